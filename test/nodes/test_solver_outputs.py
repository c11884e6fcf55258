"""The solver node's records, status and crowd sample."""

import zlib

import pytest
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.serialization import serialize_message
from std_msgs.msg import Bool

from sharecam_ros.control.cdr import decode_rectangles
from sharecam_ros.control.record import COMMAND, SOLVE, Record, redo
from sharecam_ros.msg import CrowdSample, DecisionRecord, PtzCommand, SolverStatus
from support import wait_until
from support.solver import Solver, array

LEFT, RIGHT = (-1.0, 0.1, 0.3), (1.0, 0.2, 0.3)
LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def test_a_late_recorder_can_make_every_decision_again(ros):
    solver = Solver(ros, fairness=5.0, fairness_period=0.5, min_gain=0.1, max_pan=0.9)
    override = ros.publisher(PtzCommand, "ptz_override", subscribers=1)
    sent = [array("a", LEFT, LEFT), array("b", RIGHT)]
    for message, pan in zip(sent, (-1, 0.9), strict=True):
        solver.publisher.publish(message)
        wait_until(lambda pan=pan: any(c.pan == pytest.approx(pan) for c in solver.commands))
    override.publish(PtzCommand(pan=0.5, hfov=0.2))
    wait_until(lambda: any(command.pan == 0.5 for command in solver.commands))

    commands = list(solver.commands)
    messages = ros.listen(DecisionRecord, "decision_record", LATCHED)
    wait_until(lambda: any(m.header.stamp == commands[-1].header.stamp for m in messages))
    records = [Record.of(message) for message in list(messages)]
    assert [record.sequence for record in records] == list(range(1, len(records) + 1))
    arrays = {a.checksum: a for a in (decode_rectangles(serialize_message(m)) for m in sent)}
    for record in records:
        assert redo(record, map(arrays.get, record.inputs)) == record.results
    assert any(record.kind == SOLVE and record.waits_ns.any() for record in records)
    recorded = {record.stamp_ns: record.results[0] for record in records if record.kind == COMMAND}
    for command in commands:
        stamp_ns = command.header.stamp.sec * 10**9 + command.header.stamp.nanosec
        assert recorded[stamp_ns] == (command.pan, command.tilt, command.hfov)


def test_the_status_and_the_sample_show_turns_holds_and_blocked_voters(ros):
    statuses = ros.listen(SolverStatus, "solver_status")
    samples = ros.listen(CrowdSample, "crowd_sample")
    solver = Solver(ros, method="queue", slot_duration=1000.0)
    wait_until(lambda: statuses and samples)
    assert (statuses[-1].in_control, statuses[-1].node) == ("nobody", f"{ros.namespace}/solver")
    solver.send("a", LEFT, RIGHT)
    solver.send("synthetic", RIGHT)
    wait_until(lambda: statuses[-1].waiting == 2 and samples[-1].users == 3)
    status, sample = statuses[-1], samples[-1]
    keys = [zlib.crc32(name) for name in (b"a", b"a", b"synthetic")]
    assert (list(status.turn_sources), list(status.turn_user_ids)) == (keys, [0, 1, 0])
    remaining = status.turn_remaining
    assert list(status.turn_waits) == pytest.approx([0, remaining, remaining + 1000])
    assert (status.in_control, status.frame_left, 900 < remaining < 1000) == ("crowd", True, True)
    assert (list(sample.sources), list(sample.synthetic)) == (keys, [False, False, True])
    assert sorted(sample.pans) == [-1, 1, 1]

    assert ros.set_parameters("solver", blocked=[f"{keys[0]:08x}#0"]).successful
    solver.wait_for_pan(1)
    ros.publisher(Bool, "hold", subscribers=1).publish(Bool(data=True))
    wait_until(lambda: statuses[-1].in_control == "hold" and samples[-1].users == 2)
