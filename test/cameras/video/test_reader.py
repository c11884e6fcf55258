import contextlib
import logging
import signal
import socket
import socketserver
import struct
import threading
import time

import numpy as np
import pytest
from PIL import Image

from sharecam_ros.cameras.address import Login
from sharecam_ros.cameras.vapix.simulator import VapixSimulator
from sharecam_ros.cameras.video.reader import VideoReader
from sharecam_ros.cameras.video.video_source import VideoSource
from sharecam_ros.exceptions import InputError
from sharecam_ros.imaging.video import encode_jpeg
from support import wait_until
from support.video import RtspServer, age_sec, write_video

RIGHT, WRONG = Login("operator", "s3cr@t:/#% x"), Login("operator", "s3cr@t")


class Reading(contextlib.closing):
    def __init__(self, video, login=RIGHT):
        self.pictures, self.login = [], login
        self.reader = VideoReader(VideoSource(str(video)), lambda: self.login, self.pictures.append)
        self.reader.wanted = True
        super().__init__(self.reader)

    def __enter__(self):
        return self

    def flows(self, count=3):
        count += len(self.pictures)
        wait_until(lambda: len(self.pictures) >= count and not self.reader.problem)
        return self.pictures[-1]

    def fails(self, cause):
        wait_until(lambda: cause in self.reader.problem, message=cause)
        assert "s3cr" not in self.reader.problem


@contextlib.contextmanager
def serve(*answers):
    """A server that gives these answers, and then repeats the last. Yields its port and its log."""
    heard = []

    class Handler(socketserver.StreamRequestHandler):
        def handle(self):
            with contextlib.suppress(OSError):
                for line in self.rfile:
                    heard.append(line.decode())
                    if line == b"\r\n":
                        number = next((h for h in reversed(heard) if h.startswith("CSeq")), "")
                        answer = answers[min(heard.count("\r\n"), len(answers)) - 1]
                        self.wfile.write(f"{answer}\r\n{number}\r\n".encode())

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=(0.02,)).start()
        try:
            yield server.server_address[1], heard
        finally:
            server.shutdown()


def test_rtsp_through_a_wrong_password_a_freeze_and_a_kill(capfd, caplog):
    caplog.set_level(logging.DEBUG)
    server = RtspServer(RIGHT.username, RIGHT.password)
    with contextlib.ExitStack() as stack:
        with server:
            video = stack.enter_context(Reading(server.url, WRONG))
            video.fails("'operator' or its password is wrong")
            attempts = server.output.count("connected")
            time.sleep(3)  # Any other fault would be tried again twice.
            assert server.output.count("connected") == attempts
            video.login = RIGHT
            pixels = video.flows().pixels
            assert pixels.shape == (176, 320, 3)
            assert pixels[:80, :150].min() > 240 and pixels[:80, 170:].max() < 15

            server.process.send_signal(signal.SIGSTOP)
            video.fails("does not answer")
            server.process.send_signal(signal.SIGCONT)
            video.flows()
            wait_until(lambda: age_sec(video.pictures[-1].pixels) < 1)
        video.fails("refused")
        with server:
            video.flows()
    assert "s3cr" not in caplog.text + "".join(capfd.readouterr())


def test_rtsp_is_open_only_while_it_is_wanted():
    with RtspServer() as server, Reading(server.url.replace("video", "jpeg"), Login()) as video:
        picture = video.flows()
        assert picture.size == (320, 176) and picture.pixels[:80, :150].min() > 200
        video.reader.wanted = False
        wait_until(lambda: "closed" in server.output)
        assert server.output.count("connected") == 1
        video.reader.wanted = True
        video.flows()


def test_mjpeg_is_passed_through_and_survives_faults():
    jpeg = encode_jpeg(Image.effect_noise((320, 180), 50))
    camera = VapixSimulator(username=RIGHT.username, password=RIGHT.password, pictures=lambda: jpeg)
    with camera, Reading(f"http://127.0.0.1:{camera.port}/mjpg/video.mjpg", Login()) as video:
        video.fails("needs a login")
        video.login = WRONG
        video.fails("password is wrong")
        video.login = RIGHT
        assert video.flows().jpeg == jpeg
        for fault in "silence", "power_cycle":
            camera.inject(fault)
            video.fails("no video from http://127.0.0.1")
            camera.clear_faults()
            assert video.flows().jpeg == jpeg
        assert camera.wrong_logins == 1


