"""Method `trellis`: the exact O(n^1.5 log n) algorithm of remark 4.4, on Overmars and Yap's cells.

A maximum lies where a column meets a row, these being the users' plateau edges. The columns are
grouped into O(√n) slabs, inside each of which only O(√n) users bend along pan. A slab is cut into
cells wherever one of those users bends along tilt. So within a cell every user is linear along
one axis at least, and the sum is F₀(x) + y F₁(x) + G₀(y) + x G₁(y). A row's best column is then
an extreme point of the points (x, F₀, F₁), which a convex hull finds.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sharecam_ros.solver.arrays import Floats
from sharecam_ros.solver.kernel import helper, kernel
from sharecam_ros.solver.paper.trellis_hull import TICKS, Indices, extreme_points
from sharecam_ros.solver.problem import Found, Problem
from sharecam_ros.solver.trapezoid import rank, shared_length
from sharecam_ros.solver.work_limits import refuse_excess

__all__ = ["count_operations", "search"]

_SECONDS_PER_UNIT = 2.7e-7  # For each n^1.5 log₂ n, at each zoom level.


class _Trapezoids(NamedTuple):
    """The length that each user shares with the frame along one axis."""

    shape: Floats
    """Rows of the plateau's start, its end and its height."""
    bends: Indices
    """The first line of the rise, of the plateau, of the fall, and after the fall."""

    def at(self, users: Indices, places: Floats) -> Floats:
        start, end, top = self.shape[users].T[:, :, None]
        return np.clip(top - np.maximum(start - places, places - end), 0, top)


def search(problem: Problem) -> Found:
    """The optimum over the zoom levels."""
    n, widths = len(problem.users.pan), problem.camera.widths()
    refuse_excess(
        problem,
        f"trellis on {n:,} users and {len(widths)} zoom levels",
        "use method 'exact', which finds the same optimum",
        seconds=_SECONDS_PER_UNIT * len(widths) * n**1.5 * math.log2(n),
    )
    value, pan, tilt, width = max(
        (*peak[:3], width) for width in widths for peak in _slab_peaks(problem, width)
    )
    return Found(problem.camera.frame(pan, tilt, width), value)


def count_operations(problem: Problem, width: float) -> int:
    """The users tested, numbers summed, and steps taken on hulls, at one zoom level."""
    return sum(peak[3] for peak in _slab_peaks(problem, width))


def _slab_peaks(problem: Problem, width: float) -> Iterator[tuple[float, float, float, int]]:
    """Yield each slab's best value, its pan and tilt, and the operations that it took."""
    users, camera = problem.users, problem.camera
    height = width / camera.aspect
    delta = (users.weight / np.maximum(users.width * users.height, width * height))[:, None]
    columns, along_pan = _axis(users.pan, users.width, width, camera.pan)
    rows, along_tilt = _axis(users.tilt, users.height, height, camera.tilt)

    def sum_up(who: Indices, xs: Floats, ys: Floats, bends: Indices) -> tuple[Floats, int]:
        return _sum_trapezoids(ys, along_tilt.shape[who], bends, delta[who] * along_pan.at(who, xs))

    for first, stop in _slabs(along_pan.bends, len(columns)):
        xs, bends = columns[first:stop], along_pan.bends
        bent = ((bends > first) & (bends < stop)).any(axis=1)
        bending = np.flatnonzero(bent)
        straight = np.flatnonzero(~bent & (bends[:, 0] <= first) & (bends[:, 3] >= stop))
        cuts = np.union1d(along_tilt.bends[bending], [0, len(rows)])
        cells = np.column_stack([cuts[:-1], cuts[1:] - 1]).ravel()  # First and last rows in turn.
        # G on each row, at the slab's two sides. F on each column, at each cell's two ends.
        g, g_steps = sum_up(straight, xs[[0, -1]], rows, along_tilt.bends[straight])
        f, f_steps = sum_up(bending, xs, rows[cells], cells.searchsorted(along_tilt.bends[bending]))
        value, pan, tilt, steps = _search_cells(xs, rows, cells, f, g)
        yield value, pan, tilt, len(bends) + g_steps + f_steps + steps


def _axis(
    centres: Floats, sizes: Floats, frame_size: float, limits: tuple[float, float]
) -> tuple[Floats, _Trapezoids]:
    """The lines on which a maximum can lie, and the users' trapezoids across them."""
    half = np.abs(sizes - frame_size) / 2
    shape = np.column_stack([centres - half, centres + half, np.minimum(sizes, frame_size)])
    lines = np.unique(np.clip(shape[:, :2], *limits))
    return lines, _Trapezoids(shape, _bends(lines, shape))


