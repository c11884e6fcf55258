"""Converts the frames of ROS image topics to JPEG or to arrays."""

import io
from array import array

import numpy as np
from PIL import Image

from sharecam_ros.exceptions import InputError
from sharecam_ros.imaging.pictures import open_picture, to_rgb

__all__ = ["compressed_to_jpeg", "decode_compressed", "decode_raw", "encode_jpeg", "raw_to_jpeg"]

Data = bytes | bytearray | memoryview | array

MAX_FRAME_PIXELS = 36_000_000  # 8K video fits.
_MAX_JPEG_SIDE = 65_500
_JPEG_QUALITY = 85

# Encoding: bytes a pixel, Pillow's mode, and its name for the bytes' order.
_PLAIN = {
    "rgb8": (3, "RGB", "RGB"),
    "bgr8": (3, "RGB", "BGR"),
    "rgba8": (4, "RGB", "RGBX"),
    "bgra8": (4, "RGB", "BGRX"),
    "mono8": (1, "L", "L"),
}
# Encoding: where the first Y, the U and the V lie in the four bytes of two pixels.
_YUV = {"uyvy": (1, 0, 2), "yuv422": (1, 0, 2), "yuyv": (0, 1, 3), "yuv422_yuy2": (0, 1, 3)}

# Video has Y in 16..235 and U and V in 16..240 (BT.601), where JPEG uses 0..255.
_LUMA = (np.arange(256) - 16) * 255 / 219
_CHROMA = (np.arange(256) - 128) * 255 / 224 + 128
_FULL_RANGE = np.concatenate([_LUMA, _CHROMA, _CHROMA]).round().clip(0, 255).astype(int).tolist()


def raw_to_jpeg(data: Data, width: int, height: int, step: int, encoding: str) -> bytes:
    """Encode the fields of a sensor_msgs/Image. Raises InputError if they cannot be used."""
    return encode_jpeg(decode_raw(data, width, height, step, encoding))


def compressed_to_jpeg(data: Data) -> bytes:
    """Return a sensor_msgs/CompressedImage's data as JPEG: untouched, if it is JPEG already."""
    with open_picture(io.BytesIO(data), MAX_FRAME_PIXELS) as image:
        return bytes(data) if image.format == "JPEG" else encode_jpeg(to_rgb(image))


def encode_jpeg(image: Image.Image) -> bytes:
    """Encode one frame of video."""
    if max(image.size) > _MAX_JPEG_SIDE:
        raise InputError(f"an image of {image.width} × {image.height} is too long for JPEG")
    stream = io.BytesIO()
    image.save(stream, "JPEG", quality=_JPEG_QUALITY)
    return stream.getvalue()


def decode_compressed(data: Data) -> Image.Image:
    """Decode a sensor_msgs/CompressedImage's data to RGB."""
    with open_picture(io.BytesIO(data), MAX_FRAME_PIXELS) as image:
        return to_rgb(image)


def decode_raw(data: Data, width: int, height: int, step: int, encoding: str) -> Image.Image:
    """Make a picture, in the mode RGB, L or YCbCr, from the fields of a sensor_msgs/Image."""
    if encoding not in _PLAIN and encoding not in _YUV:
        known = ", ".join([*_PLAIN, *_YUV])
        raise InputError(f"the image encoding {encoding[:40]!r} is not one of {known}")
    described = f"a {width} × {height} {encoding} image"
    if min(width, height) < 1 or width * height > MAX_FRAME_PIXELS:
        raise InputError(f"{described} must have from 1 to {MAX_FRAME_PIXELS:,} pixels")
    row_bytes = width * _PLAIN[encoding][0] if encoding in _PLAIN else (width + 1) // 2 * 4
    if step < row_bytes:
        raise InputError(f"{described} needs a step of {row_bytes} bytes or more, not {step}")
    flat = np.frombuffer(data, np.uint8)
    if flat.size < step * height:
        raise InputError(
            f"{described} with a step of {step} needs {step * height} bytes, not {flat.size}"
        )
    if encoding in _PLAIN:
        _, mode, order = _PLAIN[encoding]
        return Image.frombytes(mode, (width, height), flat.tobytes(), "raw", order, step)
    rows = flat[: step * height].reshape(height, step)[:, :row_bytes]
    y, u, v = _YUV[encoding]
    planes = rows[:, y::2], rows[:, u::4].repeat(2, axis=1), rows[:, v::4].repeat(2, axis=1)
    bands = [Image.fromarray(plane[:, :width]) for plane in planes]
    return Image.merge("YCbCr", bands).point(_FULL_RANGE)
