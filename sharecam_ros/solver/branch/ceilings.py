"""Upper bounds for a grid of small boxes, and the part of a box that they leave in play."""

import math
from typing import NamedTuple

import numpy as np

from sharecam_ros.solver.branch.box import Box
from sharecam_ros.solver.inputs import Floats
from sharecam_ros.solver.kernel import kernel
from sharecam_ros.solver.trapezoid import clamp

__all__ = ["NO_CEILINGS", "Ceilings", "shrink"]


class Ceilings(NamedTuple):
    """`cells[k, row, column]` bounds the frames of slab k whose centre is in that cell."""

    cells: Floats
    peaks: Floats  # The highest cell of each slab.
    slabs: Floats  # A row for each: its grid's left and bottom, its least and greatest width.
    pan_step: float
    tilt_step: float


NO_CEILINGS = Ceilings(np.empty((0, 0, 0)), np.empty(0), np.empty((0, 4)), 1.0, 1.0)


@kernel
def shrink(ceilings: Ceilings, box: Box, threshold: float) -> tuple[Box, float, float]:
    """The least box that holds a box's cells above the threshold, and the highest of them (0 if
    there are none), and the highest of its other cells."""
    cells, peaks, slabs, pan_step, tilt_step = ceilings
    left = bottom = narrow = math.inf
    right = top = wide = -math.inf
    above = below = 0.0
    for k in range(len(peaks)):
        if slabs[k, 3] < box.narrow or slabs[k, 2] > box.wide:
            continue
        if peaks[k] <= threshold:
            below = max(below, peaks[k])
            continue
        pan, tilt = slabs[k, 0], slabs[k, 1]
        for row in _crossed(box.bottom - tilt, box.top - tilt, tilt_step, cells.shape[1]):
            for column in _crossed(box.left - pan, box.right - pan, pan_step, cells.shape[2]):
                ceiling = cells[k, row, column]
                if ceiling <= threshold:
                    below = max(below, ceiling)
                    continue
                above = max(above, ceiling)
                left = min(left, pan + column * pan_step)
                right = max(right, pan + (column + 1) * pan_step)
                bottom = min(bottom, tilt + row * tilt_step)
                top = max(top, tilt + (row + 1) * tilt_step)
                narrow, wide = min(narrow, slabs[k, 2]), max(wide, slabs[k, 3])
    if above == 0:
        return box, above, below
    left, right = clamp(left, box.left, box.right), clamp(right, box.left, box.right)
    bottom, top = clamp(bottom, box.bottom, box.top), clamp(top, box.bottom, box.top)
    return Box(left, right, bottom, top, max(narrow, box.narrow), min(wide, box.wide)), above, below


@kernel(inline="always")
def _crossed(low: float, high: float, step: float, count: int) -> range:
    return range(min(max(int(low / step), 0), count - 1), min(int(high / step) + 1, count))
