"""Decodes video with PyAV, which is FFmpeg."""

import logging
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sharecam_ros.cameras.errors import CameraError, LoginRefused, Silence
from sharecam_ros.cameras.video.timing import Backlog, Playback
from sharecam_ros.extras import require
from sharecam_ros.imaging.video import VideoPicture

__all__ = ["decode_video"]

_TIMEOUTS_SEC = 8.0, 2.5  # To open, and to read. A frozen stream ends after twice the second.

# FFmpeg's messages quote the URL, password and all. Older PyAV passes them to this logger.
logging.getLogger("libav").addHandler(logging.NullHandler())
logging.getLogger("libav").propagate = False


def decode_video(
    url: str, options: dict[str, str], *, live: bool, device: str | None = None
) -> Iterator[VideoPicture | None]:
    """Yield the pictures when they are due, and None for a packet that gives none.

    Every picture is decoded, but its colours are converted only when it is used.

    Raises:
        CameraError: Its text has nothing of the URL.
        InputError: PyAV is not installed.
    """
    av = require("av", "video")
    try:
        with av.open(
            url, format=device, options=options, timeout=_TIMEOUTS_SEC, metadata_errors="replace"
        ) as container:
            if not container.streams.video:
                raise CameraError("it holds no video")
            stream = container.streams.video[0]
            if stream.codec_context is None:
                raise CameraError("FFmpeg has no decoder for it")
            if not live:
                stream.thread_type = "AUTO"  # Each thread delays the video by one picture.
            backlog, playback = Backlog(), Playback()
            for packet in container.demux(stream):
                yield None
                packet_sec = None if packet.dts is None else float(packet.dts * packet.time_base)
                if live and backlog.skips(packet.is_keyframe, packet_sec, time.monotonic()):
                    continue
                for picture, picture_sec in _decode(av, packet, packet_sec):
                    if not live:
                        time.sleep(playback.wait_sec(picture_sec, time.monotonic()))
                    yield picture
    except (av.error.HTTPUnauthorizedError, av.error.HTTPForbiddenError):
        raise LoginRefused from None
    except av.error.ExitError:
        raise Silence("it does not answer") from None
    except (av.error.FFmpegError, OSError) as error:
        raise Silence(error.strerror) from None


def _decode(
    av: Any, packet: Any, packet_sec: float | None
) -> list[tuple[VideoPicture, float | None]]:
    """Return the pictures that a packet completes, each with its time in the stream."""
    if packet.stream.codec_context.name == "mjpeg":
        return [(VideoPicture(bytes(packet)), packet_sec)] if packet.size else []
    try:
        return [(VideoPicture(partial(_pixels, frame)), frame.time) for frame in packet.decode()]
    except av.error.InvalidDataError:  # The next key frame mends the picture.
        return []


def _pixels(frame: Any) -> NDArray[np.uint8]:
    quarter_turns = round(
        getattr(frame, "rotation", 0) / 90
    )  # A phone's video may lie on its side.
    return np.ascontiguousarray(np.rot90(frame.to_ndarray(format="rgb24"), quarter_turns))
