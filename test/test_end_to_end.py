"""Rectangles in, the simulated head moves: solver, driver and simulator as real processes."""

import csv
import math
import signal

import numpy as np
import pytest
from sensor_msgs.msg import JointState

from sharecam_ros.control import DEFAULT_CAMERA
from sharecam_ros.msg import PtzState
from support import brute_force, outside_data, wait_until
from support.solver import Solver

MOTOR_STEP = math.radians(0.1125)


def drawn_boxes():
    """What people drew on one street image (Branson, Van Horn and Perona, CVPR 2017)."""
    with outside_data("crowd_boxes_top20.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    names = ("center_x", "center_y", "width", "height")
    return np.array([[float(r[n]) for n in names] for r in rows if r["image"] == rows[0]["image"]])


def generated_boxes():
    """Boxes of that kind: tall, in tight clusters."""
    rng = np.random.default_rng(5)
    subjects = rng.uniform((100, 200, 40, 100), (1180, 600, 120, 260), (6, 4))
    return subjects[rng.integers(6, size=35)] + rng.normal(0, 6, (35, 4))


def to_radians(boxes):
    """A picture of 1280 by 720, whose y points down, onto the camera's range."""
    (left, right), (bottom, top) = DEFAULT_CAMERA.pan, DEFAULT_CAMERA.tilt
    across, up = (right - left) / 1280, (top - bottom) / 720
    return boxes * (across, -up, across, up) + (left, top, 0, 0)


def wait_for_head(states, command):
    def arrived():
        head = states[-1]
        off = max(abs(head.pan - command.pan), abs(head.tilt - command.tilt))
        at_zoom = head.hfov == pytest.approx(command.hfov, rel=0.01)
        return head.ready and not head.moving and off <= MOTOR_STEP and at_zoom

    wait_until(lambda: states and arrived(), 60)


def start_simulator(ros, port):
    return ros.start("vcc4_simulator_node", port=port, startup_time=0.2)


@pytest.mark.parametrize("boxes", [drawn_boxes, generated_boxes])
def test_the_head_arrives_at_the_optimum(ros, tmp_path, boxes):
    rectangles = to_radians(boxes())
    optimum = brute_force.optimum(rectangles, DEFAULT_CAMERA)
    states, joints = ros.listen(PtzState, "ptz_state"), ros.listen(JointState, "joint_states")
    ros.start("vcc4_driver_node", port=tmp_path / "camera")
    start_simulator(ros, tmp_path / "camera")
    solver = Solver(ros)
    solver.send("people", *rectangles)

    def check(promise, **fields):
        solution = solver.solution(timeout_sec=300, users=len(rectangles), **fields)
        frame = (solution.pan, solution.tilt, solution.width, solution.height)
        assert brute_force.score(rectangles, frame) == pytest.approx(solution.satisfaction)
        assert solution.satisfaction >= promise * optimum * (1 - 1e-9)
        assert solution.upper_bound >= optimum * (1 - 1e-9)
        solver.wait_for_pan(solution.pan)
        assert solver.commands[-1].hfov == pytest.approx(solution.width)
        wait_for_head(states, solver.commands[-1])
        wait_until(lambda: list(joints[-1].position) == pytest.approx(frame[:2], abs=MOTOR_STEP))

    check(1.0, method="exact")
    for method, epsilon in [("approx", 0.3), ("approx", 0.01), ("continuous", 0.001)]:
        assert ros.set_parameters("solver", method=method, epsilon=epsilon).successful
        check(1 - epsilon, method=method, epsilon=epsilon)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_restarted_driver_catches_up_and_all_end_cleanly(ros, tmp_path, number):
    states = ros.listen(PtzState, "ptz_state")
    start_simulator(ros, tmp_path / "camera")
    solver = Solver(ros)
    for pan in (0.3, -0.2):
        solver.send("a", (pan, 0.1, 0.7))
        solver.wait_for_pan(pan)
        driver = ros.start("vcc4_driver_node", port=tmp_path / "camera")
        wait_for_head(states, solver.commands[-1])
        driver.stop(number)
    for process in ros.processes:
        assert process.stop(number) == 0
        assert "Traceback" not in process.output
