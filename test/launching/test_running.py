"""The demo under the real `ros2 launch`, from start to Ctrl-C."""

from sharecam_ros.msg import PtzCommand, PtzState
from support import wait_until
from support.launching import needs_launch


@needs_launch
def test_the_demos_head_follows_the_crowd_and_ctrl_c_ends_every_node(ros, tmp_path):
    ros.env.update(TMPDIR=str(tmp_path), ROS_LOG_DIR=str(tmp_path))
    commands = ros.listen(PtzCommand, "ptz_command")
    states = ros.listen(PtzState, "ptz_state")
    arguments = [f"namespace:={ros.namespace}", "web_port:=0", "teleop:=true"]
    launch = ros.run("ros2", "launch", "sharecam_ros", "demo.launch.py", *arguments)

    def followed():
        state = states[-1] if states else PtzState()
        near = (abs(state.pan - c.pan) + abs(state.tilt - c.tilt) < 0.01 for c in list(commands))
        return state.ready and any(near)

    wait_until(followed, 180)
    assert launch.stop() == 0
    assert launch.output.count("process has finished cleanly") == 6
    # The driver may rightly report its port missing, as the simulator starts and ends beside it.
    for trouble in ("Traceback", "unknown parameter"):
        assert trouble not in launch.output
