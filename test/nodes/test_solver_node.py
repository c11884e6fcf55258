import math
import signal
import sys
import time

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PolygonStamped
from rcl_interfaces.srv import DescribeParameters
from rclpy.qos import qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Bool
from visualization_msgs.msg import MarkerArray

from sharecam_ros.control.cdr import encode_rectangles
from sharecam_ros.control.rectangle_array import RectangleArray, records
from sharecam_ros.msg import CameraLimits, PtzCommand, Solution, UserRectangleArray
from support import wait_until
from support.solver import Solver, array

LEFT, RIGHT = (-1.0, 0.1, 0.3), (1.0, 0.2, 0.3)

# A real compile takes too long for a test. This node's lasts until a file appears.
GATED_SOLVER = """
import os, sys, time
sys.path.remove("")
from sharecam_ros.nodes import solver_node
from sharecam_ros.nodes.common import runner

def gated(*options, notify, warm_up=solver_node.warm_up):
    notify("At the gate")
    while not os.path.exists(sys.argv[1]):
        time.sleep(0.01)
    warm_up(*options)

solver_node.warm_up = gated
sys.exit(runner.execute("solver_node"))
"""


def status_where(reports, predicate):
    def found():
        status = reports[-1].status[0] if reports else None
        return status and predicate(status, {v.key: v.value for v in status.values}) and status

    return wait_until(found)


def crowd_bytes(users):
    rng = np.random.default_rng(0)
    rows = rng.uniform((-1.5, -0.5, 0.1, 0.1), (1.5, 1.5, 0.8, 0.6), (users, 4))
    return encode_rectangles(RectangleArray("crowd", 0, records(rows)))


def test_serves_the_union_of_sources_and_stays_when_they_leave(ros):
    outlines = ros.listen(PolygonStamped, "camera_rectangle")
    solver = Solver(ros)
    solver.send("a", LEFT)
    solver.wait_for_pan(-1)
    solver.send("b", RIGHT, RIGHT, lifetime_sec=1.5)
    solver.wait_for_pan(1)
    solver.wait_for_pan(-1)

    solver.send("a")
    solution = solver.solution(users=0)
    assert (solution.pan, solution.satisfaction) == (pytest.approx(-1), 0)
    solver.wait_for_pan(-1)
    left, right = solution.pan - solution.width / 2, solution.pan + solution.width / 2
    corners = pytest.approx([left, right, right, left])
    wait_until(lambda: outlines and [p.x for p in outlines[-1].polygon.points] == corners)
    assert outlines[-1].header.frame_id == "sharecam_base_link"


def test_late_subscribers_get_the_present_state(ros):
    solver = Solver(ros, max_pan=1.25)
    solver.send("a", LEFT)
    solver.wait_for_pan(-1)
    commands = ros.listen(PtzCommand, "ptz_command")
    limits = ros.listen(CameraLimits, "camera_limits")
    markers = ros.listen(MarkerArray, "markers")
    wait_until(lambda: commands and limits and markers)
    assert commands[0] == solver.commands[0]
    assert limits[0].max_pan == 1.25
    assert all(marker.points for marker in markers[0].markers)


def test_the_first_subscription_that_a_publisher_sees_is_the_one_that_stays(ros):
    matches = []
    handlers = pytest.importorskip("rclpy.event_handler", reason="Humble has no matched event")
    events = handlers.PublisherEventCallbacks(matched=matches.append)
    ros.node.create_publisher(UserRectangleArray, "user_rectangles", 10, event_callbacks=events)
    Solver(ros)
    wait_until(lambda: matches and matches[-1].current_count)
    assert matches[-1].total_count == 1


