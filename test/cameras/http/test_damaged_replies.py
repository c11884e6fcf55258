"""Sound replies, damaged at random. Nothing but a CameraError may come of them.

FUZZ_SEEDS=100000 makes a long run.
"""

import contextlib
import math
import os
import random
import re
import socket

import pytest

from sharecam_ros.cameras import CameraError, open_backend
from sharecam_ros.cameras.calibration import Calibration, missing_ranges
from sharecam_ros.cameras.onvif.simulator import OnvifSimulator
from sharecam_ros.cameras.vapix.simulator import VapixSimulator
from sharecam_ros.geometry import Pose
from support.http_cameras import with_login

SEEDS = int(os.environ.get("FUZZ_SEEDS", "150"))
NUMBERS = b"0 -1 1 -0 1e-9 1e-320 0.02 1e8 -1e8 1e999 NaN INF -INF 90 179 360 -720 9999 1_0".split()
NUMBERS += [b"", b"9" * 5000, "٣".encode()]
JUNK = [
    b"<",
    b">",
    b"&",
    b'"',
    b"\\",
    b"\0",
    b"\xff",
    b"\r\n",
    b"=",
    b",",
    b":",
    b"//[",
    b"%",
    b"@",
]
JUNK += [b"&#0;", b"<a>" * 3000, b"[" * 3000, b"null", b"{}", b" " * 20000, b'"\\' * 3000]
PIECES = [
    rb"(?<=[>=\" ])-?\d[\d.]*",
    rb"<([\w:]+)[^<>]*>[^<]*</\1>|<[^<>]*/>|[^\n]+\n",
    rb"<(tt:\w+)>.*?</\1>",
    rb"(?<=>)[^<]+|(?<=\")[^\"]*(?=\")",
    rb"(?s).",
]
HEAD = (
    b"HTTP/1.1 %d OK\r\nDate: Sat, 01 Jan 2000 00:10:00 +0100\r\nConnection: close\r\n"
    b'WWW-Authenticate: Digest realm="a", nonce="b", qop="auth", algorithm=MD5-sess\r\n%b\r\n\r\n'
)
CAMERAS = [
    VapixSimulator,
    OnvifSimulator,
    lambda: OnvifSimulator(old_firmware=True, ptz={"physical": False, "moves": ["continuous"]}),
    lambda: OnvifSimulator(media=["tr2"], ptz={"moves": ["relative"]}),
]


def damaged(data, rng):
    for _ in range(rng.randint(1, 4)):
        kind = rng.choice([0, 0, 0, *range(len(PIECES))])
        if found := list(re.finditer(PIECES[kind], data[:8000])):
            piece, other = rng.choice(found), rng.choice(found)
            new = rng.choice(NUMBERS if kind == 0 else [b"", other[0], rng.choice(JUNK)])
            data = data[: piece.start()] + new + data[piece.end() :]
    return data


class Link(socket.socket):
    """Takes the place of a connection, and answers from the simulator without its server."""

    def __init__(self, camera, rng):
        super().__init__()
        self.camera, self.rng = camera, rng

    def sendall(self, request):
        head, _, body = request.decode(errors="replace").partition("\r\n\r\n")
        served, rng = self.camera.answer(head.split(" ")[1], body, True), self.rng
        content = served.text.encode()
        content = damaged(content, rng) if rng.random() < 0.3 else content
        framing = b"Content-Length: %d" % len(content)
        if rng.random() < 0.5 and content:
            framing = b"Transfer-Encoding: chunked"
            content = b"%x\r\n%b\r\n0\r\n\r\n" % (len(content), content)
        head = HEAD % (401 if rng.random() < 0.05 else served.status, framing)
        if rng.random() < 0.1:
            head, content = damaged(head + content[:8], rng), content[8:]
        self.reply = head + content

    def recv_into(self, buffer):
        piece, self.reply = self.reply[: len(buffer)], self.reply[len(buffer) :]
        buffer[: len(piece)] = piece
        return len(piece)


def session(make_camera, seed):
    """Return whether it got as far as a move."""
    rng, camera = random.Random(seed), make_camera()
    ranges = {"pan_range": (-math.pi, math.pi), "tilt_range": (-1.0, 1.0)} if seed % 2 else {}
    backend = open_backend(with_login(f"{camera.scheme}://127.0.0.1:0"), **ranges)
    backend.http._open, backend.pause = lambda: Link(camera, rng), lambda _: None
    with contextlib.suppress(CameraError), contextlib.closing(backend):
        found, position = backend.connect(), backend.read()
        assert re.match(r"\w+://127\.0\.0\.1(:\d+)?([/?]|$)|$", found.video_url)
        assert found.model.isprintable()
        if not missing_ranges(found, backend.settings):
            calibration = Calibration(found, backend.settings)
            limits = calibration.limits
            assert all(map(math.isfinite, (*limits, *calibration.pose(position))))
            assert limits.min_pan <= limits.max_pan
            assert -math.pi <= limits.min_tilt <= limits.max_tilt <= math.pi
            assert 0 < limits.min_hfov <= limits.max_hfov < math.pi
            assert 0.25 <= limits.aspect_ratio <= 4
            backend.move(calibration.position(limits.clamp(Pose(1.0, -0.5, 0.3)), position))
            backend.read()
            backend.stop()
            return True
    return False


@pytest.mark.parametrize("camera", range(len(CAMERAS)))
def test_damaged_replies(camera):
    outcomes = []
    for seed in range(SEEDS):
        try:
            outcomes.append(session(CAMERAS[camera], seed))
        except Exception as error:
            raise AssertionError(f"seed {seed}") from error
    assert 0.05 < sum(outcomes) / SEEDS < 0.95
