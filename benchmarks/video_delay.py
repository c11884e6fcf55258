"""How soon and how fresh the pictures of GStreamer's RTSP server come, beside a plain PyAV loop."""

import argparse
import contextlib
import statistics
import sys
import time
from pathlib import Path

import av

from sharecam_ros.cameras.address import Login
from sharecam_ros.cameras.video.reader import VideoReader
from sharecam_ros.cameras.video.video_source import VideoSource

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "test"))
from support.video import RtspServer, age_sec


def ours(url):
    newest = []
    with contextlib.closing(VideoReader(VideoSource(url), Login, newest.append)) as reader:
        reader.wanted = True
        while True:
            while not newest:
                time.sleep(0.001)
            picture, newest[:] = newest[-1], []
            yield picture.pixels


def plain(url):
    with av.open(url, options={"rtsp_transport": "tcp"}, timeout=10) as container:
        for frame in container.decode(video=0):
            yield frame.to_ndarray(format="rgb24")


def first_sec(read, url, pause_sec):
    time.sleep(pause_sec)  # To join at another moment between two key frames.
    started = time.monotonic()
    with contextlib.closing(read(url)) as pictures:
        next(pictures)
        return time.monotonic() - started


def ages_sec(pictures, pause_sec, duration_sec):
    ages, end = [], time.monotonic() + duration_sec
    while time.monotonic() < end:
        ages.append(age_sec(next(pictures)))
        time.sleep(pause_sec)
    return ages


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--connections", type=int, default=10)
    count = parser.parse_args().connections
    # Another viewer keeps the stream running, as a camera's does, so we must wait for a key frame.
    with RtspServer() as server, contextlib.closing(ours(server.url)) as other:
        next(other)
        for read in ours, plain:
            first = max(first_sec(read, server.url, index / count) for index in range(count))
            with contextlib.closing(read(server.url)) as pictures:
                settled = statistics.median(ages_sec(pictures, 0, 6)[-30:])
                slow = ages_sec(pictures, 0.2, 4)[-1]
            print(
                f"{read.__name__:6} first picture at worst {first:.2f} s, age {settled:.2f} s, "
                f"age for a slow user {slow:.2f} s"
            )


if __name__ == "__main__":
    main()
