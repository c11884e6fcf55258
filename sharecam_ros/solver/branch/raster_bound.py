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
from sharecam_ros.solver.branch.box import Box, Folded, Goal, Point, unfold
from sharecam_ros.solver.branch.ceilings import Ceilings, black_out
from sharecam_ros.solver.branch.raster import Grid, Interior, Raster, saved_nodes
from sharecam_ros.solver.crowd import side_by_side
from sharecam_ros.solver.kernel import ANY_ORDER, helper, kernel
from sharecam_ros.solver.zones import is_allowed

__all__ = ["raster_ceilings"]

_THREADED_NODES = 200_000
_MERGING = 0.4  # A ceiling grows about as the square of its slab's ratio of widths.


class _Side(NamedTuple):
    """Along one axis: the node under the frame's near edge in the first cell of centres, and the
    frame's size in whole cells, long or not, and a fraction."""

    first: int
    whole: int
    fraction: float


def raster_ceilings(
    raster: Raster, grid: Grid, widths: Floats, folded: Folded, goal: Goal, floor: float
) -> tuple[Ceilings, Point]:
    """Ceilings for slabs of a box, and the frame that looks best, with an estimate of its sum.

    `widths` has a row for each slab: its least and its greatest width. `folded` has the box, and
    the sum of the users who are not in the raster. Slabs that stay below `floor` are merged.
    """
    box = folded.box
    rows = int((box.top - box.bottom) / grid.tilt_step) + 2
    columns = int((box.right - box.left) / grid.pan_step) + 2
    cells, peaks = np.empty((len(widths), rows, columns)), np.zeros(len(widths))
    slabs = np.zeros((len(widths), 4))
    slabs[:, 2:] = widths

    def fill(some: slice) -> Point:
        part = Ceilings(cells[some], peaks[some], slabs[some], grid.pan_step, grid.tilt_step)
        scratch = np.zeros((grid.rows + 3, grid.columns))
        return _fill(part, raster, grid, folded, goal, floor, scratch)

    threaded = len(widths) > 1 and len(widths) * grid.rows * grid.columns > _THREADED_NODES
    middle = len(widths) // 2
    guess = max(
        side_by_side(fill, [slice(middle), slice(middle, None)] if threaded else [slice(None)])
    )
    return Ceilings(cells, peaks, slabs, grid.pan_step, grid.tilt_step), guess


@kernel(_nrt=False)
def _fill(
    ceilings: Ceilings,
    raster: Raster,
    grid: Grid,
    folded: Folded,
    goal: Goal,
    floor: float,
    scratch: Floats,
) -> Point:
    """The further a slab is below the floor, the more of the next ones are tried as one."""
    peaks, slabs, box = ceilings.peaks, ceilings.slabs, folded.box
    guess, k, ratio = Point(-math.inf, box.left, box.bottom, box.wide), 0, 1.0
    while k < len(peaks):
        last, own_width = k, slabs[k, 3]
        while last + 1 < len(peaks) and slabs[last + 1, 3] < ratio * slabs[k, 2]:
            last += 1
        slabs[k, 3] = slabs[last, 3]
        peaks[k], node = _fill_slab(ceilings, k, raster, grid, folded, goal, guess, scratch)
        headroom = floor / max(peaks[k], floor / 16) if floor > 0 else 0.0
        ratio = 0.999 * slabs[k, 3] / slabs[k, 2] * headroom**_MERGING  # Less, after a failure.
        if last == k:
            guess = node
        if last == k or peaks[k] <= floor:
            k = last + 1
        else:
            slabs[k, 3] = own_width
    return guess


@helper
def _fill_slab(
    ceilings: Ceilings,
    k: int,
    raster: Raster,
    grid: Grid,
    folded: Folded,
    goal: Goal,
    best: Point,
    scratch: Floats,
) -> tuple[float, Point]:
    """Returns the slab's highest cell, and the best node so far."""
    slab, box, integral = ceilings.slabs[k], folded.box, scratch[3:]
    least, size = slab[2] / grid.pan_step, slab[3] / grid.pan_step
    x = _side((box.left - grid.left) / grid.pan_step, size, grid.pan_interior)
    y = _side((box.bottom - grid.bottom) / grid.tilt_step, size, grid.tilt_interior)
    slab[0] = grid.left + (x.first + size / 2) * grid.pan_step
    slab[1] = grid.bottom + (y.first + size / 2) * grid.tilt_step
    noise = raster.noise * _blend(raster.integrals, grid, least, integral)
    best = _interpolate(integral, x, y, ceilings, k, folded, goal, best, scratch)
    black_out(ceilings, k, goal)
    delta, others = 1 / least**2, max(folded.corners)
    return _add_errors(integral, raster.edges, x, y, delta, noise, others, ceilings.cells[k]), best


