"""The users that still matter to a box, kept on a stack of ever shorter lists."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sharecam_ros.solver.branch.box import Box, Folded, Goal, unfold
from sharecam_ros.solver.branch.lanes import pick
from sharecam_ros.solver.crowd import Crowd, request
from sharecam_ros.solver.inputs import Floats
from sharecam_ros.solver.kernel import ANY_ORDER, helper
from sharecam_ros.solver.trapezoid import shared_length, trapezoid
from sharecam_ros.solver.zones import is_hidden

__all__ = ["Active", "Stack", "gather", "narrow_down", "new_stack", "span", "user"]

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


@helper(forceinline=False)
def gather(crowd: Crowd, box: Box, goal: Goal, stack: Stack) -> Active:
    """Start the stack with the box's list. Folding block by block keeps the rest out of memory."""
    columns, keep, picked = stack
    count, a, b, c, d = int(np.int64(0)), 0.0, 0.0, 0.0, 0.0  # A literal 0 would compile twice.
    for first in range(0, len(crowd.rectangles), _BLOCK):
        size = min(_BLOCK, len(crowd.rectangles) - first)
        for j in range(size):
            pan, tilt, width, height, weight = request(crowd, first + j)
            across = _touches(pan, width, box.wide, box.left, box.right)
            up = _touches(tilt, height, box.wide / goal.aspect, box.bottom, box.top)
            keep[j] = across & up & (weight > 0)
        near = pick(keep[:size], picked)
        for j in range(near):
            _put(columns, count + j, request(crowd, first + picked[j]))
        for i in range(count, count + near if len(goal.zones) else count):
            if is_hidden(goal.zones, *user(columns, i)[:4]):
                columns[4, i] = 0.0
        _, (e, f, g, h) = _mark(stack, count, count + near, box, goal)
        a, b, c, d = a + e, b + f, c + g, d + h
        count = _copy_marked(stack, count, count + near, count)
    return Active(0, count, Folded(box, (a, b, c, d)))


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
def _mark(
    stack: Stack, start: int, stop: int, box: Box, goal: Goal
) -> tuple[int, tuple[float, float, float, float]]:
    """Flag and count the users to keep, and sum the others at the box's corners.

    Only IOM at one width is bilinear between corners. Otherwise only users who get nothing go.
    """
    columns, keep, _ = stack
    foldable = box.narrow == box.wide and not goal.metric.iou
    frame_width, frame_height = box.wide, box.wide / goal.aspect
    count, a, b, c, d = 0, 0.0, 0.0, 0.0, 0.0
    for i in span(start, stop):
        pan, tilt, width, height, weight = user(columns, i)
        x0, x1, near_x, bent_x = _shape(pan, width, frame_width, box.left, box.right)
        y0, y1, near_y, bent_y = _shape(tilt, height, frame_height, box.bottom, box.top)
        kept = near_x & near_y & (bent_x | bent_y | (not foldable))
        keep[i] = kept
        count += kept
        delta = (0.0 if kept else weight) / max(width * height, frame_width * frame_height)
        a, b = a + delta * y0 * x0, b + delta * y0 * x1
        c, d = c + delta * y1 * x0, d + delta * y1 * x1
    return count, (a, b, c, d)


@helper
def _touches(centre: float, size: float, frame_size: float, low: float, high: float) -> bool:
    start, end, top = trapezoid(centre, size, frame_size)
    return (start - high < top) & (low - end < top) & (top > 0)


@helper
def _shape(
    centre: float, size: float, frame_size: float, low: float, high: float
) -> tuple[float, float, bool, bool]:
    """A trapezoid's values at both ends, and whether it is ever positive, or bent, in between."""
    start, end, top = trapezoid(centre, size, frame_size)
    first, last = shared_length(start, end, top, low), shared_length(start, end, top, high)
    bent = ((low < start) & (start < high)) | ((low < end) & (end < high))
    bent |= (start - low > top) | (high - end > top)  # Given that it is positive somewhere.
    return first, last, _touches(centre, size, frame_size, low, high), bent
