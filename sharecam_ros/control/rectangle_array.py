"""What one source wants now: a UserRectangleArray without ROS."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = ["RECTANGLE_DTYPE", "RectangleArray", "records"]

RECTANGLE_DTYPE = np.dtype(
    [("user_id", "<u8")] + [(name, "<f8") for name in ("pan", "tilt", "width", "height", "weight")]
)
"""A UserRectangle, laid out as on the wire."""


@dataclass(frozen=True, eq=False)
class RectangleArray:
    source: str
    lifetime_ns: int
    """0: until replaced."""
    rectangles: NDArray[np.void]
    """One dimension of RECTANGLE_DTYPE, in radians."""
    stamp_ns: int = 0
    frame_id: str = ""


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
