"""The back end's bytes, seen by a scripted camera that shares no code with ours."""

import contextlib
import math
import socket
import struct
import threading
import time

import pytest

from sharecam_ros.cameras import CameraError, LostAnswer, Position, Supervisor, open_backend
from sharecam_ros.cameras.errors import Starting, SwitchedOff
from sharecam_ros.cameras.probe import probe
from sharecam_ros.exceptions import InputError
from support import wait_until

DONE = "90 41 FF 90 51 FF"
STOP, STOP_ZOOM = "81 01 06 01 01 01 03 03 FF", "81 01 04 07 00 FF"
POWER, VERSION, FLIP = "81 09 04 00 FF", "81 09 00 02 FF", "81 09 04 66 FF"
POSITION, ZOOM = "81 09 06 12 FF", "81 09 04 47 FF"


class ScriptedCamera(threading.Thread):
    """Answers by the longest beginning of a message that its script has, or with a syntax error."""

    def __init__(self, model_id, nibbles, script, sony):
        super().__init__()
        self.script = {
            "01": "01",
            "81 01": DONE,
            POWER: "90 50 02 FF",
            VERSION: f"90 50 0001 {model_id} 0100 02 FF",
            POSITION: f"90 50 {'00' * nibbles} FF",
            ZOOM: "90 50 00 00 00 00 FF",
            **script,
        }
        self.heard, self.headers, self.sony = [], [], sony
        self.cut, self.delay_sec = 99, 0.0
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", 0))
        self.address = self.socket.getsockname()
        self.url = "{}://{}:{}".format("visca" if sony else "visca+udp", *self.address)

    def run(self):
        while (received := self.socket.recvfrom(99))[0]:
            message, header = received[0], b""
            if self.sony:
                header, message = message[:8], message[8:]
                self.headers.append(struct.unpack(">HHI", header))
            self.heard.append(text := message.hex(" ").upper())
            known = [start for start in self.script if text.startswith(start)]
            reply = self.script[max(known, key=len)] if known else "90 60 02 FF"
            if reply := bytes.fromhex(reply() if callable(reply) else reply):
                kind = 0x0111 if reply[0] & 0x80 else 0x0200
                header = header and struct.pack(">HH", kind, len(reply)) + header[4:]
                time.sleep(self.delay_sec)
                for piece in filter(
                    None, ((header + reply)[: self.cut], (header + reply)[self.cut :])
                ):
                    self.socket.sendto(piece, received[1])

    def commands(self):
        return [message for message in self.heard if not message.startswith("81 09")]


@pytest.fixture
def scripted():
    with contextlib.ExitStack() as stack:

        def start(model_id="0513", nibbles=8, script=(), sony=False, **settings):
            camera = ScriptedCamera(model_id, nibbles, dict(script), sony)
            camera.start()
            stack.enter_context(camera.socket)
            stack.callback(camera.join)
            stack.callback(camera.socket.sendto, b"", camera.address)
            backend = open_backend(camera.url, **settings)
            stack.callback(backend.close)
            return camera, backend

        yield start


@pytest.mark.parametrize(
    ("model_id", "nibbles", "degrees", "sent"),
    [
        ("0513", 8, (-170, -20), "18 17 0D 0E 00 00 0F 0C 00 00"),
        ("0511", 8, (100, 25), "18 14 01 04 00 00 00 05 00 00"),
        ("040E", 8, (-170, 90), "18 17 0F 07 02 05 00 04 0B 00"),
        ("040D", 8, (100, -25), "18 14 00 05 0A 00 0F 0E 09 08"),
        ("051C", 8, (170, 90), "18 00 02 02 00 00 01 02 00 00"),
        ("0519", 9, (170, -30), "18 00 0F 06 03 05 09 0E 04 05 0B"),  # Left is positive.
        ("0604", 10, (-170, 90), "18 00 0E 0A 0C 00 00 00 0B 04 00 00"),
    ],
)
def test_a_corner_of_each_head(scripted, model_id, nibbles, degrees, sent):
    camera, backend = scripted(model_id, nibbles)
    with Supervisor(backend) as supervisor:
        supervisor.point(*map(math.radians, degrees), 0.001)
        wait_until(lambda: len(camera.commands()) >= 2)
        assert camera.commands()[:2] == [f"81 01 06 02 {sent} FF", "81 01 04 47 04 00 00 00 FF"]
        camera.script[POSITION] = f"90 50 {sent[6:]} FF"
        wait_until(lambda: supervisor.state.view and supervisor.state.view.pan)
        assert tuple(map(math.degrees, supervisor.state.view[:2])) == pytest.approx(
            degrees, abs=0.03
        )
    assert camera.commands()[-2:] == [STOP, STOP_ZOOM]


