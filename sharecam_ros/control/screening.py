"""From the rectangles that a source sent to the ones that count."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

__all__ = ["MAX_ANGLE_RAD", "MAX_WEIGHT", "Screened", "screen"]

MAX_WEIGHT = 1e6
MAX_ANGLE_RAD = 1e6

# For pan, tilt, width, height and weight.
_LOW = np.array([-MAX_ANGLE_RAD, -MAX_ANGLE_RAD, np.finfo(float).tiny, 0, 0])
_HIGH = np.array([MAX_ANGLE_RAD] * 4 + [MAX_WEIGHT])
_RULES = (
    *[f"between ±{MAX_ANGLE_RAD:g}"] * 2,
    f"above 0 and at most {MAX_ANGLE_RAD:g}",
    f"from 0 to {MAX_ANGLE_RAD:g}",
    f"from 0 to {MAX_WEIGHT:g}",
)


class Screened(NamedTuple):
    ids: NDArray[np.uint64]
    """All different."""
    rectangles: NDArray[np.float64]
    """Rows of pan, tilt, width and height, all with an area."""
    weights: NDArray[np.float64]
    """All positive."""
    rejected: int
    complaint: str
    """About the first rejected rectangle, or ""."""


def screen(sent: NDArray[np.void], aspect: float) -> Screened:
    """Drop the bad, the superseded and the weightless, and fill in heights of 0."""
    rejected, complaint = 0, ""
    if not _all_good(sent):
        values = _values(sent)
        good = (values >= _LOW) & (values <= _HIGH)  # False for NaN.
        row, column = divmod(int(good.argmin()), 5)
        name = ("pan", "tilt", "width", "height", "weight")[column]
        complaint = (
            f"user {sent['user_id'][row]} has {name} {values[row, column]:g}, "
            f"which must be {_RULES[column]}"
        )
        kept = sent[good.all(axis=1)]
        rejected, sent = len(sent) - len(kept), kept
    sent = _last_of_each(sent)
    if not sent["weight"].all():
        sent = sent[sent["weight"] > 0]
    rectangles = _values(sent)[:, :4].copy()
    heights = rectangles[:, 3]
    if not heights.all():
        np.divide(rectangles[:, 2], aspect, out=heights, where=heights == 0)
    return Screened(sent["user_id"].copy(), rectangles, sent["weight"].copy(), rejected, complaint)


def _values(sent: NDArray[np.void]) -> NDArray[np.float64]:
    return sent.view(np.float64).reshape(-1, 6)[:, 1:]


def _all_good(sent: NDArray[np.void]) -> bool:
    """The usual case, by column: numpy is slow on rows of five. A NaN spreads to both ends."""
    columns = zip(_values(sent).T, _LOW, _HIGH, strict=True)
    return all(
        c.min(initial=high) >= low and c.max(initial=low) <= high for c, low, high in columns
    )


def _last_of_each(sent: NDArray[np.void]) -> NDArray[np.void]:
    ids = sent["user_id"]
    if (ids[1:] > ids[:-1]).all() or np.diff(np.sort(ids)).all():
        return sent
    _, from_the_end = np.unique(ids[::-1], return_index=True)
    return sent[np.sort(len(ids) - 1 - from_the_end)]
