"""Streams and files for the video's reader, made by other people's code."""

import functools
import re
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pytest

from support import wait_until

_PYTHON = ["/usr/bin/python3", "-I"]
_HAS_GSTREAMER = """
import gi
gi.require_version("GstRtspServer", "1.0")
from gi.repository import Gst
Gst.init(None)
assert all(map(Gst.ElementFactory.find, ("appsrc", "x264enc", "rtph264pay")))
"""


@functools.cache
def _has_gstreamer():
    command = [*_PYTHON, "-c", _HAS_GSTREAMER]
    return Path(_PYTHON[0]).exists() and not subprocess.run(command, capture_output=True).returncode


class RtspServer:
    """The process of rtsp_server.py, as a context manager. It skips the test without GStreamer."""

    def __init__(self, *login):
        pytest.importorskip("av")
        if not _has_gstreamer():
            pytest.skip("GStreamer's RTSP server is not installed")
        self._login, self.port = login, 0

    def __enter__(self):
        self._log = tempfile.NamedTemporaryFile("a+")
        script = Path(__file__).with_name("rtsp_server.py")
        command = [*_PYTHON, script, str(self.port), *self._login]
        self.process = subprocess.Popen(command, stdout=self._log)
        self.port = int(wait_until(lambda: re.search(r"port (\d+)\n", self.output), 60)[1])
        self.url = f"rtsp://127.0.0.1:{self.port}/video"
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        self._log.close()

    @property
    def output(self):
        return Path(self._log.name).read_text()


def age_sec(pixels):
    """How long ago the RTSP server drew a picture."""
    drawn = sum(int(bar > 128) << bit for bit, bar in enumerate(pixels[-20, 8::16, 1]))
    return (int(time.monotonic() * 100) - drawn) % (1 << 20) / 100


def write_video(path, pictures, rate=25, codec="libx264"):
    av = pytest.importorskip("av")
    with av.open(str(path), "w") as container:
        height, width = pictures[0].shape[:2]
        stream = container.add_stream(codec, rate)
        stream.width, stream.height = width, height
        stream.pix_fmt = "yuvj420p" if codec == "mjpeg" else "yuv420p"
        for pixels in pictures:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(np.array(pixels), "rgb24")))
        container.mux(stream.encode())
    return path


def pixels_of(image):
    """Those of a sensor_msgs/Image in rgb8."""
    return np.frombuffer(image.data, np.uint8).reshape(image.height, image.width, 3)
