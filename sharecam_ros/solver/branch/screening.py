"""Rules out most of a box from a raster of the crowd, with a proven bound of second order.

Interpolating the raster understates a user's shared length only where the frame's edge is in the
same cell as the user's edge on that side, and then by at most a quarter of a cell. So a frame's
sum is at most the interpolated one plus a term for the edges that lie along its own.
"""

import math
import sys
from typing import NamedTuple

import numpy as np

from sharecam_ros.solver.branch.box import Box, Goal, Point
from sharecam_ros.solver.branch.ceilings import NO_CEILINGS, Ceilings, shrink
from sharecam_ros.solver.branch.raster import Grid, rasterise
from sharecam_ros.solver.camera import Frame
from sharecam_ros.solver.crowd import Crowd
from sharecam_ros.solver.flat_top import total_score
from sharecam_ros.solver.inputs import Floats
from sharecam_ros.solver.kernel import ANY_ORDER, kernel

__all__ = ["RASTER_USERS", "Screened", "screen"]

RASTER_USERS = 600

_MAX_SLABS = 48
_MIN_CELLS_ACROSS = 3  # Of the widest frame. A coarser raster rules out next to nothing.
NODES = [500, 0.45]


class Screened(NamedTuple):
    """What is left to search, if anything. No frame outside `box` beats `dismissed`."""

    box: Box | None
    ceilings: Ceilings
    best: Point
    dismissed: float


class _Plan(NamedTuple):
    """A grid, and the least and greatest width of each slab. The raster has the greatest."""

    grid: Grid
    narrow: Floats
    wide: Floats


class _Side(NamedTuple):
    """Along one axis: the node under the frame's near edge in the first cell of centres, and the
    frame's size in whole cells and a fraction."""

    first: int
    whole: int
    fraction: float


def screen(crowd: Crowd, box: Box, goal: Goal) -> Screened:
    """Rule out what a raster can, and again with a finer one while that is worth its cost."""
    users = len(crowd.rectangles)
    ceilings, best, dismissed = NO_CEILINGS, Point(0.0, box.left, box.bottom, box.wide), 0.0
    plan = _plan(users, box, goal) if users >= RASTER_USERS else None
    while plan:
        ceilings, (_, pan, tilt, width) = _ceilings(crowd, box, goal, plan)
        pan, tilt = min(max(pan, box.left), box.right), min(max(tilt, box.bottom), box.top)
        value = total_score(crowd, Frame(pan, tilt, width, width / goal.aspect), goal.iou)
        best = max(best, Point(value, pan, tilt, width))
        threshold = best.value / goal.share
        box, peak, cut_off = shrink(ceilings, box, threshold)
        dismissed = max(dismissed, cut_off)
        if peak == 0:
            return Screened(None, ceilings, best, dismissed)
        finer = _plan(users, box, goal)
        if (
            not finer
            or finer.grid.pan_step > plan.grid.pan_step / 1.5
            or np.count_nonzero(ceilings.cells > threshold) < 300
        ):
            break
        plan = finer
    return Screened(box, ceilings, best, dismissed)


