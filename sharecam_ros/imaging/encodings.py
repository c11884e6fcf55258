"""Reads the pixels of a sensor_msgs/Image, in the encodings that cameras send."""

from array import array

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from sharecam_ros.exceptions import InputError

__all__ = ["MAX_FRAME_PIXELS", "Data", "decode_raw"]

Data = bytes | bytearray | memoryview | array

MAX_FRAME_PIXELS = 36_000_000  # 8K video fits.

# Pillow's name for the order of a pixel's channels. OpenCV's own types have its order, BGR.
_ORDERS = {"rgb": "RGB", "bgr": "BGR", "rgba": "RGBX", "bgra": "BGRX", "mono": "L"}
_OPENCV_ORDERS = {"UC1": "L", "UC3": "BGR", "UC4": "BGRX"}
# Encoding: bytes a channel, and the order of the channels.
_PLAIN = {
    encoding: (bits // 8, order)
    for bits in (8, 16)
    for encoding, order in [
        *((f"{name}{bits}", order) for name, order in _ORDERS.items()),
        *((f"{bits}{name}", order) for name, order in _OPENCV_ORDERS.items()),
    ]
}
# Encoding: bytes a pixel, and the colours of the first two pixels of the first two rows.
_BAYER = {
    f"bayer_{pattern}{bits}": (bits // 8, pattern)
    for pattern in ("rggb", "bggr", "gbrg", "grbg")
    for bits in (8, 16)
}
# Encoding: where the first Y, the U and the V lie in the four bytes of two pixels.
_PACKED_YUV = {"uyvy": (1, 0, 2), "yuv422": (1, 0, 2), "yuyv": (0, 1, 3), "yuv422_yuy2": (0, 1, 3)}
# Encoding: whether U is first in each pair of the plane that follows the Y plane.
_PLANAR_YUV = {"nv12": True, "nv21": False}

_BILINEAR = 2  # Pillow 9.0 has no Image.Resampling.

# Video has Y in 16..235 and U and V in 16..240 (BT.601), where JPEG uses 0..255.
_LUMA = (np.arange(256) - 16) * 255 / 219
_CHROMA = (np.arange(256) - 128) * 255 / 224 + 128
_FULL_RANGE = np.concatenate([_LUMA, _CHROMA, _CHROMA]).round().clip(0, 255).astype(int).tolist()


def decode_raw(
    data: Data, width: int, height: int, step: int, encoding: str, is_bigendian: bool = False
) -> Image.Image:
    """Make a picture, in the mode RGB, L or YCbCr, from the fields of a sensor_msgs/Image.

    Raises InputError if the encoding is unknown, or if the fields do not agree.
    """
    described = f"a {width} × {height} {encoding[:40]} image"
    if min(width, height) < 1 or width * height > MAX_FRAME_PIXELS:
        raise InputError(f"{described} must have from 1 to {MAX_FRAME_PIXELS:,} pixels")

    def rows(row_bytes: int, count: int = height) -> NDArray[np.uint8]:
        flat = np.frombuffer(data, np.uint8)
        if step < row_bytes:
            raise InputError(f"{described} needs a step of {row_bytes} bytes or more, not {step}")
        if flat.size < step * count:
            raise InputError(
                f"{described} with a step of {step} needs {step * count} bytes, not {flat.size}"
            )
        return flat[: step * count].reshape(count, step)[:, :row_bytes]

    if encoding in _PLAIN:
        depth, order = _PLAIN[encoding]
        values = _to_8_bits(rows(width * len(order) * depth), depth, is_bigendian)
        mode = "L" if order == "L" else "RGB"
        return Image.frombytes(mode, (width, height), values.tobytes(), "raw", order)
    if encoding in _BAYER:
        depth, pattern = _BAYER[encoding]
        if min(width, height) < 2:
            raise InputError(f"{described} must have at least 2 pixels a side")
        return _demosaic(_to_8_bits(rows(width * depth), depth, is_bigendian), pattern)
    pairs = (width + 1) // 2
    if encoding in _PACKED_YUV:
        packed, (y, u, v) = rows(4 * pairs), _PACKED_YUV[encoding]
        planes = [packed[:, y::2], *(packed[:, first::4].repeat(2, axis=1) for first in (u, v))]
    elif encoding in _PLANAR_YUV:
        luma, chroma = np.split(rows(2 * pairs, height + (height + 1) // 2), [height])
        firsts = (0, 1) if _PLANAR_YUV[encoding] else (1, 0)
        planes = [luma, *(chroma[:, i::2].repeat(2, axis=0).repeat(2, axis=1) for i in firsts)]
    else:
        known = ", ".join([*_PLAIN, *_PACKED_YUV, *_PLANAR_YUV, "bayer_*"])
        raise InputError(f"the image encoding {encoding[:40]!r} is not one of {known}")
    bands = [Image.fromarray(plane[:height, :width]) for plane in planes]
    return Image.merge("YCbCr", bands).point(_FULL_RANGE)


def _to_8_bits(rows: NDArray[np.uint8], depth: int, is_bigendian: bool) -> NDArray[np.uint8]:
    if depth == 1:
        return rows
    values = np.ascontiguousarray(rows).view(">u2" if is_bigendian else "<u2")
    # Many sensors fill only the low 10, 12 or 14 bits, and the message does not say how many.
    brightest = int(values.max())
    bits = next(bits for bits in (10, 12, 14, 16) if brightest < 1 << bits)
    return (values >> (bits - 8)).astype(np.uint8)


def _demosaic(mosaic: NDArray[np.uint8], pattern: str) -> Image.Image:
    """Interpolate each colour between the pixels that measured it."""
    height, width = mosaic.shape
    planes: dict[str, list[Image.Image]] = {colour: [] for colour in "rgb"}
    for index, colour in enumerate(pattern):
        row, column = divmod(index, 2)
        # The border makes room for a box that puts each value back on its own pixel.
        measured = Image.fromarray(np.pad(mosaic[row::2, column::2], 1, "edge"))
        left, top = 1.25 - column / 2, 1.25 - row / 2
        box = (left, top, left + width / 2, top + height / 2)
        planes[colour].append(measured.resize((width, height), _BILINEAR, box))
    green = Image.blend(planes["g"][0], planes["g"][1], 0.5)
    return Image.merge("RGB", [planes["r"][0], green, planes["b"][0]])
