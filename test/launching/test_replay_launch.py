"""replay.launch.py under the real `ros2 launch` and `ros2 bag play`."""

from importlib.util import find_spec

import pytest

from sharecam_ros.msg import PtzCommand, Solution
from support import ROOT, wait_until
from support.launching import needs_launch

LOOPS = 3


@needs_launch
@pytest.mark.skipif(not find_spec("ros2bag"), reason="rosbag2 comes only with a full ROS 2 install")
def test_every_loop_hears_the_first_vote(ros, tmp_path):
    """The bag's first message outweighs all that follow it, and is never sent again."""
    ros.env.update(TMPDIR=str(tmp_path), ROS_LOG_DIR=str(tmp_path))
    commands, solutions = ros.listen(PtzCommand, "/ptz_command"), ros.listen(Solution, "/solution")
    bag = ROOT / "test/bags/data/recorded/first_vote"
    arguments = [f"bag:={bag}", "loop:=true", "web:=false"]
    launch = ros.run("ros2", "launch", "sharecam_ros", "replay.launch.py", *arguments)
    wait_until(lambda: launch.output.count("Resuming play") > LOOPS, 600)
    launch.stop()
    assert len(commands) >= LOOPS
    assert {round(command.pan, 6) for command in commands} == {0.5}
    assert max(solution.users for solution in solutions) == 2
    assert "Traceback" not in launch.output
