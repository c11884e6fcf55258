"""Upper bounds for a grid of small boxes, and the part of a box that they leave in play."""

import math
from typing import NamedTuple

import numpy as np

from sharecam_ros.solver.arrays import Floats
from sharecam_ros.solver.branch.box import Box, Goal
from sharecam_ros.solver.kernel import ANY_ORDER, helper, kernel
from sharecam_ros.solver.trapezoid import clamp
from sharecam_ros.solver.zones import forbidden

__all__ = ["NO_CEILINGS", "Ceilings", "Live", "black_out", "shrink"]


class Ceilings(NamedTuple):
    """`cells[k, row, column]` bounds the frames of slab k whose centre is in that cell."""

    cells: Floats
    peaks: Floats  # The highest cell of each slab, or 0 if an earlier slab has taken it in.
    slabs: Floats  # A row for each: its grid's left and bottom, its least and greatest width.
    pan_step: float
    tilt_step: float


NO_CEILINGS = Ceilings(np.empty((0, 0, 0)), np.empty(0), np.empty((0, 4)), 1.0, 1.0)


class Live(NamedTuple):
    """What is above a threshold: the least box around it, its highest cell (0 if there is none)
    and how many cells it has. `cut_off` is the highest cell that is not."""

    box: Box
    peak: float
    cut_off: float
    cells: int


@kernel(fastmath=ANY_ORDER, _nrt=False)
def shrink(ceilings: Ceilings, box: Box, threshold: float) -> Live:
    """The part of a box whose cells are above the threshold."""
    cells, peaks, slabs, pan_step, tilt_step = ceilings
    left = bottom = narrow = math.inf
    right = top = wide = -math.inf
    peak, cut_off, count = 0.0, 0.0, 0
    for k in range(len(peaks)):
        pan, tilt, least, most = slabs[k, 0], slabs[k, 1], slabs[k, 2], slabs[k, 3]
        if most < box.narrow or least > box.wide:
            continue
        if peaks[k] <= threshold:
            cut_off = max(cut_off, peaks[k])
            continue
        first, end = _crossed(box.left - pan, box.right - pan, pan_step, cells.shape[2])
        low, high = _crossed(box.bottom - tilt, box.top - tilt, tilt_step, cells.shape[1])
        for row in range(low, high):
            line = cells[k, row, first:end]
            above, highest, highest_below = _scan(line, threshold)
            cut_off = max(cut_off, highest_below)
            if above == 0:
                continue
            start, last = 0, len(line) - 1
            while line[start] <= threshold:
                start += 1
            while line[last] <= threshold:
                last -= 1
            peak, count = max(peak, highest), count + above
            left = min(left, pan + (first + start) * pan_step)
            right = max(right, pan + (first + last + 1) * pan_step)
            bottom, top = (
                min(bottom, tilt + row * tilt_step),
                max(top, tilt + (row + 1) * tilt_step),
            )
            narrow, wide = min(narrow, least), max(wide, most)
    if count:
        left, right = clamp(left, box.left, box.right), clamp(right, box.left, box.right)
        bottom, top = clamp(bottom, box.bottom, box.top), clamp(top, box.bottom, box.top)
        box = Box(left, right, bottom, top, max(narrow, box.narrow), min(wide, box.wide))
    return Live(box, peak, cut_off, count)


@kernel(_nrt=False)
def black_out(ceilings: Ceilings, k: int, goal: Goal) -> None:
    """Rule out the cells of slab k that lie wholly within a zone's forbidden centres."""
    cells, slab = ceilings.cells[k], ceilings.slabs[k]
    for zone in range(len(goal.zones)):
        left, right, bottom, top, _, _ = forbidden(goal.zones, zone, slab[2], goal.aspect)
        columns = _within(left - slab[0], right - slab[0], ceilings.pan_step, cells.shape[1])
        for row in _within(bottom - slab[1], top - slab[1], ceilings.tilt_step, cells.shape[0]):
            for column in columns:
                cells[row, column] = -math.inf


@helper
def _within(low: float, high: float, step: float, count: int) -> range:
    margin = 1e-3  # Of a cell: far above rounding, since a zone's border is allowed.
    first, end = low / step + 1 + margin, high / step - margin
    return range(int(clamp(first, 0.0, float(count))), int(clamp(end, 0.0, float(count))))


@helper(fastmath=ANY_ORDER)
def _scan(line: Floats, threshold: float) -> tuple[int, float, float]:
    """How many cells are above the threshold, the highest cell, and the highest that is not."""
    count, highest, below = 0, 0.0, 0.0
    for j in range(len(line)):
        count += line[j] > threshold
        highest = max(highest, line[j])
        below = max(below, 0.0 if line[j] > threshold else line[j])
    return count, highest, below


@helper
def _crossed(low: float, high: float, step: float, count: int) -> tuple[int, int]:
    return max(min(int(low / step), count - 1), 0), max(min(int(high / step) + 1, count), 0)
