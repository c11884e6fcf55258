"""The driver node as a process, on a simulated camera."""

import math
import signal

import pytest
from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from sensor_msgs.msg import CameraInfo, JointState
from std_msgs.msg import Header
from std_srvs.srv import SetBool, Trigger

from sharecam_ros.msg import PtzCommand, PtzState
from support import wait_until
from support.vcc4 import CONTROL, GO_TO, STEP_RAD, STOP, RecordingSimulator, is_near, let_poll

VIEW = (0.2, 0.1, 0.5)
HOME = (0.0, 0.0, math.radians(47.5))


class World:
    def __init__(self, ros, camera, **parameters):
        self.ros, self.camera = ros, camera
        self.node = ros.start("vcc4_driver_node", port=camera.port, **parameters)
        self.states = ros.listen(PtzState, "ptz_state")
        self._reports = ros.listen(DiagnosticArray, "/diagnostics")
        self._commands = ros.publisher(PtzCommand, "ptz_command", subscribers=1)
        wait_until(lambda: self.states)

    def command(self, view, second=0):
        header = Header(stamp=Time(sec=second))
        self._commands.publish(PtzCommand(header=header, pan=view[0], tilt=view[1], hfov=view[2]))

    def arrive(self, view):
        def arrived():
            state = self.states[-1]
            reported = is_near((state.pan, state.tilt, state.hfov), view)
            return state.ready and not state.moving and reported and self.camera.shows(view)

        wait_until(arrived)

    def trigger(self, name):
        return self.ros.call(Trigger, f"vcc4_driver/{name}", Trigger.Request())

    def diagnosis(self, text):
        """The status once its message has this text."""
        wait_until(lambda: self._reports and text in self._reports[-1].status[0].message)
        return self._reports[-1].status[0]


@pytest.fixture
def camera(tmp_path):
    camera = RecordingSimulator(tmp_path / "camera")
    yield camera
    camera.close()


def test_it_waits_for_its_port_then_follows_and_reports(camera, ros):
    world = World(ros, camera, prefix="front_", use_sim_time=True)
    joints, infos = ros.listen(JointState, "joint_states"), ros.listen(CameraInfo, "camera_info")
    world.command(VIEW)
    assert world.diagnosis("plugged in").level == DiagnosticStatus.ERROR
    assert not world.states[-1].ready and not joints and not world.trigger("home").success
    world.node.wait_for("plugged in")
    camera.start()
    world.arrive(VIEW)
    assert any(state.moving for state in world.states)
    wait_until(lambda: joints and joints[-1].position == pytest.approx(VIEW[:2], abs=STEP_RAD))
    assert joints[-1].name == ["front_sharecam_pan_joint", "front_sharecam_tilt_joint"]
    wait_until(lambda: infos and abs(2 * math.atan(320 / infos[-1].k[0]) - VIEW[2]) < 1e-3)
    assert infos[-1].header.frame_id == "front_sharecam_optical_frame"

    world.command((math.inf, 0.0, 0.5))
    world.node.wait_for("pan is inf")
    world.command((0.2, -2.0, 0.5))
    world.arrive((0.2, -267 * STEP_RAD, 0.5))
    world.node.wait_for("clamped tilt")
    status = world.diagnosis("clamped tilt")
    values = {pair.key: pair.value for pair in status.values}
    assert status.level == DiagnosticStatus.WARN
    assert (values["ignored commands"], values["optics"]) == ("1", "uncalibrated")

    assert ros.call(SetBool, "vcc4_driver/power", SetBool.Request(data=False)).success
    wait_until(lambda: camera.view() is None and not world.states[-1].ready)
    assert ros.call(SetBool, "vcc4_driver/power", SetBool.Request(data=True)).success
    world.arrive((0.2, -267 * STEP_RAD, 0.5))


def test_a_repeated_command_undoes_neither_stop_nor_home(camera, ros):
    camera.start()
    world = World(ros, camera, pan_speed=0.02)
    far = (1.5, 0.0, HOME[2])
    world.command(far, second=1)
    wait_until(lambda: world.states[-1].moving)
    assert world.trigger("stop").success
    wait_until(lambda: not world.states[-1].moving)
    world.command(far, second=1)
    let_poll(camera, 8)
    assert len(camera.sent(GO_TO)) == 1

    assert not ros.set_parameters("vcc4_driver", pan_speed=90).successful
    assert ros.set_parameters("vcc4_driver", pan_speed=1).successful
    for second in (2, 0, 0):  # Commands without a stamp, as from a terminal, are always new.
        world.command(VIEW, second)
        world.arrive(VIEW)
        assert world.trigger("home").success
        if second:
            world.command(VIEW, second)
        world.arrive(HOME)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_the_head_and_frees_the_remote(camera, ros, number):
    camera.start()
    world = World(ros, camera, pan_speed=0.02)
    world.command((1.5, 0.0, 0.5))
    wait_until(lambda: world.states[-1].moving)
    for _ in range(200):  # Callbacks are running when the signal comes.
        world.command((1.5, 0.0, 0.5))
    assert world.node.stop(number) == 0 and "Traceback" not in world.node.output
    assert camera.sent(STOP) and camera.exchanges[-1][2:] == (CONTROL, "1", "00")


def test_a_table_in_degrees_is_refused_in_one_line(camera, ros):
    table = {"calibration_zoom": [0, 1], "calibration_hfov": [47.5, 3.0]}
    node = ros.start("vcc4_driver_node", port=camera.port, **table)
    assert node.wait(60) == 2
    assert "radians" in node.output and "Traceback" not in node.output


def test_an_old_pose_is_not_sent_as_new(camera, ros):
    camera.start()
    world, joints = World(ros, camera), ros.listen(JointState, "joint_states")
    wait_until(lambda: joints)
    camera.inject("no_rts")
    wait_until(lambda: not world.states[-1].ready)
    heard, stamp, enough = len(joints), world.states[-1].header.stamp, len(world.states) + 10
    wait_until(lambda: len(world.states) > enough)
    assert (
        len(joints) == heard and world.states[-1].header.stamp == stamp == joints[-1].header.stamp
    )
