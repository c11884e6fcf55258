"""Converts the pictures of ROS image topics to JPEG or to pixels."""

import io
import re
from collections.abc import Callable
from functools import cached_property

from PIL import Image

from sharecam_ros.exceptions import InputError
from sharecam_ros.imaging.encodings import MAX_FRAME_PIXELS, Data, decode_raw
from sharecam_ros.imaging.pictures import open_picture, to_rgb

__all__ = ["TopicPicture", "compression_flaw", "decode_compressed", "decode_raw", "encode_jpeg"]

_MAX_JPEG_SIDE = 65_500
_JPEG_QUALITY = 85
# image_transport compresses these as if they were grey: "yuv422_yuy2; jpeg compressed mono8".
_COLOUR_LOST = re.compile(r"(yuv|yuyv|uyvy|nv\d|bayer)\w*;(?!.*(bgr|rgb))")


class TopicPicture:
    """One picture of an image topic. It is decoded when it is first needed, on that thread.

    `source` is the data of a CompressedImage, or a function that makes the pixels. `stamp_ns` and
    `frame_id` are those of the message's header. A damaged picture raises InputError when read.
    """

    def __init__(
        self, source: Data | Callable[[], Image.Image], stamp_ns: int = 0, frame_id: str = ""
    ) -> None:
        self.stamp_ns, self.frame_id = stamp_ns, frame_id
        self._source = source

    @cached_property
    def rgb(self) -> Image.Image:
        """The pixels. Copy them before you draw on them."""
        if callable(self._source):
            return self._source().convert("RGB")
        return decode_compressed(self._source)

    @cached_property
    def jpeg(self) -> bytes:
        """The picture as JPEG: untouched, if it came as JPEG."""
        if not callable(self._source):
            with open_picture(io.BytesIO(self._source), MAX_FRAME_PIXELS) as image:
                if image.format == "JPEG":
                    return bytes(self._source)
        return encode_jpeg(self.rgb)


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
