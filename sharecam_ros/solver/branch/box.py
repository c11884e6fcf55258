"""The small records that the search passes around."""

from typing import NamedTuple

from sharecam_ros.solver.arrays import Floats
from sharecam_ros.solver.kernel import helper
from sharecam_ros.solver.trapezoid import rank

__all__ = [
    "PAN",
    "TILT",
    "WIDTH",
    "Bound",
    "Box",
    "Corners",
    "Folded",
    "Goal",
    "Metric",
    "Point",
    "halves",
    "unfold",
]

PAN, TILT, WIDTH = range(3)
Corners = tuple[float, float, float, float]  # Bottom left and right, then top left and right.


class Metric(NamedTuple):
    """How a user is scored. IOU must know the period, which is infinite on a line."""

    iou: bool
    period: float


class Goal(NamedTuple):
    """What is searched for. A box is done with once `share` of its bound has been reached."""

    levels: Floats  # The allowed widths, ascending; empty if all are allowed.
    aspect: float
    metric: Metric
    share: float
    zones: Floats


class Box(NamedTuple):
    """All allowed frames whose centre and width lie in these closed ranges."""

    left: float
    right: float
    bottom: float
    top: float
    narrow: float
    wide: float

    def around(self, other: "Box") -> "Box":
        """The least box that holds both."""
        return Box._make((max if k % 2 else min)(self[k], other[k]) for k in range(6))

    def within(self, other: "Box") -> "Box":
        """The part of this box that is in the other."""
        return Box._make((min if k % 2 else max)(self[k], other[k]) for k in range(6))

    def holds(self, other: "Box") -> bool:
        """Whether every frame of another box is in this one."""
        return all(self[k] <= other[k] and other[k + 1] <= self[k + 1] for k in (0, 2, 4))


class Point(NamedTuple):
    """A frame and its sum, or a floor for that."""

    value: float
    pan: float
    tilt: float
    width: float


class Bound(NamedTuple):
    """No frame in a box scores more than `value`; cutting `axis` at `cut` should tighten that."""

    value: float
    axis: int
    cut: float


class Folded(NamedTuple):
    """The sum of the users who are bilinear on a box, given by its values at the corners."""

    box: Box
    corners: Corners = (0.0, 0.0, 0.0, 0.0)

    def plus(self, corners: Corners, sign: float = 1.0) -> "Folded":
        """With another sum on the same box added."""
        a, b, c, d = (
            mine + sign * other for mine, other in zip(self.corners, corners, strict=True)
        )
        return Folded(self.box, (a, b, c, d))


@helper
def unfold(folded: Folded, inner: Box) -> Corners:
    """The folded sum at the corners of a box within its own."""
    outer, (a, b, c, d) = folded
    across = 1 / (outer.right - outer.left) if outer.right > outer.left else 0.0
    up = 1 / (outer.top - outer.bottom) if outer.top > outer.bottom else 0.0
    x0, x1 = (inner.left - outer.left) * across, (inner.right - outer.left) * across
    y0, y1 = (inner.bottom - outer.bottom) * up, (inner.top - outer.bottom) * up
    a, b, c, d = a + (b - a) * x0, a + (b - a) * x1, c + (d - c) * x0, c + (d - c) * x1
    return a + (c - a) * y0, b + (d - b) * y0, a + (c - a) * y1, b + (d - b) * y1


@helper
def halves(box: Box, axis: int, cut: float, levels: Floats) -> tuple[Box, Box]:
    """Two smaller boxes that hold all of a box's frames."""
    left, right, bottom, top, narrow, wide = box
    low, high = box[2 * axis], box[2 * axis + 1]
    if not low < cut < high:
        cut = low + (high - low) / 2
    if axis == PAN:
        return Box(left, cut, bottom, top, narrow, wide), Box(cut, right, bottom, top, narrow, wide)
    if axis == TILT:
        return Box(left, right, bottom, cut, narrow, wide), Box(left, right, cut, top, narrow, wide)
    below, above = (cut, cut) if low < cut < high else (low, high)
    if len(levels) and below == above:
        level = rank(levels, cut, 0.0)
        below, above = levels[level - 1], levels[level]
    return Box(left, right, bottom, top, narrow, below), Box(left, right, bottom, top, above, wide)