@pytest.mark.parametrize(("scheme", "old_ffmpeg"), [("http", 0), ("rtsp", 0), ("rtsp", 1)])
def test_a_redirect_does_not_take_the_password_along(scheme, old_ffmpeg, monkeypatch):
    if scheme == "rtsp":
        pytest.importorskip("av")
    if old_ffmpeg:
        monkeypatch.setattr("sharecam_ros.cameras.video.video_source._CAREFUL_LIBAVFORMAT", (999,))
    version = f"{scheme.upper()}/1.0"
    refusal = f'{version} 401 No\r\nWWW-Authenticate: Basic realm="x"'
    with (
        serve(refusal) as (other, heard),
        serve(refusal, f"{version} 302 Go\r\nLocation: {scheme}://localhost:{other}/") as (port, _),
        Reading(f"{scheme}://127.0.0.1:{port}/") as video,
    ):
        video.fails("redirects" if scheme == "http" or old_ffmpeg else "no video")
        assert "Authorization" not in "".join(heard)


def test_a_password_in_the_query_is_not_shown():
    pytest.importorskip("av")
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        url = f"rtsp://me:s3cr@t@127.0.0.1:{unused.getsockname()[1]}/a?password=s3cret"
        with Reading(url) as video:
            video.fails("password=*** (Connection refused: check")


@pytest.mark.parametrize(("name", "codec"), [("a: é.mp4", "libx264"), ("b.avi", "mjpeg")])
def test_a_file_is_played_in_order_again_and_again(tmp_path, name, codec):
    greys = [np.full((48, 64, 3), 40 * index, np.uint8) for index in range(6)]
    path, started_sec = write_video(tmp_path / name, greys, 25, codec), time.monotonic()
    with Reading(path) as video:
        video.flows(14)
    assert time.monotonic() - started_sec > 0.4
    assert [round(p.pixels.mean() / 40) for p in video.pictures[:14]] == [*range(6)] * 2 + [0, 1]


def test_a_phone_s_video_is_turned_upright(tmp_path):
    if not hasattr(pytest.importorskip("av").VideoFrame, "rotation"):
        pytest.skip("this PyAV does not tell the rotation")
    pixels = np.zeros((48, 64, 3), np.uint8)
    pixels[:16, :16] = 255
    data = bytearray(write_video(tmp_path / "a.mp4", [pixels] * 3).read_bytes())
    clockwise = 0, 1 << 16, 0, -1 << 16, 0, 0, 0, 0, 1 << 30  # The track header's matrix.
    struct.pack_into(">9i", data, data.index(b"tkhd") + 44, *clockwise)
    (tmp_path / "a.mp4").write_bytes(data)
    with Reading(tmp_path / "a.mp4") as video:
        picture = video.flows()
    assert picture.size == (48, 64) and picture.pixels[:14, -14:].min() > 240


def test_a_photo_is_turned_upright_and_repeated(tmp_path):
    exif = Image.Exif()
    exif[0x0112] = 6
    Image.new("L", (40, 20)).save(tmp_path / "a.JPG", exif=exif)
    with Reading(tmp_path / "a.JPG") as video:
        assert video.flows().pixels.shape == (40, 20, 3)


@pytest.mark.parametrize(
    ("name", "cause"), [("a.mp4", "Invalid data"), ("a.png", "not a readable")]
)
def test_a_damaged_file_is_named(tmp_path, name, cause):
    pytest.importorskip("av")
    (tmp_path / name).write_text("no video at all")
    with Reading(tmp_path / name) as video:
        video.fails(f"{name} ({cause}")


@pytest.mark.parametrize(
    "video", ["missing.mp4", ".", "rtps://a:s3cret@b/c", "rtsp://", "rtsp://a:s3cret"]
)
def test_what_can_never_work_is_refused_at_once(video):
    with pytest.raises(InputError) as refusal:
        VideoSource(video)
    assert "s3cr" not in str(refusal.value)
