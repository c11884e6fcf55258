"""`joints:` against played controllers."""

import itertools
import math
import time

import numpy as np
import pytest
from builtin_interfaces.msg import Time
from sensor_msgs.msg import CameraInfo, Image

from sharecam_ros.geometry import Pose
from sharecam_ros.msg import PtzCommand, PtzState
from support import wait_until
from support.contract import check_contract
from support.heads import JointController, bench_of, head_rig

REACH = {"pan_range": [-2.0, 1.5], "tilt_range": [-0.5, 0.8]}
WIDE = math.radians(60)


def rig(ros, kind="trajectory", **settings):
    def make(node, _):
        return JointController(node, kind)

    return head_rig(ros, f"joints:{kind}", make, **{**REACH, **settings})


@pytest.mark.parametrize("kind", ["trajectory", "array", "state"])
def test_contract(ros, kind):
    endless = {"pan_range": (-math.pi, math.pi), "continuous_pan": True}
    check_contract(rig(ros, kind, **(endless if kind == "array" else {})))


@pytest.mark.parametrize(
    ("settings", "joints"),
    [
        ({}, (-0.4, -0.2)),
        ({"pan_range": (1.5, -2.0)}, (0.4, -0.2)),
        ({"tilt_range": (0.8, -0.5), "pan_offset": 0.3, "tilt_offset": -0.1}, (-0.1, 0.1)),
    ],
)
def test_signs_and_offsets(ros, settings, joints):
    with bench_of(rig(ros, **settings)) as bench:
        bench.driver.point(0.4, 0.2, WIDE)
        bench.arrive((0.4, 0.2, WIDE), truth=(-joints[0], -joints[1], WIDE))
        assert bench.camera.commands[-1].points[0].positions == pytest.approx(joints)
        assert bench.driver.state.limits[:4] == (-2.0, 1.5, -0.5, 0.8)


def test_a_trajectory_starts_now_and_lasts_as_long_as_the_slower_joint_needs(ros):
    with bench_of(rig(ros, pan_speed=2.0, tilt_speed=0.2)) as bench:
        bench.driver.point(1.0, 0.5, WIDE)
        first = wait_until(lambda: bench.camera.commands)[0]
    assert (first.header.stamp.sec, first.header.stamp.nanosec) == (0, 0)
    duration = first.points[0].time_from_start
    assert (duration.sec, duration.nanosec) == (2, 500_000_000)


@pytest.mark.parametrize("kind", ["array", "state"])
def test_joints_that_would_jump_never_get_ahead_of_the_speed(ros, kind):
    with bench_of(rig(ros, kind, pan_speed=0.5)) as bench:
        bench.ready()
        started_sec = time.monotonic()
        bench.driver.point(0.5, 0.0, WIDE)
        while (pan := bench.camera.view().pan) < 0.5:
            assert pan <= 0.5 * (time.monotonic() - started_sec) < 15
            time.sleep(0.01)
        if kind == "state":
            assert list(bench.camera.commands[0].velocity) == [0.5, 1.0]


def test_joints_from_two_publishers_and_jitter(ros):
    jitter = itertools.cycle([0.0, 0.0015])
    with bench_of(rig(ros)) as bench:
        controller = bench.camera

        def report():
            controller.publish(pan_joint=next(jitter) - controller.head.position[0])
            controller.publish(tilt_joint=-controller.head.position[1], arm=math.nan)

        controller.report = report
        bench.driver.point(0.3, 0.1, WIDE)
        bench.arrive((0.3, 0.1, WIDE))
        bench.let_poll()
        assert not bench.driver.state.moving


@pytest.mark.parametrize("flaw", ["same stamp", "one joint", "nan", "failed reading"])
def test_states_that_measure_nothing_make_it_not_ready(ros, flaw):
    with bench_of(rig(ros, "state")) as bench:
        bench.ready()
        states = {
            "same stamp": {"stamp": ros.node.get_clock().now().to_msg(), "tilt_joint": 0.0},
            "one joint": {},
            "nan": {"tilt_joint": math.nan},
            "failed reading": {"tilt_joint": -1.0},
        }[flaw]
        bench.camera.report = lambda: bench.camera.publish(pan_joint=0.0, **states)
        wait_until(lambda: "no new joint states" in bench.driver.state.message)
        assert bench.driver.state.view[:2] == pytest.approx((0, 0))


def test_a_stamp_before_1970_does_no_harm(ros):
    seconds = itertools.count(-10_000)
    with bench_of(rig(ros)) as bench:
        bench.camera.report = lambda: bench.camera.publish(
            Time(sec=next(seconds)), pan_joint=-0.3, tilt_joint=0.0
        )
        wait_until(lambda: bench.driver.state.ready and bench.driver.state.view.pan > 0.29)


def test_a_true_position_of_minus_one_is_believed(ros):
    with bench_of(rig(ros, "state", pan_speed=5.0)) as bench:
        bench.driver.point(1.0, 0.0, WIDE)
        bench.arrive((1.0, 0.0, WIDE))
        bench.let_poll()


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ({"pan_joint": "yaw"}, "no position for yaw: set pan_joint and tilt_joint to two of pan_j"),
        ({"pan_range": ()}, "set pan_range and tilt_range to the head's reach"),
    ],
)
def test_a_mistake_gets_advice(ros, options, advice):
    with bench_of(rig(ros, **options)) as bench:
        wait_until(lambda: advice in bench.driver.state.message)


def test_a_command_that_nobody_hears_is_a_warning(ros):
    class Unheard(JointController):
        def __init__(self, node, _):
            super().__init__(node, "trajectory")
            node.destroy_subscription(next(s for s in node.subscriptions if "command" in s.topic))

    with bench_of(head_rig(ros, "joints:trajectory", Unheard, **REACH)) as bench:
        bench.driver.point(0.1, 0.1, WIDE)
        wait_until(lambda: "head/command as JointTrajectory" in bench.driver.state.warning)


def test_a_wrong_kind_is_refused(ros):
    node = ros.start("camera_node", url="joints:")
    assert node.wait(60) == 2
    assert "joints:trajectory, joints:array, joints:state" in node.output


def test_the_node_turns_the_joints_and_zooms_in_the_picture(ros):
    controller = JointController(ros.node, "trajectory")
    ros.start("camera_node", url="joints:trajectory", **REACH)
    states, pictures = ros.listen(PtzState, "ptz_state"), ros.listen(Image, "image_raw", 1)
    wait_until(lambda: states and states[-1].ready, 60)

    # Each pixel's value is its column, so a picture tells which part was cut.
    pixels = np.tile(np.arange(201, dtype=np.uint8), (100, 1))
    image = Image(width=201, height=100, step=201, encoding="mono8", data=pixels.tobytes())
    info = CameraInfo(width=201, height=100, k=[200.0, 0, 100, 0, 200, 49.5, 0, 0, 1])
    for topic, message in (("source/image_raw", image), ("source/camera_info", info)):
        source = ros.publisher(type(message), topic, 1)
        ros.node.create_timer(0.1, lambda source=source, message=message: source.publish(message))
    pose = Pose(0.5, -0.2, 2 * math.atan(40 / 200))
    ros.publisher(PtzCommand, "ptz_command", subscribers=1).publish(PtzCommand(**pose._asdict()))

    def shown():
        last = pictures[-1].data
        return (last[0], last[-1]) == pytest.approx((60, 140), abs=1)

    wait_until(lambda: pictures and shown())
    wait_until(lambda: controller.view()[:2] == pytest.approx(pose[:2]))
    wait_until(lambda: states[-1].hfov == pytest.approx(pose.hfov, rel=0.01))
