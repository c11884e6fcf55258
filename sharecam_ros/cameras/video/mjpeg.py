"""Cuts a stream of bytes into its JPEG pictures, without decoding them."""

import re
from collections.abc import Iterable, Iterator

from sharecam_ros.cameras.errors import CameraError

__all__ = ["split_jpegs"]

MAX_JPEG_BYTES = 1 << 24
_START, _END = b"\xff\xd8", b"\xff\xd9"
# In the compressed data, FF is followed only by 00 or by a restart marker.
_MARKER = re.compile(rb"\xff[\xc0-\xcf\xd8-\xfe]")


def split_jpegs(chunks: Iterable[bytes]) -> Iterator[bytes | None]:
    """Yield each picture as soon as its last byte has come, and None after each chunk.

    This follows JPEG's own markers, since cameras get the multipart boundaries and lengths wrong.
    """
    data, position = bytearray(), 0
    for chunk in chunks:
        data += chunk
        while marker := _MARKER.search(data, position):
            kind, (start, end) = marker[0], marker.span()
            if kind == _START:
                del data[:start]
                position = 2
            elif not data.startswith(_START):
                position = end
            elif kind == _END:
                yield bytes(data[:end])
                del data[:end]
                position = 0
            elif len(data) < end + 2:
                break
            else:  # A segment is skipped whole, since it may hold a thumbnail.
                position = end + int.from_bytes(data[end : end + 2], "big")
        else:
            position = max(position, len(data) - 1)
        if len(data) > MAX_JPEG_BYTES:
            raise CameraError(f"the stream has no whole JPEG in {MAX_JPEG_BYTES >> 20} MB")
        yield None
