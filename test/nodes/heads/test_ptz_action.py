"""`ptz-action:` against a played driver, with generated messages of the real names and fields."""

import math
import sys
import threading

import pytest

from sharecam_ros.cameras import LostAnswer, Position, Supervisor
from sharecam_ros.cameras.errors import Interrupted
from sharecam_ros.exceptions import InputError
from sharecam_ros.imaging.projections import LensModel
from sharecam_ros.msg import PtzCommand, PtzState
from sharecam_ros.nodes.heads.ptz_action import PtzActionBackend, PtzActionSettings
from support import wait_until
from support.contract import check_contract
from support.heads import PtzActionDriver, bench_of, head_rig
from support.interfaces import provide_messages

WIDE = math.radians(60)


@pytest.fixture(scope="module", autouse=True)
def environment():
    return provide_messages("ptz_action_server_msgs")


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


def test_a_stop_cancels_a_goal_that_is_accepted_only_after_it(ros):
    with rig(ros, {"speed": 0.01})() as (driver, backend):
        wait_until(lambda: backend.latest and backend._client.server_is_ready())
        backend.connect()
        answer, go = threading.Event(), driver.head.go
        driver.head.go = lambda *goal: answer.wait(30) and go(*goal)
        backend.interrupted.set()
        with pytest.raises(Interrupted):
            backend.move(Position(2.0, 0.0, 1.0))
        with pytest.raises((Interrupted, LostAnswer)):
            backend.stop()
        answer.set()
        wait_until(lambda: driver.commands and driver.cancelled)


def test_a_driver_that_rounds_and_reports_once_a_second_is_asked_once(ros):
    with bench_of(rig(ros, {"whole_degrees": True}), tolerance_rad=0.009) as bench:
        report, bench.camera.report = bench.camera.report, lambda: None
        bench.camera.node.create_timer(1.0, report)
        bench.driver.point(*(pose := (math.radians(20.45), math.radians(-9.55), WIDE)))
        bench.arrive(pose)
        bench.let_poll(2)
        assert (len(bench.camera.commands), bench.driver.state.warning) == (1, "")


@pytest.mark.parametrize("zoom", [0.0, math.nan])
def test_a_head_has_one_field_of_view_until_it_reports_a_zoom(ros, zoom):
    with bench_of(rig(ros, {"fixed_zoom": zoom})) as bench:
        bench.ready()
        assert bench.driver.state.limits[4:6] == (WIDE, WIDE)
        bench.camera.fixed_zoom = None
        wait_until(lambda: bench.driver.state.limits.min_hfov < WIDE / 20)


@pytest.mark.parametrize(("optical_zoom", "sent"), [(1.0, 1.0), (24.0, 4.0)])
def test_the_zoom_is_digital_only_without_an_optical_one(ros, optical_zoom, sent):
    with rig(ros, optical_zoom=optical_zoom)() as (driver, backend):
        backend.digital.source_lens = LensModel((0.5 / math.tan(WIDE / 2), 1.5))
        with Supervisor(backend) as supervisor:
            supervisor.point(*(pose := (0.2, 0.1, 2 * math.atan(math.tan(WIDE / 2) / 4))))
            wait_until(lambda: supervisor.state.view == pytest.approx(pose, rel=0.01))
            assert driver.commands[0].zoom == pytest.approx(sent, rel=0.01)


def test_the_node_sends_radians_and_a_magnification_and_stops_at_its_end(ros, environment):
    driver = PtzActionDriver(ros.node, speed=0.05, namespace="axis")
    ros.env.update(environment)
    remaps = [f"head/{name}:=axis/{name}" for name in ("ptz_state", "move_ptz/position_abs")]
    node = ros.start(
        "camera_node", "-r", remaps[0], "-r", remaps[1], url="ptz-action:", source_hfov=1.0
    )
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
