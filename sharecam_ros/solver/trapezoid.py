"""The length that a user and the frame share along one axis, as the frame's centre moves.

It is a trapezoid with slopes of 1 and -1. A user's IOM is δ times the two axes' trapezoids,
where δ is one over the larger of the two areas.
"""

from sharecam_ros.solver.arrays import Floats
from sharecam_ros.solver.kernel import helper

__all__ = ["clamp", "rank", "shared_length", "trapezoid"]


@helper
def trapezoid(centre: float, size: float, frame_size: float) -> tuple[float, float, float]:
    """(start, end, top): where the plateau starts and ends, and its height."""
    half = abs(size - frame_size) / 2
    return centre - half, centre + half, min(size, frame_size)


@helper
def shared_length(start: float, end: float, top: float, at: float) -> float:
    """A trapezoid's value. Measured down from the plateau, it is exact there even for slivers."""
    return max(top - max(max(start - at, at - end), 0.0), 0.0)


@helper
def clamp(value: float, low: float, high: float) -> float:
    """The nearest value from low to high."""
    return min(max(value, low), high)


@helper
def rank(lines: Floats, origin: float, offset: float) -> int:
    """How many lines are less than `offset` beyond `origin`. A sum could round the offset away."""
    low, high = 0, len(lines)
    while low < high:
        middle = (low + high) // 2
        if lines[middle] - origin < offset:
            low = middle + 1
        else:
            high = middle
    return low