def test_input_that_comes_while_kernels_load_is_not_answered_with_older_input(ros, tmp_path):
    gate = tmp_path / "gate"
    arguments = ["--ros-args", "-r", f"__ns:={ros.namespace}", "-p", "method:=queue"]
    node = ros.run(sys.executable, "-c", GATED_SOLVER, gate, *arguments)
    solutions = ros.listen(Solution, "solution")
    publisher = ros.publisher(UserRectangleArray, "user_rectangles", subscribers=1)
    reports = ros.listen(DiagnosticArray, "/diagnostics")
    wait_until(lambda: publisher.publish(array("a", RIGHT)) or solutions)
    assert ros.set_parameters("solver", method="exact").successful
    node.wait_for("At the gate")
    publisher.publish(array("b", LEFT, LEFT))
    status_where(reports, lambda _, v: v["sources"] == "2")
    gate.touch()
    first = wait_until(lambda: next((s for s in solutions if s.method == "exact"), None), 300)
    assert first.users == 3


def test_a_burst_of_sources_is_heard_whole(ros):
    solver = Solver(ros)
    publisher = ros.publisher(UserRectangleArray, "user_rectangles", 100, subscribers=1)
    for source in range(100):
        publisher.publish(array(str(source), LEFT))
    assert solver.solution(users=100).pan == pytest.approx(-1)


def test_bad_input_is_counted_and_the_rest_is_served(ros):
    reports = ros.listen(DiagnosticArray, "/diagnostics")
    solver = Solver(ros)
    solver.send("a", (math.nan, 0, 0.3), RIGHT, (0, 0, -1), (0, 0, 0.3, 0, 1e7))
    solver.solution(users=1)
    solver.wait_for_pan(1)
    solver.send("b", LEFT, LEFT, lifetime_sec=-1)
    status = status_where(
        reports, lambda _, v: (v["rejected_rectangles"], v["rejected_messages"]) == ("3", "1")
    )
    values = {value.key: value.value for value in status.values}
    assert (values["users"], values["sources"], values["in_control"]) == ("1", "1", "crowd")
    solver.process.wait_for("user 0 has pan nan")
    solver.process.wait_for("negative lifetime")


def test_refused_work_keeps_the_frame_and_says_why(ros):
    reports = ros.listen(DiagnosticArray, "/diagnostics")
    solver = Solver(ros, method="sweep")
    solver.send("a", LEFT)
    solver.wait_for_pan(-1)
    solver.publisher.publish(crowd_bytes(100_000))
    status = status_where(reports, lambda s, _: s.level == DiagnosticStatus.ERROR)
    assert "sweep" in status.message
    assert solver.solution(users=100_001).pan == pytest.approx(-1)

    assert ros.set_parameters("solver", method="exact").successful
    solution = solver.solution(method="exact", timeout_sec=300)
    assert solution.satisfaction == pytest.approx(solution.upper_bound)
    status_where(reports, lambda s, _: s.level == DiagnosticStatus.OK)


def test_parameters_are_checked_as_a_whole(ros):
    solver = Solver(ros, max_rate=20, epsilom=0.1)
    solver.process.wait_for("unknown parameter 'epsilom' (did you mean 'epsilon'?)")
    assert repr(ros.get_parameter("solver", "max_rate")) == "20.0"
    solver.send("a", (1.5, 0, 0.3))
    solver.wait_for_pan(1.5)

    for values, reason in [
        ({"method": "quick"}, "must be one of"),
        ({"epsilon": 1.5}, "out of range"),
        ({"epsilon": math.nan}, "out of range"),
        ({"zoom_levels": "many"}, "type"),
        ({"epsilon": 0.2, "min_pan": 1.0, "max_pan": 0.0}, "must not exceed max_pan"),
        ({"epsilon": 0.2, "method": "sweep", "metric": "iou"}, "iou"),
    ]:
        result = ros.set_parameters("solver", **values)
        assert not result.successful
        assert reason in result.reason
    assert ros.get_parameter("solver", "epsilon") == 0.05

    assert ros.set_parameters("solver", min_pan=2, max_pan=3).successful
    assert repr(ros.get_parameter("solver", "min_pan")) == "2.0"
    solver.wait_for_pan(2)
    assert solver.solution(pan=2).epsilon == 0.05

    request = DescribeParameters.Request(names=["epsilon"])
    (descriptor,) = ros.call(DescribeParameters, "solver/describe_parameters", request).descriptors
    assert 0 < descriptor.floating_point_range[0].to_value < 1
    assert descriptor.description


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["-p", "epsilon:=7"], "epsilon must be at most"),
        (["--params-file", "/nowhere.yaml"], "nowhere.yaml"),
        (["-p", "use_sim_time:=true", "--what"], "--what"),
    ],
)
def test_a_bad_start_names_the_cause(ros, arguments, cause):
    process = ros.start("solver_node", *arguments)
    assert process.wait(60) == 2
    assert cause in process.output
    assert "Traceback" not in process.output


