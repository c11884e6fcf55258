"""Upper bounds for a grid of small boxes, and the part of a box that they leave in play."""

import math
from typing import NamedTuple

import numpy as np

from sharecam_ros.solver.branch.box import Box
from sharecam_ros.solver.inputs import Floats
from sharecam_ros.solver.kernel import ANY_ORDER, helper, kernel
from sharecam_ros.solver.trapezoid import clamp

__all__ = ["NO_CEILINGS", "Ceilings", "Live", "shrink"]


class Ceilings(NamedTuple):
    """`cells[k, row, column]` bounds the frames of slab k whose centre is in that cell."""

    cells: Floats
    peaks: Floats  # The highest cell of each slab.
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
        for row in _crossed(box.bottom - tilt, box.top - tilt, tilt_step, cells.shape[1]):
            for column in _crossed(box.left - pan, box.right - pan, pan_step, cells.shape[2]):
                ceiling = cells[k, row, column]
                if ceiling <= threshold:
                    cut_off = max(cut_off, ceiling)
                    continue
                peak, count = max(peak, ceiling), count + 1
                x, y = pan + column * pan_step, tilt + row * tilt_step
                left, right = min(left, x), max(right, x + pan_step)
                bottom, top = min(bottom, y), max(top, y + tilt_step)
                narrow, wide = min(narrow, least), max(wide, most)
    if count:
        left, right = clamp(left, box.left, box.right), clamp(right, box.left, box.right)
        bottom, top = clamp(bottom, box.bottom, box.top), clamp(top, box.bottom, box.top)
        box = Box(left, right, bottom, top, max(narrow, box.narrow), min(wide, box.wide))
    return Live(box, peak, cut_off, count)


@helper
def _crossed(low: float, high: float, step: float, count: int) -> range:
    return range(max(min(int(low / step), count - 1), 0), min(int(high / step) + 1, count))
