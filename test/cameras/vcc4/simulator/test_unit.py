"""The simulated camera against the manual's tables."""

import pytest

from sharecam_ros.cameras.vcc4.simulator.chain import Chain
from sharecam_ros.cameras.vcc4.simulator.unit import MODELS, Build, Unit


class Camera:
    """Commands are written as the opcode in hex, a space, and the parameters."""

    def __init__(self, model="VC-C4", units=1):
        build = Build(MODELS[model], 2142, power_on_sec=4, initialise_sec=2, zoom_sec=2)
        self.chain = Chain([Unit(build, 0.0) for _ in range(units)])
        self.now_sec = 0.0

    def frame(self, command, device=0):
        op, _, parameters = command.partition(" ")
        body = bytes.fromhex(op) + parameters.encode()
        return self.chain.answer(b"\xff0%d\x00%b\xef" % (device, body))[0]

    def __call__(self, *commands):
        return [self.frame(command)[3:-1].decode() for command in commands]

    def wait(self, seconds):
        self.now_sec += seconds
        return self.chain.advance(self.now_sec)


def running(model="VC-C4"):
    camera = Camera(model)
    assert camera("90 0", "58 0") == ["00", "00"]
    camera.wait(2)
    return camera


def test_a_cold_camera_is_in_local_mode():
    camera = Camera()
    assert camera.frame("86 0") == bytes.fromhex("FE 30 30 30 30 37 30 30 31 30 EF")
    assert camera("87", "A0 1", "01", "90 0", "86 0", "86") == ["90"] * 3 + [
        "00",
        "0030010",
        "00010",
    ]


@pytest.mark.parametrize("command", ["63", "62 80008000", "53 1", "60 12", "57"])
def test_some_commands_initialise_by_surprise(command):
    assert Camera()("90 0", command, "86", "53 0", "63") == ["00", "90", "00A10", "10", "10"]


def test_a_move_takes_distance_over_speed_and_refuses_another():
    camera = running()
    assert camera("62 83207EF5") == ["00"]
    camera.wait(0.25)
    assert camera("62 80008000", "64 17EF58320", "57", "58 0", "53 1") == ["10"] * 5
    assert camera("63", "86", "50 190", "B3 0100") == ["0080C87F64", "00A00", "00", "00"]
    camera.wait(1.5)
    assert camera("63", "86", "B4 0") == ["0083207EF5", "00400", "000100"]


def test_tilt_is_limited_until_its_range_is_opened():
    answers = running()("65 1", "62 8000810C", "64 17EF58321", "64 17EF58320", "62 8000810C")
    assert answers == ["007EF5810B", "50", "50", "00", "00"]


@pytest.mark.parametrize(
    ("model", "limits"),
    [("VC-C4", "7C87 8379 7EF5 8320 0"), ("VC-C4R", "7A19 85E7 7CE0 8059 1")],
)
def test_models_have_their_limits(model, limits):
    answers = running(model)("5C 0", "5C 1", "5C 2", "5C 3", "9A 0")
    assert answers == ["00" + limit for limit in limits.split()]


def test_bad_commands_are_told_apart():
    assert running()("01", "50 007", "51 26F", "62 8000", "B3 085F", "A3 81") == ["30"] + ["50"] * 5


def test_a_jog_runs_to_the_limit_beside_one_on_the_other_axis():
    camera = running()
    assert camera("53 2", "53 1", "53 3", "62 80008000") == ["00", "10", "00", "10"]
    camera.wait(10)
    assert camera("63", "86") == ["007C87810B", "00500"]


def test_the_zoom_refuses_a_new_goal_until_it_is_stopped():
    camera = running()
    assert camera("B3 085E", "B3 0000", "A3 00", "A2 1") == ["00", "10", "10", "10"]
    camera.wait(1)
    assert camera("A2 0", "A4", "B4 0", "B3 0000") == ["00", "0040", "00042F", "00"]


def test_switching_on_takes_time():
    camera = running()
    assert camera("A0 0", "63", "87", "A0 1", "A0 1") == ["00", "90", "90", "00", "10"]
    assert camera("86") == ["00020"]
    camera.wait(4)
    assert camera("86") == ["00000"]


def test_only_a_finished_move_is_announced():
    camera = running()
    camera("94 1", "62 83208000", "B3 0100", "53 0")
    assert camera.wait(5) == b"\xfa00\x00\xb30100\xef"


def test_switching_off_and_on_is_announced():
    camera = running()
    camera("94 1", "A0 0")
    assert camera.wait(0) == b"\xfa00\x00\xa00\xef"
    camera("A0 1")
    assert [camera.wait(3), camera.wait(1)] == [b"", b"\xfa00\x00\xa01\xef"]


def test_a_cascade_is_numbered_from_the_host_outward():
    camera = Camera(units=3)
    assert camera.frame("86", device=1) == b""
    assert [camera.frame(c) for c in ("8F 0", "8F 1")] == [b"\xfe0000\xef", b"\xfe0300\xef"]
    assert camera.frame("87", device=2) == b"\xfe0200VC-C4\xef"
    assert camera.frame("86", device=4) == b""