def test_sonys_header_and_a_lost_message_resent_under_its_number(scripted):
    replies = iter(["", "90 50 02 FF"])
    camera, backend = scripted(script={POWER: lambda: next(replies, "90 50 02 FF")}, sony=True)
    backend.connect()
    backend.stop()
    assert camera.heard[:3] == ["01", POWER, POWER]
    assert camera.headers[:3] == [(0x0200, 1, 0), (0x0110, 5, 1), (0x0110, 5, 1)]
    assert camera.headers[camera.heard.index(STOP)][:2] == (0x0100, 9)


def test_a_bad_sequence_number_resets_the_count_but_not_without_end(scripted):
    camera, backend = scripted(sony=True)
    backend.connect()
    camera.heard.clear()
    camera.script[ZOOM] = "0F 01"
    assert backend.read() is None
    assert camera.heard == [ZOOM, "01", ZOOM] * 3


def test_a_lost_reset_is_sent_again(scripted):
    resets = iter([""])
    script = {
        "01": lambda: next(resets, "01"),
        POWER: lambda: "90 50 02 FF" if camera.heard.count("01") > 1 else "",
    }
    camera, backend = scripted(script=script, sony=True)
    backend.connect()
    assert camera.heard[:4] == ["01", POWER, "01", POWER]


@pytest.mark.parametrize("cut", range(9, 19))
def test_a_later_piece_of_a_datagram_is_not_taken_for_a_header(scripted, cut):
    camera, backend = scripted(sony=True)
    backend.connect()
    camera.script[POSITION], camera.cut = "90 50 02 00 00 01 00 00 00 03 FF", cut
    assert backend.read() == (0x2001, 3, 0)


def test_a_camera_that_is_slow_to_start_is_switched_on_once(scripted):
    camera, backend = scripted(script={POWER: "90 50 03 FF"})
    for _ in range(3):
        with pytest.raises(Starting):
            backend.connect()
    assert camera.commands() == ["81 01 04 00 02 FF"]


def test_a_poll_is_as_slow_as_the_camera(scripted):
    camera, backend = scripted()
    backend.connect()
    camera.delay_sec = 0.4
    assert all(backend.read() for _ in range(3))
    lost = backend.counts["lost answers"]
    assert backend.read()
    assert backend.counts["lost answers"] == lost
    assert backend.stale_sec > 3


@pytest.mark.parametrize("nibbles", [8, 10])
def test_a_refused_tilt_speed_is_changed_and_remembered(scripted, nibbles):
    script = {"81 01 06 02": "90 60 02 FF", "81 01 06 02 18 14": DONE}
    camera, backend = scripted(nibbles=nibbles, script=script)
    backend.connect()
    backend.move(Position(1, 1, 0))
    camera.heard.clear()
    backend.move(Position(2, 2, 0))
    assert [command[:17] for command in camera.commands()] == ["81 01 06 02 18 14"]


def test_speeds_keep_within_the_parameters_and_are_never_0(scripted):
    camera, backend = scripted(pan_speed=math.radians(24), tilt_speed=1e-6)
    backend.connect()
    backend.move(Position(1, 1, 0))
    assert camera.commands()[0].startswith("81 01 06 02 08 01")


def test_a_stop_is_written_to_a_camera_that_never_answers(scripted):
    camera, backend = scripted(script={"81": "", "81 01": ""})
    with pytest.raises(LostAnswer):
        backend.stop()
    assert camera.heard == [STOP, STOP_ZOOM, "81 21 FF", "81 22 FF", STOP, STOP_ZOOM]


def test_a_flipped_picture_mirrors_the_tilt_range(scripted):
    _, backend = scripted(script={FLIP: "90 50 02 FF"})
    assert backend.connect().tilt_range == pytest.approx((math.radians(-90), math.radians(20)))


@pytest.mark.parametrize("reply", ["90 60 02 FF", "90 60 41 FF", "", "90 50 00 52 00 00 FF"])
def test_a_named_model_needs_no_version(scripted, reply):
    _, backend = scripted(script={VERSION: reply, POWER: reply}, model="PTZOptics 20x G2")
    assert backend.connect().pan[:2] == (-0x0990, 0x0990)


