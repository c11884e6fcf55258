"""`sharecam replay --check` on a recording of the real solver node."""

import time

from std_msgs.msg import Bool

from sharecam_ros import msg
from sharecam_ros.bags.messages import COMMAND_TYPE, decode
from sharecam_ros.bags.recording import COMMAND, HOLD, OVERRIDE, RECORD, RECTANGLES, Message
from sharecam_ros.control import DEFAULT_CAMERA
from sharecam_ros.workload import MovingCrowd
from support import wait_until
from support.bags import array, vote, write_bag
from support.command_line import sharecam

TYPES = {
    RECTANGLES: msg.UserRectangleArray,
    OVERRIDE: msg.PtzCommand,
    HOLD: Bool,
    COMMAND: msg.PtzCommand,
    RECORD: msg.DecisionRecord,
}


def test_the_check_passes_and_then_fails_with_a_changed_parameter(ros, tmp_path, capsys):
    recorded = []
    for role, message_type in TYPES.items():

        def record(data, role=role):
            recorded.append(Message(time.time_ns(), role, None, data))

        ros.node.create_subscription(message_type, role, record, 1000, raw=True)

    def commands():
        return [decode(COMMAND_TYPE, m.data) for m in list(recorded) if m.role == COMMAND]

    def wait_for_pan(pan):
        wait_until(lambda: any(abs(last.pan - pan) < 1e-6 for last in commands()[-1:]))

    ros.start("solver_node", max_rate=10.0, zoom_levels=12).wait_for("Ready", 300)
    rectangles, override, hold = (
        ros.publisher(TYPES[role], role, 1000, subscribers=2)
        for role in (RECTANGLES, OVERRIDE, HOLD)
    )
    wait_until(lambda: ros.node.count_publishers(COMMAND))
    rectangles.publish(vote(0, "a", 0.1).data)
    wait_for_pan(0.1)
    before = len(commands())
    ros.listen(msg.PtzCommand, COMMAND)  # A new subscriber makes the node repeat itself.
    wait_until(lambda: len(commands()) > before)
    assert commands()[-1] == commands()[-2]

    crowd = MovingCrowd(12, 0, DEFAULT_CAMERA)
    for step in range(80):
        rows = crowd.at(step / 10)
        rectangles.publish(array(0, "a", rows[:6]).data)
        if step < 30:
            rectangles.publish(array(0, "b", rows[6:], lifetime=0.5).data)
        if step in (60, 68):
            hold.publish(Bool(data=step == 60))
        time.sleep(0.025)
    override.publish(msg.PtzCommand(pan=-0.7, hfov=0.3))
    wait_for_pan(-0.7)
    rectangles.publish(vote(0, "a", 0.9).data)
    wait_for_pan(0.9)
    assert 4 < len(commands()) < 80, "the node should have skipped inputs"

    bag = write_bag(tmp_path / "bag", list(recorded), namespaces=[ros.namespace])
    parameters = tmp_path / "solver.yaml"
    parameters.write_text("/**/solver: {ros__parameters: {max_rate: 10, zoom_levels: 12}}")
    check = ["replay", "--params-file", parameters, "--check"]
    assert "check passed" in sharecam(*check, bag).out
    assert "ran with zoom_levels = 12, not 16" in sharecam(*check, bag, "-p", "zoom_levels=16").out

    plain = [message for message in list(recorded) if message.role != RECORD]
    bag = write_bag(tmp_path / "plain", plain, namespaces=[ros.namespace])
    # As long as a wait for a condition would be: the machine may be busy.
    assert "check passed" in sharecam(*check, bag, "--time-tolerance", 2).out
    assert "check failed" in sharecam(*check, bag, "-p", "zoom_levels=16").out
