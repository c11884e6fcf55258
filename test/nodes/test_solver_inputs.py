"""The solver node's limits, holds, zones and cameras, and its warnings about votes."""

import math

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Bool

from sharecam_ros.geometry import Limits
from sharecam_ros.msg import (
    CameraLimits,
    PtzCommand,
    PtzState,
    Solution,
    SolverStatus,
    UserRectangleArray,
)
from support import wait_until
from support.control import DOME
from support.solver import Solver, array

LEFT, RIGHT = (-1.0, 0.1, 0.3), (1.0, 0.2, 0.3)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def warning(ros, solver, text, meanwhile=lambda: None):
    """Wait until the log and the diagnostics both have this text."""
    reports = ros.listen(DiagnosticArray, "/diagnostics")

    def shown():
        meanwhile()
        return reports and text in reports[-1].status[0].message

    wait_until(shown, message=text)
    assert reports[-1].status[0].level != DiagnosticStatus.OK
    solver.process.wait_for(text)


def test_what_was_latched_before_the_start_comes_before_the_first_vote(ros):
    hold = ros.publisher(Bool, "hold", LATCHED)
    hold.publish(Bool(data=True))
    head = ros.publisher(CameraLimits, "head_limits", LATCHED)
    head.publish(CameraLimits(**DOME._asdict()))
    limits = ros.listen(CameraLimits, "camera_limits")
    solver = Solver(ros, max_tilt=0.3, min_hfov=0.01)
    solver.send("a", (3.12, 0, 0.3), (-3.12, 0, 0.3), (0, 0, 0.3, 0, 1.2))
    solution = solver.solution(users=3)
    assert abs(solution.pan) == pytest.approx(math.pi, abs=0.04)
    assert solution.width / solution.height == pytest.approx(16 / 9)
    wait_until(lambda: limits and Limits.of(limits[-1]) == DOME._replace(max_tilt=0.3))
    assert not solver.commands

    ros.publisher(Bool, "hold", subscribers=1).publish(Bool(data=False))
    solver.wait_for_pan(solution.pan)
    head.publish(CameraLimits())
    warning(ros, solver, "Refused a message on head_limits")
    assert Limits.of(limits[-1]) == DOME._replace(max_tilt=0.3)


def test_degrees_and_a_shared_name_are_warned_of(ros):
    solver = Solver(ros)
    solver.send("a", (30, 10, 20))
    warning(ros, solver, "'a' sends very large angles. Angles on topics are in radians")
    solver.send("a", (0, 3, 1))
    warning(ros, solver, "Every rectangle lies outside the camera's limits")
    ros.publisher(PtzCommand, "ptz_override", subscribers=1).publish(PtzCommand(pan=30.0, hfov=9.0))
    warning(ros, solver, "ptz_override is (30.0, 0.0, 9.0)")

    other = ros.publisher(UserRectangleArray, "user_rectangles", subscribers=1)
    for users, row in enumerate([LEFT, RIGHT] * 3, 1):
        solver.send("", *[row] * users)
        other.publish(array("named", row))
        solver.solution(users=users + 2)
    assert "Several publishers" not in solver.process.output

    def both():
        solver.send("", LEFT)
        other.publish(array("", RIGHT))

    warning(ros, solver, "Several publishers use an empty source", both)


def test_says_when_no_frame_is_left_and_when_a_solve_was_cut_short(ros):
    statuses = ros.listen(SolverStatus, "solver_status")
    solver = Solver(ros, keep_out=[0.0, 0.0, 6.3, 3.2])
    warning(ros, solver, "No frame is left")
    wait_until(lambda: statuses and not statuses[-1].frame_left)
    assert ros.set_parameters("solver", keep_out=[], max_solve_time=1e-6).successful
    rows = np.random.default_rng(0).uniform((-1.5, -0.5, 0.1), (1.5, 1.5, 0.3), (2000, 3))
    solver.send("a", *rows)
    solution = solver.solution(users=2000)
    assert 0 < solution.satisfaction < solution.upper_bound
    warning(ros, solver, "cut a solve short")


def test_two_cameras_share_the_crowd_and_one_covers_for_the_other(ros):
    names = ["front", "mast/top"]
    commands = {name: ros.listen(PtzCommand, f"{name}/ptz_command") for name in names}
    solutions = ros.listen(Solution, "mast/top/solution")
    head = ros.publisher(CameraLimits, "mast/top/head_limits", LATCHED)
    head.publish(CameraLimits(**DOME._asdict()))
    solver = Solver(ros, cameras=names, prefix="robot_")

    def look_at(*pans):
        wait_until(lambda: [c[-1].pan for c in commands.values() if c] == pytest.approx(pans))

    solver.send("a", LEFT, LEFT, (3.0, 0, 0.3))
    look_at(-1, 3)
    wait_until(lambda: solutions)
    assert solutions[-1].header.frame_id == "robot_top_sharecam_base_link"
    ros.publisher(PtzState, "front/ptz_state", subscribers=1).publish(PtzState(ready=False))
    look_at(-1, -1)
    warning(ros, solver, "Camera front has dropped out")
    assert not solver.commands