@kernel
def _bends(lines: Floats, shape: Floats) -> Indices:
    bends = np.zeros((len(shape), 4), np.int64)
    for i in range(len(shape)):
        start, end, top = shape[i, 0], shape[i, 1], shape[i, 2]
        bends[i, 0], bends[i, 1] = rank(lines, start, -top), rank(lines, start, 0.0)
        bends[i, 2], bends[i, 3] = rank(lines, end, 0.0), rank(lines, end, top)
    return bends


def _slabs(bends: Indices, columns: int) -> Iterator[tuple[int, int]]:
    """Cut at every √n-th bend. However many bends share one place, they lie on a cut."""
    step = math.isqrt(len(bends)) + 1
    cuts = np.union1d(np.sort(bends, axis=None)[::step], [0, columns]).tolist()
    return pairwise(cuts)


@kernel
def _sum_trapezoids(
    lines: Floats, shape: Floats, bends: Indices, factors: Floats
) -> tuple[Floats, int]:
    """On each line, the sum of each user's trapezoid times its row of factors. Also the steps.

    Each linear piece is added to O(log n) nodes of a tree over the lines, as its values at the
    node's two ends. Nothing is subtracted, so a steep sliver leaves no error outside itself.
    """
    leaves, size, steps = 1, factors.shape[1], 0
    while leaves < len(lines):
        leaves *= 2
    ends = np.zeros((2 * leaves, 2))  # The places of each node's first and last line.
    for node in range(2 * leaves - 1, 0, -1):
        for side in range(2):
            at_leaf = lines[min(max(node - leaves, 0), len(lines) - 1)]
            ends[node, side] = at_leaf if node >= leaves else ends[2 * node + side, side]

    sums = np.zeros((2 * leaves, 2, size))
    for i in range(len(shape)):
        for piece in range(3):
            low, high = bends[i, piece] + leaves, bends[i, piece + 1] + leaves
            while low < high:
                for node, covered in ((low, low % 2), (high - 1, high % 2)):
                    for side in range(2 * covered):
                        length = shared_length(
                            shape[i, 0], shape[i, 1], shape[i, 2], ends[node, side]
                        )
                        for j in range(size):
                            sums[node, side, j] += length * factors[i, j]
                low, high, steps = (low + 1) // 2, high // 2, steps + size

    for node in range(2, 2 * leaves):
        above = node // 2
        for side in range(2):
            share = _share(ends[node, side], ends[above, 0], ends[above, 1])
            for j in range(size):
                sums[node, side, j] += (1 - share) * sums[above, 0, j] + share * sums[above, 1, j]
    return sums[leaves : leaves + len(lines), 0], steps + 2 * len(lines) * size


@kernel
def _search_cells(
    xs: Floats, ys: Floats, cells: Indices, f: Floats, g: Floats
) -> tuple[float, float, float, int]:
    """The slab's best value, its pan and tilt, and the steps taken."""
    best, steps = (-1.0, xs[0], ys[0]), 0
    points, ticks, slopes = np.zeros((len(xs), 3)), np.zeros(len(ys)), np.zeros(len(ys))
    for cell in range(0, len(cells), 2):
        first, last = cells[cell], cells[cell + 1]
        for i in range(len(xs)):
            points[i, 0], points[i, 1] = xs[i], f[cell, i]
            points[i, 2] = (f[cell + 1, i] - f[cell, i]) / TICKS
        for row in range(first, last + 1):
            ticks[row] = np.floor(TICKS * _share(ys[row], ys[first], ys[last]))
            slopes[row] = (g[row, 1] - g[row, 0]) / (xs[-1] - xs[0]) if len(xs) > 1 else 0.0
        found, hull_steps = extreme_points(
            points, ticks[first : last + 1], slopes[first : last + 1]
        )
        steps += hull_steps
        for row in range(first, last + 1):
            i = found[row - first]
            value = points[i, 1] + points[i, 2] * ticks[row]
            value += g[row, 0] + (g[row, 1] - g[row, 0]) * _share(xs[i], xs[0], xs[-1])
            if value > best[0]:
                best = (value, xs[i], ys[row])
    return best[0], best[1], best[2], steps


@helper
def _share(place: float, low: float, high: float) -> float:
    return (place - low) / (high - low) if high > low else 0.0
