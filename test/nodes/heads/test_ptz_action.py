"""`ptz-action:` against a played driver, with generated messages of the real names and fields."""

import math
import sys

import pytest

from sharecam_ros.exceptions import InputError
from sharecam_ros.msg import PtzCommand, PtzState
from sharecam_ros.nodes.heads.ptz_action import PtzActionBackend, PtzActionSettings
from support import wait_until
from support.contract import check_contract
from support.heads import PtzActionDriver, bench_of, head_rig
from support.interfaces import provide_ptz_messages

WIDE = math.radians(60)


@pytest.fixture(scope="module", autouse=True)
def environment():
    return provide_ptz_messages()


def rig(ros, driver=(), **fixed):
    def make(node, settings):  # The action carries no speed, so that is the driver's own setting.
        return PtzActionDriver(node, **{"speed": settings.get("pan_speed", 2.0), **dict(driver)})

    return head_rig(ros, "ptz-action:", make, **fixed)


def test_contract(ros):
    check_contract(rig(ros, pan_range=(-2.9, 2.9), tolerance=0.005))


def test_a_driver_that_takes_one_goal_at_a_time_ends_on_the_last(ros):
    with bench_of(rig(ros, {"stubborn": True})) as bench:
        bench.driver.point(2.5, 0.0, WIDE)
        wait_until(lambda: bench.camera.commands)
        bench.driver.point(2.0, 0.3, WIDE)
        bench.arrive((2.0, 0.3, WIDE))
        assert not bench.driver.state.warning


def test_a_driver_that_rounds_and_reports_once_a_second_is_asked_once(ros):
    with bench_of(rig(ros, {"whole_degrees": True}), tolerance_rad=0.009) as bench:
        report, bench.camera.report = bench.camera.report, lambda: None
        bench.camera.node.create_timer(1.0, report)
        bench.driver.point(*(pose := (math.radians(20.45), math.radians(-9.55), WIDE)))
        bench.arrive(pose)
        bench.let_poll(2)
        assert (len(bench.camera.commands), bench.driver.state.warning) == (1, "")


@pytest.mark.parametrize("zoom", [0.0, math.nan])
def test_a_head_without_a_lens_has_one_field_of_view(ros, zoom):
    with bench_of(rig(ros, {"fixed_zoom": zoom})) as bench:
        bench.ready()
        assert bench.driver.state.limits[4:6] == (WIDE, WIDE)


def test_the_node_sends_radians_and_a_magnification_and_stops_at_its_end(ros, environment):
    driver = PtzActionDriver(ros.node, speed=0.05)
    ros.env.update(environment)
    node = ros.start("camera_node", url="ptz-action:", source_hfov=1.0)
    states = ros.listen(PtzState, "ptz_state")
    command = PtzCommand(pan=3.0, tilt=-0.25, hfov=2 * math.atan(math.tan(0.5) / 4))
    ros.publisher(PtzCommand, "ptz_command", subscribers=1).publish(command)
    goal = wait_until(lambda: driver.commands, 60)[0]
    assert (goal.pan, goal.tilt, goal.zoom) == pytest.approx((3.0, -0.25, 4.0), rel=0.01)
    wait_until(lambda: states and states[-1].pan > 0)
    assert node.stop() == 0
    wait_until(lambda: not driver.head.moving[0], 10)
    assert driver.view().pan < 2


def test_missing_messages_are_named(ros, monkeypatch):
    monkeypatch.setitem(sys.modules, "ptz_action_server_msgs.action", None)
    with pytest.raises(InputError, match=r"apt install ros-\S+-ptz-action-server-msgs"):
        PtzActionBackend("ptz-action:", PtzActionSettings(), ros.node)