def _plan(users: int, box: Box, goal: Goal) -> _Plan | None:
    """The raster that is worth its cost for this many users, if there is one."""
    if len(goal.levels):
        levels = goal.levels[(box.narrow <= goal.levels) & (goal.levels <= box.wide)]
        stride = -(-len(levels) // _MAX_SLABS)
        last = np.arange((len(levels) - 1) % stride, len(levels), stride)
        narrow, wide = levels[np.maximum(last - stride + 1, 0)], levels[last]
    else:
        cuts = np.linspace(box.narrow, box.wide, _MAX_SLABS + 1)
        narrow, wide = cuts[:-1], cuts[1:]
    if len(wide) > 1 and wide[1] - wide[0] < 1e-6 * box.wide:  # Too close to tell classes apart.
        narrow, wide = narrow[:1], wide[-1:]
    # Cells have the frame's shape, so all of this is in widths of the widest frame.
    height = box.wide / goal.aspect
    across, up = (box.right - box.left) / box.wide + 1, (box.top - box.bottom) / height + 1
    nodes = NODES[0] * users ** NODES[1] / (len(wide) + 4)
    step = math.sqrt(across * up / nodes)
    pan_step, tilt_step = step * box.wide, step * height
    grain = max(math.ulp(box[i]) / (pan_step, tilt_step)[i // 2] for i in range(4))
    if step > 1 / _MIN_CELLS_ACROSS or grain > 1e-11:
        return None
    left, bottom = (
        box.left - box.wide / 2 - 1.5 * pan_step,
        box.bottom - height / 2 - 1.5 * tilt_step,
    )
    grid = Grid(left, bottom, pan_step, tilt_step, int(across / step) + 10, int(up / step) + 10)
    return _Plan(grid, narrow, wide)


def _ceilings(crowd: Crowd, box: Box, goal: Goal, layout: _Plan) -> tuple[Ceilings, Point]:
    """Ceilings for the box, and the frame that looks best, with an estimate of its sum."""
    grid, narrow, wide = layout
    integrals, edges, weight = rasterise(crowd, grid, wide, goal.aspect)
    rows = int((box.top - box.bottom) / grid.tilt_step) + 2
    columns = int((box.right - box.left) / grid.pan_step) + 2
    cells, peaks, slabs = (
        np.empty((len(wide), rows, columns)),
        np.empty(len(wide)),
        np.empty((len(wide), 4)),
    )
    slabs[:, 2], slabs[:, 3] = narrow, wide
    ceilings = Ceilings(cells, peaks, slabs, grid.pan_step, grid.tilt_step)
    # Every table entry is a sum of this many rounded terms, none larger than all weight everywhere.
    terms = len(crowd.rectangles) + 2 * (grid.rows + grid.columns + len(wide))
    rounding = (16 * terms * sys.float_info.epsilon + 1e-10) * weight * grid.rows * grid.columns
    return ceilings, _fill(ceilings, integrals, edges, grid, box, goal.aspect, rounding)


@kernel
def _fill(
    ceilings: Ceilings,
    integrals: Floats,
    edges: Floats,
    grid: Grid,
    box: Box,
    aspect: float,
    rounding: float,
) -> Point:
    cells, peaks, slabs, pan_step, tilt_step = ceilings
    guess = Point(-math.inf, box.left, box.bottom, box.wide)
    for k in range(len(peaks)):
        narrow, width, height = slabs[k, 2], slabs[k, 3], slabs[k, 3] / aspect
        x = _side(box.left - grid.left, width, pan_step)
        y = _side(box.bottom - grid.bottom, height, tilt_step)
        slabs[k, 0] = grid.left + x.first * pan_step + width / 2
        slabs[k, 1] = grid.bottom + y.first * tilt_step + height / 2
        value, row, column = _interpolate(integrals[k], x, y, cells[k])
        if value > guess.value:
            pan, tilt = slabs[k, 0] + column * pan_step, slabs[k, 1] + row * tilt_step
            guess = Point(value, pan, tilt, width)
        # A narrower frame shares no more area with anyone, and δ is at most this much larger.
        factor, delta = (width / narrow) ** 2, pan_step * tilt_step / (width * height)
        peaks[k] = _add_errors(edges, x, y, delta, rounding, factor, cells[k])
    return guess


@kernel
def _side(first_centre: float, size: float, step: float) -> _Side:
    return _Side(int((first_centre - size / 2) / step), int(size / step), size / step % 1)


@kernel(fastmath=ANY_ORDER)
def _interpolate(integral: Floats, x: _Side, y: _Side, cells: Floats) -> tuple[float, int, int]:
    """Fill in each cell's highest interpolated sum. Returns the best (sum, row, column) of a node.

    That sum is bilinear until an edge of the frame crosses a grid line, which the near edges do at
    the cell's borders and the far edges once in between. So it peaks at one of nine points.
    """
    rows, columns = cells.shape
    strip, line = np.empty(columns + x.whole + 2), np.empty(columns)
    far = strip[x.whole :]
    best = (-math.inf, 0, 0)
    for half_row in range(2 * rows + 1):
        row, between = half_row // 2, half_row % 2
        low, high = y.first + row, y.first + row + y.whole
        a, b = integral[low, x.first :], integral[low + 1, x.first :]
        c, d = integral[high, x.first :], integral[high + 1, x.first :]
        t_low, t_high = (1 - y.fraction, 1.0) if between else (0.0, y.fraction)
        for j in range(len(strip)):
            strip[j] = c[j] + (d[j] - c[j]) * t_high - a[j] - (b[j] - a[j]) * t_low
        higher = 0
        for j in range(columns):
            first = far[j] + (far[j + 1] - far[j]) * x.fraction - strip[j]
            middle = far[j + 1] - strip[j + 1] + (strip[j + 1] - strip[j]) * x.fraction
            last = far[j + 1] + (far[j + 2] - far[j + 1]) * x.fraction - strip[j + 1]
            line[j] = max(first, middle, last)
            higher += first > best[0]
        if higher and not between:
            for j in range(columns):
                first = far[j] + (far[j + 1] - far[j]) * x.fraction - strip[j]
                if first > best[0]:
                    best = (first, row, j)
        if half_row > 0:
            finishing = cells[(half_row - 1) // 2]
            for j in range(columns):
                finishing[j] = max(finishing[j], line[j])
        if not between and row < rows:
            for j in range(columns):
                cells[row, j] = line[j]
    return best


@kernel(fastmath=ANY_ORDER)
def _add_errors(
    edges: Floats, x: _Side, y: _Side, delta: float, rounding: float, factor: float, cells: Floats
) -> float:
    """Turn interpolated sums into ceilings, given δ's largest value. Returns the highest."""
    rows, columns = cells.shape
    near, far, beyond = x.first, x.first + x.whole, x.first + x.whole + 2
    peak = 0.0
    for row in range(rows):
        low, high = y.first + row, y.first + row + y.whole
        left0, left1 = edges[0, low, near:], edges[0, high + 2, near:]
        right0, right1 = edges[1, low, far:], edges[1, high + 2, far:]
        bottom0, bottom1 = edges[2, low, near:], edges[2, low, beyond:]
        top0, top1 = edges[3, high, near:], edges[3, high, beyond:]
        next0, next1 = edges[3, high + 1, near:], edges[3, high + 1, beyond:]
        line = cells[row]
        for j in range(columns):  # The far edges can be in either of two cells.
            crossed = left1[j] - left0[j] + bottom1[j] - bottom0[j]
            crossed += max(right1[j] - right0[j], right1[j + 1] - right0[j + 1])
            crossed += max(top1[j] - top0[j], next1[j] - next0[j])
            line[j] = factor * (line[j] + delta * (crossed / 4 + rounding))
            peak = max(peak, line[j])
    return peak