def test_an_operator_beats_the_crowd_for_a_while(ros):
    solver = Solver(ros, override_timeout=0.5)
    override = ros.publisher(PtzCommand, "ptz_override", subscribers=1)
    solver.send("a", LEFT)
    solver.wait_for_pan(-1)
    override.publish(PtzCommand(pan=0.5, hfov=0.2))
    wait_until(lambda: any(command.pan == 0.5 for command in solver.commands))
    solver.wait_for_pan(-1)

    reports = ros.listen(DiagnosticArray, "/diagnostics")
    hold = ros.publisher(Bool, "hold", subscribers=1)
    hold.publish(Bool(data=True))
    status_where(reports, lambda _, v: v["in_control"] == "hold")
    solver.send("a", RIGHT, RIGHT)
    solver.solution(users=2)
    assert solver.commands[-1].pan == pytest.approx(-1)
    hold.publish(Bool(data=False))
    solver.wait_for_pan(1)


def test_follows_the_simulated_clock(ros):
    solver = Solver(ros, use_sim_time=True)
    clock = ros.publisher(Clock, "/clock", subscribers=1)

    def set_clock(seconds):
        """The node has no other way to show its time than the stamp of a solution."""
        message = Clock()
        message.clock.sec = seconds

        def arrived():
            clock.publish(message)
            solver.send("nobody")
            return solver.solutions[-1].header.stamp.sec == seconds

        wait_until(arrived)

    solver.send("a", RIGHT)  # At zero, and twice at the same instant.
    solver.wait_for_pan(1)
    solver.send("a", LEFT)
    solver.wait_for_pan(-1)
    for _lap in range(2):
        set_clock(100)
        solver.send("b", RIGHT, RIGHT, lifetime_sec=0.1)
        solver.wait_for_pan(1)
        time.sleep(0.3)  # Wall time does not expire it.
        assert solver.solution(users=3).pan == pytest.approx(1)
        set_clock(101)
        solver.solution(users=1)

        set_clock(50)
        solver.solution(users=0, width=0.0)
        solver.send("a", LEFT)  # The same as the last command, which is forgotten too.
        wait_until(lambda: solver.commands[-1].header.stamp.sec == 50)


def test_qos_mismatch_is_named_and_can_be_overridden(ros):
    publisher = ros.publisher(UserRectangleArray, "user_rectangles", qos_profile_sensor_data)
    solver = Solver(ros)
    solver.process.wait_for("RELIABILITY")
    solver.process.stop()
    wait_until(lambda: solver.publisher.get_subscription_count() == 0)

    name = f"qos_overrides.{ros.namespace}/user_rectangles.subscription.reliability"
    solver = Solver(ros, **{name: "best_effort"})
    wait_until(lambda: publisher.publish(array("a", LEFT)) or solver.commands)
    assert "unknown parameter" not in solver.process.output


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_long_solve_blocks_neither_parameters_nor_signals(ros, number):
    solver = Solver(ros, method="sweep", zoom_levels=64)
    solver.publisher.publish(crowd_bytes(10_000))
    reports = ros.listen(DiagnosticArray, "/diagnostics")
    status_where(reports, lambda _, v: v["sources"] == "1")
    assert ros.get_parameter("solver", "zoom_levels") == 64
    assert not solver.solutions
    assert solver.process.stop(number) == 0
    assert "Traceback" not in solver.process.output
