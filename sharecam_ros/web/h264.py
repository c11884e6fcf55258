"""Encodes pictures as H.264 in fragmented MP4, which Media Source Extensions play."""

import io
import re
import struct
from fractions import Fraction
from importlib import import_module
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from sharecam_ros.exceptions import InputError

__all__ = ["MAX_RATE", "MEDIA_TYPE", "H264Encoder", "missing_encoder"]

MEDIA_TYPE = 'video/mp4; codecs="avc1.640028"'
MAX_RATE = 30
"""Pictures a second. The bit rate is shared among this many, so fewer pictures take less."""

_TICKS_PER_SEC = 90_000
_BURST_SEC = 0.6  # A key frame may take the bits of this long. Less would blur it.
_KEY_FRAME_FLAGS, _OTHER_FLAGS = 0x02000000, 0x01010000  # ISO 14496-12, "sample_flags".


def missing_encoder() -> str:
    """Say why H.264 cannot be encoded here. Empty if it can."""
    try:
        has_x264 = "libx264" in import_module("av").codecs_available
    except ImportError:
        return "PyAV is not installed (python3-av, or av on PyPI)"
    return "" if has_x264 else "PyAV's FFmpeg lacks libx264"


class H264Encoder:
    """One stream, in which each picture is a fragment. A viewer can join at any key frame."""

    def __init__(self, max_width: int, max_kbps: int) -> None:
        self._av: Any = import_module("av")
        self._max_width, self._max_kbps = max_width, max_kbps
        self._size = (0, 0)
        self._count = self._ticks = 0

    def encode(
        self, pixels: NDArray[np.uint8], duration_sec: float, key: bool
    ) -> tuple[bytes, bool]:
        """Return an RGB picture's fragment, and whether it is a key frame, which `key` demands.

        Raises InputError if the picture cannot be encoded.
        """
        scale = min(1.0, self._max_width / pixels.shape[1])
        height, width = (max(2, round(side * scale / 2) * 2) for side in pixels.shape[:2])
        try:
            if (width, height) != self._size:
                self._open(width, height)
            if (height, width) != pixels.shape[:2]:
                pixels = np.asarray(
                    cv2.resize(pixels, (width, height), interpolation=cv2.INTER_AREA)
                )
            # PyAV's own conversion would set itself up again for each picture.
            planes = cv2.cvtColor(pixels, cv2.COLOR_RGB2YUV_I420)
            frame = self._av.VideoFrame.from_ndarray(planes, format="yuv420p")
            frame.pts = self._count = self._count + 1
            if key:
                frame.pict_type = self._av.video.frame.PictureType.I
            (packet,) = self._stream.codec_context.encode(frame)
        except (self._av.FFmpegError, ValueError) as error:
            self._size = (0, 0)
            raise InputError(f"H.264 failed on {width} × {height} pixels: {error}") from None
        fragment = self._fragment(packet, round(duration_sec * _TICKS_PER_SEC))
        return (self._header + fragment, True) if packet.is_keyframe else (fragment, False)

    def _open(self, width: int, height: int) -> None:
        header = io.BytesIO()
        options = {
            "movflags": "empty_moov+default_base_moof+frag_custom",
            "video_track_timescale": str(_TICKS_PER_SEC),
        }
        self._container = self._av.open(header, "w", format="mp4", options=options)
        x264 = (
            f"crf=26:vbv-maxrate={self._max_kbps}:vbv-bufsize={self._max_kbps * _BURST_SEC:.0f}:"
            "keyint=200:scenecut=0:threads=1:"
            "colormatrix=smpte170m:colorprim=bt709:transfer=iec61966-2-1"
        )
        options = {"preset": "veryfast", "tune": "zerolatency", "forced-idr": "1"}
        self._stream = stream = self._container.add_stream(
            "libx264", MAX_RATE, options={**options, "x264-params": x264}
        )
        stream.width, stream.height, stream.pix_fmt = width, height, "yuv420p"
        stream.codec_context.time_base = Fraction(1, MAX_RATE)
        self._container.start_encoding()
        self._header, self._size = header.getvalue(), (width, height)

    def _fragment(self, packet: Any, duration: int) -> bytes:
        """FFmpeg's muxer would hold each picture back until the next one comes."""
        units = re.split(b"\0?\0\0\1", bytes(packet))[1:]
        data = b"".join(struct.pack(">I", len(unit)) + unit for unit in units)
        flags = _KEY_FRAME_FLAGS if packet.is_keyframe else _OTHER_FLAGS

        def moof(offset: int) -> bytes:
            track = (
                _box(b"tfhd", struct.pack(">II", 0x020000, 1))  # Offsets count from this moof.
                + _box(b"tfdt", struct.pack(">IQ", 1 << 24, self._ticks))
                + _box(b"trun", struct.pack(">6I", 0x701, 1, offset, duration, len(data), flags))
            )
            number = _box(b"mfhd", struct.pack(">II", 0, self._count % 2**32))
            return _box(b"moof", number + _box(b"traf", track))

        fragment = moof(len(moof(0)) + 8) + _box(b"mdat", data)
        self._ticks += duration
        return fragment


def _box(name: bytes, content: bytes) -> bytes:
    return struct.pack(">I", 8 + len(content)) + name + content
