"""UserRectangleArray to and from its CDR bytes, with no Python object for each rectangle."""

import struct
from typing import Any

import numpy as np

from sharecam_ros.control.rectangle_array import RECTANGLE_DTYPE, RectangleArray
from sharecam_ros.exceptions import InputError

__all__ = ["decode_rectangles", "encode_rectangles"]

_NS_PER_SEC = 1_000_000_000
_HEADER_BYTES = 4  # The encapsulation header. Alignment counts from its end.
_BYTE_ORDERS = {b"\x00\x00": ">", b"\x00\x01": "<"}
_MAX_PADDING_BYTES = 7


def decode_rectangles(data: bytes) -> RectangleArray:
    """The message in `data`. Its rectangles are a read-only view of those bytes."""
    reader = _Reader(data)
    stamp_ns = reader.time_ns()
    frame_id = reader.string()
    source = reader.string()
    lifetime_ns = reader.time_ns()
    (count,) = reader.unpack("I")
    start = reader.take(count * RECTANGLE_DTYPE.itemsize, alignment=8 if count else 1)
    if len(data) - reader.offset > _MAX_PADDING_BYTES:
        raise _malformed(f"{len(data) - reader.offset} bytes follow its last rectangle")
    rectangles = np.frombuffer(data, RECTANGLE_DTYPE.newbyteorder(reader.order), count, start)
    rectangles = rectangles.astype(RECTANGLE_DTYPE, copy=False)
    return RectangleArray(source, lifetime_ns, rectangles, stamp_ns, frame_id)


def encode_rectangles(array: RectangleArray) -> bytes:
    """The bytes that a ROS publisher would send for this array."""
    head = struct.pack("<iI", *divmod(array.stamp_ns, _NS_PER_SEC))
    for text in (array.frame_id, array.source):
        encoded = text.encode() + b"\x00"
        head += struct.pack("<I", len(encoded)) + encoded + bytes(-len(encoded) % 4)
    rectangles = np.ascontiguousarray(array.rectangles, RECTANGLE_DTYPE)
    head += struct.pack("<iII", *divmod(array.lifetime_ns, _NS_PER_SEC), len(rectangles))
    padding = bytes(-len(head) % 8 if len(rectangles) else 0)
    return b"".join((b"\x00\x01\x00\x00", head, padding, rectangles.view(np.uint8).data))


class _Reader:
    def __init__(self, data: bytes) -> None:
        order = _BYTE_ORDERS.get(bytes(data[:2]))
        if order is None:
            raise _malformed("it is not plain CDR")
        self.order: Any = order
        self.offset = _HEADER_BYTES
        self._data = data

    def take(self, size: int, alignment: int) -> int:
        """Step over `size` bytes, and return where they start."""
        start = self.offset + -(self.offset - _HEADER_BYTES) % alignment
        if start + size > len(self._data):
            raise _malformed(f"it needs {start + size} bytes and has {len(self._data)}")
        self.offset = start + size
        return start

    def unpack(self, codes: str) -> tuple[int, ...]:
        """Read 32-bit integers."""
        return struct.unpack_from(self.order + codes, self._data, self.take(4 * len(codes), 4))

    def time_ns(self) -> int:
        seconds, nanoseconds = self.unpack("iI")
        return seconds * _NS_PER_SEC + nanoseconds

    def string(self) -> str:
        (size,) = self.unpack("I")
        start = self.take(size, 1)
        text = bytes(self._data[start : start + size]).removesuffix(b"\x00")
        return text.decode(errors="backslashreplace")


def _malformed(cause: str) -> InputError:
    return InputError(f"malformed UserRectangleArray: {cause}")
