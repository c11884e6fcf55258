"""Converts the pictures of a video to JPEG or to pixels."""

import io
import re
from collections.abc import Callable
from functools import cached_property

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image

from sharecam_ros.exceptions import InputError
from sharecam_ros.imaging.encodings import MAX_FRAME_PIXELS, Data, decode_raw
from sharecam_ros.imaging.pictures import open_picture, to_rgb

__all__ = [
    "VideoPicture",
    "compression_flaw",
    "decode_compressed",
    "decode_raw",
    "encode_jpeg",
    "raw_pixels",
]

_MAX_JPEG_SIDE = 65_500
_JPEG_QUALITY = 85
# OpenCV decodes a large JPEG twice as fast, but prints a line for each flaw, and webcams make many.
_LARGE_PIXELS = 1920 * 1080
# image_transport compresses these as if they were grey: "yuv422_yuy2; jpeg compressed mono8".
_COLOUR_LOST = re.compile(r"(yuv|yuyv|uyvy|nv\d|bayer)\w*;(?!.*(bgr|rgb))")


class VideoPicture:
    """One picture of a video. It is decoded when it is first needed, on that thread.

    `source` is the data of a CompressedImage, or a function that makes the RGB pixels. `stamp_ns`
    and `frame_id` are those of a message's header. A damaged picture raises InputError when read.
    """

    def __init__(
        self,
        source: Data | Callable[[], NDArray[np.uint8]],
        stamp_ns: int = 0,
        frame_id: str = "",
        size: tuple[int, int] | None = None,
    ) -> None:
        self.stamp_ns, self.frame_id = stamp_ns, frame_id
        self._source, self._size = source, size

    @property
    def size(self) -> tuple[int, int]:
        """The width and the height."""
        if not callable(self._source):
            return self._header[1]
        return self._size or (self.pixels.shape[1], self.pixels.shape[0])

    @cached_property
    def pixels(self) -> NDArray[np.uint8]:
        """RGB, as (height, width, 3). Copy them before you change them."""
        if callable(self._source):
            return self._source()
        kind, (width, height) = self._header
        if kind == "JPEG" and width * height > _LARGE_PIXELS:
            flags = cv2.IMREAD_COLOR | cv2.IMREAD_IGNORE_ORIENTATION
            if (bgr := cv2.imdecode(np.frombuffer(self._source, np.uint8), flags)) is not None:
                return np.asarray(cv2.cvtColor(bgr, cv2.COLOR_BGR2RGB, bgr), np.uint8)
        return np.asarray(decode_compressed(self._source))

    @property
    def rgb(self) -> Image.Image:
        """A copy of the pixels, for Pillow."""
        return Image.fromarray(self.pixels)

    @cached_property
    def jpeg(self) -> bytes:
        """The picture as JPEG: untouched, if it came as JPEG."""
        if not callable(self._source) and self._header[0] == "JPEG":
            return bytes(self._source)
        return encode_jpeg(self.rgb)

    @cached_property
    def _header(self) -> tuple[str | None, tuple[int, int]]:
        """A compressed picture's format and size."""
        assert not callable(self._source)
        with open_picture(io.BytesIO(self._source), MAX_FRAME_PIXELS) as image:
            return image.format, image.size


def raw_pixels(
    data: Data, width: int, height: int, step: int, encoding: str, is_bigendian: bool = False
) -> NDArray[np.uint8]:
    """Like `decode_raw`, but as an RGB array, which may share its memory with `data`."""
    is_plain = 0 < width * height <= MAX_FRAME_PIXELS and len(data) == 3 * width * height
    if is_plain and step == 3 * width and encoding in ("rgb8", "bgr8"):
        pixels: NDArray = np.frombuffer(data, np.uint8).reshape(height, width, 3)
        if encoding == "bgr8":
            pixels = cv2.cvtColor(pixels, cv2.COLOR_BGR2RGB)
        return pixels
    return np.asarray(decode_raw(data, width, height, step, encoding, is_bigendian).convert("RGB"))


def encode_jpeg(image: Image.Image) -> bytes:
    """Encode one picture of a video."""
    if max(image.size) > _MAX_JPEG_SIDE:
        raise InputError(f"an image of {image.width} × {image.height} is too long for JPEG")
    stream = io.BytesIO()
    image.save(stream, "JPEG", quality=_JPEG_QUALITY)
    return stream.getvalue()


def decode_compressed(data: Data) -> Image.Image:
    """Decode a sensor_msgs/CompressedImage's data to RGB."""
    with open_picture(io.BytesIO(data), MAX_FRAME_PIXELS) as image:
        return to_rgb(image)


def compression_flaw(image_format: str, data: Data) -> str:
    """Say why a CompressedImage is worse than the raw image. Empty if it is as good."""
    if _COLOUR_LOST.match(image_format):
        return f"the format {image_format[:60]!r} has lost the colour"
    try:
        with open_picture(io.BytesIO(data), MAX_FRAME_PIXELS):
            return ""
    except InputError as error:
        return f"the format {image_format[:60]!r} cannot be read: {error}"