def test_a_head_without_a_lens_is_sent_no_zoom(scripted):
    camera, backend = scripted(script={ZOOM: "90 60 02 FF", STOP_ZOOM: "90 60 02 FF"})
    assert backend.connect().zoom[:2] == (0, 0)
    backend.move(Position(1, 1, 0))
    backend.stop()
    assert [command[:11] for command in camera.commands()] == [
        "81 01 06 02",
        STOP[:11],
        STOP_ZOOM[:11],
    ]


def test_a_reading_that_lost_a_byte_is_not_taken_for_another_layout(scripted):
    camera, backend = scripted("0519", 9)
    backend.connect()
    camera.script[POSITION] = f"90 50 {'01' * 8} FF"
    assert backend.read() is None


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ({"model_id": "1234"}, r"\[00 01 12 34 01 00 02\] is unknown: set pan_range and tilt_"),
        ({"model": "SRG-999"}, "'SRG-999' is unknown.* one of EVI-D30"),
        ({"script": {POSITION: "90 60 02 FF"}}, "must be a pan-tilt head"),
    ],
)
def test_a_camera_that_cannot_serve_gets_advice_and_is_not_moved(scripted, options, advice):
    camera, backend = scripted(**options)
    with pytest.raises(CameraError, match=advice):
        backend.connect()
    assert not camera.commands()


def test_the_search_for_the_ends_waits_for_a_camera_that_cannot_move_yet(scripted):
    script = {"81 01 06 01 10": "90 61 41 FF"}
    _, backend = scripted("1234", script=script, pan_range=[-1, 1], tilt_range=[-1, 1])
    for words in ("driving the head", "is starting") * 2:
        with pytest.raises(Starting, match=words):
            backend.connect()


def test_replies_from_another_port_to_the_fixed_one_are_heard(scripted):
    def answer():
        other.sendto(bytes.fromhex("90 50 01 02 03 04 FF"), ("127.0.0.1", port))
        return ""

    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as spare:
        spare.bind(("127.0.0.1", 0))
        port = spare.getsockname()[1]
    camera, backend = scripted(reply_port=port)
    backend.connect()
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as other:
        camera.script[ZOOM] = answer
        assert backend.read() == (0, 0, 0x1234)


def test_a_name_with_two_addresses_is_reached_by_ipv4(scripted, monkeypatch):
    camera, backend = scripted()
    both = [(socket.AF_INET6, 0, 0, "", ("::1", camera.address[1], 0, 0))]
    both.append((socket.AF_INET, 0, 0, "", camera.address))
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: both)
    assert backend.connect().model == "SRG-300H"


def test_a_probe_describes_an_unknown_model(scripted):
    camera, backend = scripted("1234", 9, {POSITION: "90 50 0F 0F 0F 0F 0E 00 00 01 00 FF"})
    report = probe(backend)
    assert (report.position, report.missing) == ((-2, 16, 0), ["pan_range", "tilt_range"])
    assert report.camera.details == {"version": "00 01 12 34 01 00 02", "nibbles": "5+4"}
    assert "set model to one of" in report.warning
    assert not camera.commands()


def test_a_probe_neither_wakes_a_camera_nor_looks_for_its_ends(scripted):
    camera, backend = scripted("1234", pan_range=[-1, 1], tilt_range=[-1, 1])
    backend.power_on = None
    with pytest.raises(CameraError, match="must move"):
        backend.connect()
    camera.script[POWER] = "90 50 03 FF"
    with pytest.raises(SwitchedOff, match="standby"):
        backend.connect()
    assert not camera.commands()


@pytest.mark.parametrize(
    ("reply", "warning"), [("90 60 02 FF", "parameter model"), ("90 61 41 FF", "close its menu")]
)
def test_refused_moves_end_in_a_warning(scripted, reply, warning):
    _, backend = scripted(script={"81 01 06 02": reply})
    with Supervisor(backend) as supervisor:
        supervisor.point(1, 0, 1)
        wait_until(lambda: warning in supervisor.state.warning)


@pytest.mark.parametrize("url", ["visca://", "visca+tcp:///dev/x", "visca://a..b", "visca+serial:"])
def test_a_url_that_can_never_work_is_refused(url):
    with pytest.raises(InputError, match="names no"):
        open_backend(url)