@helper
def _side(centre: float, size: float, interior: Interior) -> _Side:
    return _Side(int(centre - size / 2), int(size) - saved_nodes(interior), size % 1)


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
    folded: Folded,
    goal: Goal,
    best: Point,
    scratch: Floats,
) -> Point:
    """Give each cell of slab k its highest interpolated sum. Returns the best allowed node.

    That sum is bilinear until an edge of the frame crosses a grid line, which the near edges do at
    the cell's borders and the far edges once in between. So it peaks at one of nine points.
    """
    cells, slab = ceilings.cells[k], ceilings.slabs[k]
    border, between, spare = scratch[0], scratch[1], scratch[2]
    rows, columns = cells.shape
    for row in range(rows + 1):
        low, high = y.first + row, y.first + row + y.whole
        a, b = integral[low, x.first :], integral[low + 1, x.first :]
        c, d = integral[high, x.first :], integral[high + 1, x.first :]
        for j in range(columns + x.whole + 2):
            border[j] = c[j] + (d[j] - c[j]) * y.fraction - a[j]
            between[j] = d[j] - b[j] + (b[j] - a[j]) * y.fraction
        tilt = slab[1] + row * ceilings.tilt_step
        inside, right = (
            tilt + (1 - y.fraction) * ceilings.tilt_step,
            slab[0] + columns * ceilings.pan_step,
        )
        e, f, g, h = unfold(folded, Box(slab[0], right, tilt, inside, slab[3], slab[3]))
        on_border = border, border[x.whole :], x.fraction, e, (f - e) / columns
        in_between = between, between[x.whole :], x.fraction, g, (h - g) / columns
        below, above = cells[row - 1] if row else spare, cells[row] if row < rows else spare
        highest = -math.inf
        for j in range(columns):
            node, above[j] = _along(on_border, j)
            below[j], highest = max(below[j], above[j]), max(highest, node)
        for j in range(columns):
            above[j] = max(above[j], _along(in_between, j)[1])
        for j in range(columns if highest > best.value else 0):
            node, pan = _along(on_border, j)[0], slab[0] + j * ceilings.pan_step
            if node > best.value and is_allowed(goal.zones, pan, tilt, slab[3], goal.aspect):
                best = Point(node, pan, tilt, slab[3])
    return best


@helper(fastmath=ANY_ORDER)
def _along(strip: tuple[Floats, Floats, float, float, float], j: int) -> tuple[float, float]:
    """The sum at the left of cell j, and the highest across it, at one tilt.

    `strip` has the integrals up to the frames' two edges, the fraction of a cell in their width,
    and the folded sum's value at the first node and its rise in each cell.
    """
    near, far, fraction, start, rise = strip
    first = far[j] + (far[j + 1] - far[j]) * fraction - near[j]
    middle = far[j + 1] - near[j + 1] + (near[j + 1] - near[j]) * fraction
    last = far[j + 1] + (far[j + 2] - far[j + 1]) * fraction - near[j + 1]
    others = start + rise * np.int32(j)  # AVX2 cannot convert 64-bit integers.
    return others + first, others + max(first, middle + rise * (1 - fraction), last + rise)


@helper(fastmath=ANY_ORDER, forceinline=False)
def _add_errors(
    integral: Floats,
    edges: Floats,
    x: _Side,
    y: _Side,
    delta: float,
    noise: float,
    others: float,
    cells: Floats,
) -> float:
    """Turn interpolated sums into ceilings, and return the highest.

    `delta` and `others` are the most that δ and the folded sum can be.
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
            line[j] = min(line[j], a[j] - b[j] - c[j] + d[j] + others) + noise
            peak = max(peak, line[j])
    return peak
