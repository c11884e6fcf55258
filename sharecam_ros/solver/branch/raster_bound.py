"""Ceilings from a raster, with a proven error of second order.

Interpolating the raster understates a user's shared length only where the frame's edge is in the
same cell as the user's edge on that side, and then by at most a quarter of a cell. So a frame's
sum is at most the interpolated one plus a term for the users' edges that lie along its own.

No frame in a slab of widths shares more area than the widest, or has more δ than the narrowest.
"""

import math
from typing import NamedTuple

import numpy as np

from sharecam_ros.solver.arrays import Floats
from sharecam_ros.solver.branch.box import Box, Goal, Point
from sharecam_ros.solver.branch.ceilings import Ceilings, black_out
from sharecam_ros.solver.branch.raster import LONG_CELL, Grid, Interior, Raster
from sharecam_ros.solver.crowd import side_by_side
from sharecam_ros.solver.kernel import ANY_ORDER, helper, kernel
from sharecam_ros.solver.zones import is_allowed

__all__ = ["raster_ceilings"]

_THREADED_NODES = 200_000


class _Side(NamedTuple):
    """Along one axis: the node under the frame's near edge in the first cell of centres, and the
    frame's size in whole cells, long or not, and a fraction."""

    first: int
    whole: int
    fraction: float


def raster_ceilings(
    raster: Raster, grid: Grid, widths: Floats, box: Box, goal: Goal
) -> tuple[Ceilings, Point]:
    """Ceilings for slabs of a box, and the frame that looks best, with an estimate of its sum.

    `widths` has a row for each slab: its least and its greatest width.
    """
    rows = int((box.top - box.bottom) / grid.tilt_step) + 2
    columns = int((box.right - box.left) / grid.pan_step) + 2
    cells, slabs, peaks = (
        np.empty((len(widths), rows, columns)),
        np.empty((len(widths), 4)),
        np.empty(len(widths)),
    )
    slabs[:, 2:] = widths

    def fill(some: slice) -> Point:
        part = Ceilings(cells[some], peaks[some], slabs[some], grid.pan_step, grid.tilt_step)
        return _fill(part, raster, grid, box, goal, np.empty((grid.rows + 2, grid.columns)))

    threaded = len(widths) > 1 and len(widths) * grid.rows * grid.columns > _THREADED_NODES
    middle = len(widths) // 2
    guess = max(
        side_by_side(fill, [slice(middle), slice(middle, None)] if threaded else [slice(None)])
    )
    return Ceilings(cells, peaks, slabs, grid.pan_step, grid.tilt_step), guess


@kernel(_nrt=False)
def _fill(
    ceilings: Ceilings, raster: Raster, grid: Grid, box: Box, goal: Goal, scratch: Floats
) -> Point:
    cells, peaks, slabs, pan_step, tilt_step = ceilings
    guess = Point(-math.inf, box.left, box.bottom, box.wide)
    for k in range(len(peaks)):
        least, size = slabs[k, 2] / pan_step, slabs[k, 3] / pan_step
        x = _side((box.left - grid.left) / pan_step, size, grid.pan_interior)
        y = _side((box.bottom - grid.bottom) / tilt_step, size, grid.tilt_interior)
        slabs[k, 0] = grid.left + (x.first + size / 2) * pan_step
        slabs[k, 1] = grid.bottom + (y.first + size / 2) * tilt_step
        integral = scratch[2:]
        gain = _blend(raster.integrals, grid, least, integral)
        guess = _interpolate(integral, x, y, ceilings, k, goal, guess, scratch[0], scratch[1])
        black_out(ceilings, k, goal)
        noise = raster.noise * gain
        peaks[k] = _add_errors(integral, raster.edges, x, y, 1 / least**2, noise, cells[k])
    return guess


@helper
def _side(centre: float, size: float, interior: Interior) -> _Side:
    return _Side(int(centre - size / 2), int(size) - (LONG_CELL - 1) * interior.cells, size % 1)


