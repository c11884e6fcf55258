"""From the rectangles that a source sent to the ones that count."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sharecam_ros.control.limits import looks_like_degrees
from sharecam_ros.control.rectangle_array import RECTANGLE_DTYPE

__all__ = ["MAX_ANGLE_RAD", "MAX_WEIGHT", "ValidUsers", "validate"]

MAX_WEIGHT = 1e6
MAX_ANGLE_RAD = 1e6

# A rectangle's pan, tilt, width and height as one field, which copies in one piece.
_GEOMETRY = np.dtype(
    {
        "names": ["all"],
        "formats": ["V32"],
        "offsets": [RECTANGLE_DTYPE["user_id"].itemsize],
        "itemsize": RECTANGLE_DTYPE.itemsize,
    }
)
_FOLD = 64

# For pan, tilt, width, height and weight.
_LOW = np.array([-MAX_ANGLE_RAD, -MAX_ANGLE_RAD, np.finfo(float).tiny, 0, 0])
_HIGH = np.array([MAX_ANGLE_RAD] * 4 + [MAX_WEIGHT])
_RULES = (
    *[f"between ±{MAX_ANGLE_RAD:g}"] * 2,
    f"above 0 and at most {MAX_ANGLE_RAD:g}",
    f"from 0 to {MAX_ANGLE_RAD:g}",
    f"from 0 to {MAX_WEIGHT:g}",
)


class ValidUsers(NamedTuple):
    """The users of one source who count."""

    ids: NDArray[np.uint64]
    """All different."""
    rectangles: NDArray[np.float64]
    """Rows of pan, tilt, width and height, all with an area."""
    weights: NDArray[np.float64]
    """All positive."""
    rejected: int
    complaint: str
    """About the first rejected rectangle, or ""."""
    in_degrees: bool
    """Whether some angle is so large that its sender probably meant degrees."""


def validate(sent: np.ndarray, aspect: float) -> ValidUsers:
    """Drop rectangles that are invalid, have no weight, or whose id comes again later.

    A height of 0 is filled in from the width and `aspect`.
    """
    # The bytes of a message are not aligned, which makes numpy slow: work on copies.
    ids, weights = sent["user_id"].copy(), sent["weight"].copy()
    geometry = sent.view(_GEOMETRY)["all"].copy()
    rectangles: NDArray[np.float64] = geometry.view(np.float64).reshape(-1, 4)
    lowest = np.append(_by_column(np.minimum, rectangles, np.inf), weights.min(initial=np.inf))
    highest = np.append(_by_column(np.maximum, rectangles, 0), weights.max(initial=0))

    kept, rejected, complaint = None, 0, ""
    if not ((lowest >= _LOW).all() and (highest <= _HIGH).all()):  # A NaN spreads to both.
        kept, complaint = _good_rows(ids, np.column_stack([rectangles, weights]))
        rejected = len(ids) - len(kept)
    if _repeats(ids) or not lowest[4] > 0:
        kept = np.arange(len(ids)) if kept is None else kept
        _, from_the_end = np.unique(ids[kept][::-1], return_index=True)
        kept = np.sort(kept[::-1][from_the_end])
        kept = kept[weights[kept] > 0]
    if kept is not None:
        ids, rectangles, weights = ids[kept], rectangles[kept], weights[kept]
        largest = np.abs(rectangles).max(axis=0, initial=0)
    else:
        largest = np.maximum(-lowest, highest)[:4]
    if not lowest[3] > 0:
        heights = rectangles[:, 3]
        np.divide(rectangles[:, 2], aspect, out=heights, where=heights == 0)
    return ValidUsers(ids, rectangles, weights, rejected, complaint, looks_like_degrees(*largest))


def _by_column(extreme: np.ufunc, rows: NDArray[np.float64], initial: float) -> NDArray[np.float64]:
    """Reduce each column. numpy is slow on rows of four, so they are folded into long ones."""
    whole = len(rows) - len(rows) % _FOLD
    folded = extreme.reduce(rows[:whole].reshape(-1, 4 * _FOLD), axis=0, initial=initial)
    return extreme.reduce(np.concatenate([folded.reshape(-1, 4), rows[whole:]]), axis=0)


def _good_rows(
    ids: NDArray[np.uint64], values: NDArray[np.float64]
) -> tuple[NDArray[np.intp], str]:
    """Return the valid rows, and what is wrong with the first invalid one."""
    good = (values >= _LOW) & (values <= _HIGH)
    row, column = divmod(int(good.argmin()), 5)
    name = ("pan", "tilt", "width", "height", "weight")[column]
    complaint = (
        f"user {ids[row]} has {name} {values[row, column]:g}, which must be {_RULES[column]}"
    )
    return np.flatnonzero(good.all(axis=1)), complaint


def _repeats(ids: NDArray[np.uint64]) -> bool:
    return not ((ids[1:] > ids[:-1]).all() or np.diff(np.sort(ids)).all())
