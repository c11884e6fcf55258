"""The users that still matter to a box, kept on a stack of ever shorter lists."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sharecam_ros.solver.arrays import Floats
from sharecam_ros.solver.branch.box import Box, Corners, Folded, Goal, unfold
from sharecam_ros.solver.branch.lanes import pick
from sharecam_ros.solver.crowd import Crowd, request
from sharecam_ros.solver.kernel import ANY_ORDER, helper, kernel
from sharecam_ros.solver.trapezoid import shared_length, trapezoid
from sharecam_ros.solver.zones import is_hidden

__all__ = ["Active", "Stack", "condense", "load", "narrow_down", "new_stack", "span", "user"]

# A list is copied only if that leaves at most this share of it, which bounds the stack.
_WORTH_COPYING = 0.6
_BLOCK = 512


class Stack(NamedTuple):
    """Rows of pan, tilt, width, height and weight; and a scratch flag for each user of a list."""

    columns: Floats
    keep: NDArray[np.bool_]
    picked: NDArray[np.int64]


class Active(NamedTuple):
    """The whole sum on a box: the stack's columns from `start` to `stop`, plus `folded`."""

    start: int
    stop: int
    folded: Folded


def new_stack(users: int) -> Stack:
    """Room for a list and all the lists that can come from it. Most is never touched."""
    size = int(users / (1 - _WORTH_COPYING)) + 2
    return Stack(np.empty((5, size)), np.empty(size, np.bool_), np.empty(_BLOCK, np.int64))


@helper
def span(start: int, stop: int) -> range:
    """Unsigned indices need no check for wrapping around, so a loop over them vectorises."""
    return range(np.uint64(start), np.uint64(stop))


@helper
def user(columns: Floats, i: int) -> tuple[float, float, float, float, float]:
    """(pan, tilt, width, height, weight) of one column."""
    return columns[0, i], columns[1, i], columns[2, i], columns[3, i], columns[4, i]


@kernel(fastmath=ANY_ORDER)
def condense(crowd: Crowd, box: Box, goal: Goal, rows: NDArray[np.int64]) -> tuple[int, Corners]:
    """List the rows that a box must keep. Returns their count and the others' sum."""
    keep = np.empty(_BLOCK, np.bool_)
    count, a, b, c, d = 0, 0.0, 0.0, 0.0, 0.0
    for first in range(0, len(crowd.rectangles), _BLOCK):
        size = min(_BLOCK, len(crowd.rectangles) - first)
        for j in range(size):
            keep[j], (e, f, g, h) = _keep_or_fold(request(crowd, first + j), box, goal)
            a, b, c, d = a + e, b + f, c + g, d + h
        for j in range(size):
            rows[np.uint64(count)] = first + j
            count += keep[j]
    return count, (a, b, c, d)


@helper(forceinline=False)
def load(crowd: Crowd, rows: NDArray[np.int64], goal: Goal, stack: Stack) -> None:
    """Start the stack with these rows of a crowd."""
    for i in range(len(rows)):
        pan, tilt, width, height, weight = request(crowd, rows[i])
        hidden = len(goal.zones) > 0 and is_hidden(goal.zones, pan, tilt, width, height)
        _put(stack.columns, i, (pan, tilt, width, height, 0.0 if hidden else weight))


@helper(forceinline=False)
def narrow_down(stack: Stack, active: Active, box: Box, goal: Goal) -> Active:
    """The list for a box within the list's own. It overwrites whatever lies above that list."""
    count, (a, b, c, d) = _mark(stack, active.start, active.stop, box, goal)
    if count > _WORTH_COPYING * (active.stop - active.start):
        return active
    stop = _copy_marked(stack, active.start, active.stop, active.stop)
    e, f, g, h = unfold(active.folded, box)
    return Active(active.stop, stop, Folded(box, (a + e, b + f, c + g, d + h)))


@helper(forceinline=False)
def _copy_marked(stack: Stack, start: int, stop: int, to: int) -> int:
    """Copy the users to keep, and return where the copies end."""
    columns, keep, picked = stack
    for first in range(start, stop, _BLOCK):
        for j in range(pick(keep[first : min(first + _BLOCK, stop)], picked)):
            _put(columns, to, user(columns, first + picked[j]))
            to += 1
    return to


@helper
def _put(columns: Floats, i: int, values: tuple[float, float, float, float, float]) -> None:
    to = np.uint64(i)
    columns[0, to], columns[1, to], columns[2, to], columns[3, to], columns[4, to] = values


@helper(fastmath=ANY_ORDER, forceinline=False)
def _mark(stack: Stack, start: int, stop: int, box: Box, goal: Goal) -> tuple[int, Corners]:
    """Flag and count the users to keep, and sum the others at the box's corners."""
    columns, keep, _ = stack
    count, a, b, c, d = 0, 0.0, 0.0, 0.0, 0.0
    for i in span(start, stop):
        kept, (e, f, g, h) = _keep_or_fold(user(columns, i), box, goal)
        keep[i] = kept
        count, a, b, c, d = count + kept, a + e, b + f, c + g, d + h
    return count, (a, b, c, d)


@helper(fastmath=ANY_ORDER)
def _keep_or_fold(values: tuple[float, ...], box: Box, goal: Goal) -> tuple[bool, Corners]:
    """Whether a user must stay in the list, or else what it adds at the box's corners.

    Only IOM at one width is bilinear between corners. Otherwise only users who get nothing go.
    """
    pan, tilt, width, height, weight = values
    foldable = (box.narrow == box.wide) & (not goal.metric.iou)
    frame_width, frame_height = box.wide, box.wide / goal.aspect
    x0, x1, near_x, bent_x = _shape(pan, width, frame_width, box.left, box.right)
    y0, y1, near_y, bent_y = _shape(tilt, height, frame_height, box.bottom, box.top)
    kept = near_x & near_y & (weight > 0) & (bent_x | bent_y | (not foldable))
    delta = (0.0 if kept else weight) / max(width * height, frame_width * frame_height)
    return kept, (delta * y0 * x0, delta * y0 * x1, delta * y1 * x0, delta * y1 * x1)


@helper
def _shape(
    centre: float, size: float, frame_size: float, low: float, high: float
) -> tuple[float, float, bool, bool]:
    """A trapezoid's values at both ends, and whether it is ever positive, or bent, in between."""
    start, end, top = trapezoid(centre, size, frame_size)
    first, last = shared_length(start, end, top, low), shared_length(start, end, top, high)
    bent = ((low < start) & (start < high)) | ((low < end) & (end < high))
    bent |= (start - low > top) | (high - end > top)  # Given that it is positive somewhere.
    return first, last, (start - high < top) & (low - end < top) & (top > 0), bent
