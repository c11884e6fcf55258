"""What one source wants now: a UserRectangleArray without ROS."""

import zlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = ["RECTANGLE_DTYPE", "RectangleArray", "records", "source_key"]

RECTANGLE_DTYPE = np.dtype(
    [("user_id", "<u8")] + [(name, "<f8") for name in ("pan", "tilt", "width", "height", "weight")]
)
"""A UserRectangle, laid out as on the wire."""


@dataclass(frozen=True, eq=False)
class RectangleArray:
    """The fields of a UserRectangleArray. Times are in nanoseconds."""

    source: str
    lifetime_ns: int
    """0: until replaced."""
    rectangles: NDArray[np.void]
    """One dimension of RECTANGLE_DTYPE, in radians."""
    stamp_ns: int = 0
    frame_id: str = ""

    @cached_property
    def checksum(self) -> int:
        """Names this content in a DecisionRecord: the source's key, then the rectangles' CRC-32."""
        data = np.ascontiguousarray(self.rectangles, RECTANGLE_DTYPE).view(np.uint8).data
        return source_key(self.source) << 32 | zlib.crc32(data)


def source_key(name: str) -> int:
    """Return the CRC-32 that stands for a source's name in messages of bounded size."""
    return zlib.crc32(name.encode())


def records(
    rectangles: ArrayLike, weights: ArrayLike = 1.0, user_ids: ArrayLike | None = None
) -> NDArray[np.void]:
    """Rows of (pan, tilt, width, height) as RECTANGLE_DTYPE. Ids count from 0 unless given."""
    rows = np.asarray(rectangles, dtype=np.float64).reshape(-1, 4)
    packed = np.empty(len(rows), RECTANGLE_DTYPE)
    packed.view("<f8").reshape(-1, 6)[:, 1:5] = rows
    packed["user_id"] = np.arange(len(rows)) if user_ids is None else user_ids
    packed["weight"] = weights
    return packed
