"""Keep-out zones. At one width, a zone forbids an open box of centres: itself, grown by half the
frame. The border of that box is allowed."""

import math

import numpy as np

from sharecam_ros.solver.arrays import Floats
from sharecam_ros.solver.branch.box import Box
from sharecam_ros.solver.kernel import helper

__all__ = [
    "cut_at_zone",
    "forbidden",
    "free_span",
    "is_allowed",
    "is_hidden",
    "is_inside",
    "zone_in",
]


@helper
def forbidden(zones: Floats, k: int, width: float, aspect: float) -> Box:
    """The centres at which a frame of this width overlaps zone k."""
    pan, tilt = zones[k, 0], zones[k, 1]
    across, up = (zones[k, 2] + width) / 2, (zones[k, 3] + width / aspect) / 2
    return Box(pan - across, pan + across, tilt - up, tilt + up, width, width)


@helper(forceinline=False)
def zone_in(zones: Floats, box: Box, width: float, aspect: float) -> int:
    """The first zone that forbids one of the box's centres at this width, or -1."""
    for k in range(len(zones)):
        left, right, bottom, top, _, _ = forbidden(zones, k, width, aspect)
        if left < box.right and box.left < right and bottom < box.top and box.bottom < top:
            return k
    return -1


@helper
def is_allowed(zones: Floats, pan: float, tilt: float, width: float, aspect: float) -> bool:
    """Whether a frame overlaps no zone."""
    return zone_in(zones, Box(pan, pan, tilt, tilt, width, width), width, aspect) < 0


@helper(forceinline=False)
def is_hidden(zones: Floats, pan: float, tilt: float, width: float, height: float) -> bool:
    """Whether a request lies within one zone, so that no allowed frame serves it."""
    for k in range(len(zones)):
        across = 2 * abs(pan - zones[k, 0]) + width <= zones[k, 2]
        if across and 2 * abs(tilt - zones[k, 1]) + height <= zones[k, 3]:
            return True
    return False


@helper
def is_inside(box: Box, hole: Box) -> bool:
    """Whether all of a box's centres are forbidden."""
    across = hole.left < box.left and box.right < hole.right
    return across and hole.bottom < box.bottom and box.top < hole.top


@helper(forceinline=False)
def cut_at_zone(box: Box, hole: Box) -> tuple[Box, Box]:
    """The part of a box on one side of the forbidden centres, and the rest of the box."""
    left, right, bottom, top, narrow, wide = box
    if left <= hole.left or hole.right <= right:
        end = hole.left if left <= hole.left else np.nextafter(hole.right, -math.inf)
        start = np.nextafter(end, math.inf)
        return Box(left, end, bottom, top, narrow, wide), Box(start, right, *box[2:])
    end = hole.bottom if bottom <= hole.bottom else np.nextafter(hole.top, -math.inf)
    start = np.nextafter(end, math.inf)
    return Box(left, right, bottom, end, narrow, wide), Box(left, right, start, top, narrow, wide)


def free_span(
    zones: Floats, frame: tuple[float, ...], aspect: float, axis: int, limits: tuple[float, float]
) -> tuple[float, float]:
    """How far an allowed frame can slide along an axis before it meets a zone or a limit."""
    low, high = limits
    for k in range(len(zones)):
        hole = forbidden(zones, k, frame[2], aspect)
        if hole[2 - 2 * axis] < frame[1 - axis] < hole[3 - 2 * axis]:
            if frame[axis] < zones[k, axis]:
                high = min(high, hole[2 * axis])
            else:
                low = max(low, hole[2 * axis + 1])
    return low, high