@helper(fastmath=ANY_ORDER)
def _blend(integrals: Floats, grid: Grid, size: float, integral: Floats) -> float:
    """The integral for a δ no less than a frame of this size has. Returns the gain of noise.

    Each δ is concave in 1 / area, so the line through two knots is above it outside those two.
    """
    place = (size - grid.first_knot) / grid.knot_step
    near = min(max(int(place + 0.5), int(place > 1e-9)), grid.knots - 1)
    other = near - 1 if near + 1e-9 < place and near > 0 else near + 1
    near_delta = 1 / (grid.first_knot + near * grid.knot_step) ** 2
    other_delta = 1 / (grid.first_knot + other * grid.knot_step) ** 2 if other < grid.knots else 0.0
    beyond = abs((1 / size**2 - near_delta) / (near_delta - other_delta))
    nearer, further = integrals[near], integrals[min(other, grid.knots - 1)]
    against = beyond if other < grid.knots else 0.0
    for row in range(grid.rows):
        for column in range(grid.columns):
            excess = against * further[row, column]
            integral[row, column] = (1 + beyond) * nearer[row, column] - excess
    return (1 + beyond) * near_delta + beyond * other_delta


@helper(fastmath=ANY_ORDER, forceinline=False)
def _interpolate(
    integral: Floats,
    x: _Side,
    y: _Side,
    ceilings: Ceilings,
    k: int,
    goal: Goal,
    best: Point,
    strip: Floats,
    line: Floats,
) -> Point:
    """Give each cell of slab k its highest interpolated sum. Returns the best allowed node.

    That sum is bilinear until an edge of the frame crosses a grid line, which the near edges do at
    the cell's borders and the far edges once in between. So it peaks at one of nine points.
    """
    cells, slab, far = ceilings.cells[k], ceilings.slabs[k], strip[x.whole :]
    rows, columns = cells.shape
    for half_row in range(2 * rows + 1):
        row, between = half_row // 2, half_row % 2
        low, high = y.first + row, y.first + row + y.whole
        a, b = integral[low, x.first :], integral[low + 1, x.first :]
        c, d = integral[high, x.first :], integral[high + 1, x.first :]
        t_low, t_high = (1 - y.fraction, 1.0) if between else (0.0, y.fraction)
        for j in range(columns + x.whole + 2):
            strip[j] = c[j] + (d[j] - c[j]) * t_high - a[j] - (b[j] - a[j]) * t_low
        highest = -math.inf
        for j in range(columns):
            first = far[j] + (far[j + 1] - far[j]) * x.fraction - strip[j]
            middle = far[j + 1] - strip[j + 1] + (strip[j + 1] - strip[j]) * x.fraction
            last = far[j + 1] + (far[j + 2] - far[j + 1]) * x.fraction - strip[j + 1]
            line[j], highest = max(first, middle, last), max(highest, first)
        for j in range(columns if highest > best.value and not between else 0):
            first = far[j] + (far[j + 1] - far[j]) * x.fraction - strip[j]
            pan, tilt = slab[0] + j * ceilings.pan_step, slab[1] + row * ceilings.tilt_step
            if first > best.value and is_allowed(goal.zones, pan, tilt, slab[3], goal.aspect):
                best = Point(first, pan, tilt, slab[3])
        for j in range(columns if half_row > 0 else 0):
            cells[(half_row - 1) // 2, j] = max(cells[(half_row - 1) // 2, j], line[j])
        for j in range(columns if row < rows and not between else 0):
            cells[row, j] = line[j]
    return best


@helper(fastmath=ANY_ORDER, forceinline=False)
def _add_errors(
    integral: Floats, edges: Floats, x: _Side, y: _Side, delta: float, noise: float, cells: Floats
) -> float:
    """Turn interpolated sums into ceilings, given the most that δ can be. Returns the highest.

    The integral over all cells that the frames touch is a bound too, and better for small frames.
    """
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
            line[j] += delta * crossed / 4
        a, b = integral[low, near:], integral[low, beyond:]
        c, d = integral[high + 2, near:], integral[high + 2, beyond:]
        for j in range(columns):
            line[j] = min(line[j], a[j] - b[j] - c[j] + d[j]) + noise
            peak = max(peak, line[j])
    return peak
