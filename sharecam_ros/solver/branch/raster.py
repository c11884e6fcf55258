"""One pass over the crowd that gives any frame's sum, nearly, in a few look-ups.

The sum is the integral over the frame of the density Σ weight · δ · [user's rectangle]. Spreading
each rectangle's signed corners bilinearly on a grid, and summing twice along each axis, gives
that density's integral from the origin, exactly, at the grid's nodes.

δ depends on the frame's area. A user whose area lies between those of two widths counts partly
as a user of each, linearly in 1 / area, which gives the right δ at all the widths at once.
"""

import math
from typing import NamedTuple

import numpy as np

from sharecam_ros.solver.crowd import Crowd, request
from sharecam_ros.solver.inputs import Floats
from sharecam_ros.solver.kernel import kernel
from sharecam_ros.solver.trapezoid import clamp

__all__ = ["Grid", "Raster", "rasterise"]

_BLOCK = 256


class Grid(NamedTuple):
    """Where the nodes are. No frame may reach the first or the last two cells of either axis."""

    left: float
    bottom: float
    pan_step: float
    tilt_step: float
    columns: int
    rows: int


class Raster(NamedTuple):
    """Tables over a grid, with lengths in cells.

    `integrals[k, row, column]` is the integral below and to the left of a node, for width k.
    `edges[side]` counts the users' left, right, bottom and top edges: for the first two, the
    weight times the cells crossed, in one column and below a row; for the others, transposed.
    """

    integrals: Floats
    edges: Floats
    weight: float


def rasterise(crowd: Crowd, grid: Grid, widths: Floats, aspect: float) -> Raster:
    """The tables for these ascending and equally spaced widths."""
    # In cells. The extra class, of infinite area, takes the rest of users larger than any frame.
    inverse_areas = np.append(grid.pan_step * grid.tilt_step * aspect / widths**2, 0.0)
    spacing = (widths[-1] - widths[0]) / (len(widths) - 1) if len(widths) > 1 else widths[0]

    def spread(part: Crowd) -> Floats:
        tables = np.zeros((len(inverse_areas) + 4, grid.rows, grid.columns))
        _spread(part, grid, inverse_areas, (widths[0], spacing, aspect), tables)
        return tables

    tables, *others = crowd.in_parts(spread)
    for other in others:
        tables += other
    integrals, corners = tables[: len(widths)], tables[-4:]
    _integrate(integrals, inverse_areas)
    return Raster(integrals, _count_edges(corners), float(corners[0].sum()))


@kernel(fastmath={"nnan", "nsz", "arcp", "contract"})
def _spread(
    crowd: Crowd,
    grid: Grid,
    inverse_areas: Floats,
    zoom: tuple[float, float, float],
    tables: Floats,
) -> None:
    """Add each user to the tables of two classes, and to the last four, one for each corner."""
    narrowest, spacing, aspect = zoom
    classes = len(inverse_areas)
    last_column, last_row = grid.columns - 2.0, grid.rows - 2.0
    one = np.uint64(1)
    for i in range(len(crowd.rectangles)):
        pan, tilt, width, height, weight = request(crowd, i)
        left = clamp((pan - grid.left - width / 2) / grid.pan_step, 0.0, last_column)
        right = clamp((pan - grid.left + width / 2) / grid.pan_step, 0.0, last_column)
        bottom = clamp((tilt - grid.bottom - height / 2) / grid.tilt_step, 0.0, last_row)
        top = clamp((tilt - grid.bottom + height / 2) / grid.tilt_step, 0.0, last_row)
        if max(left, 1.0) > min(right, last_column - 1) or max(bottom, 1.0) > min(
            top, last_row - 1
        ):
            continue
        area = width * height
        k = np.uint64(clamp((math.sqrt(area * aspect) - narrowest) / spacing, 0.0, classes - 2.0))
        inverse = grid.pan_step * grid.tilt_step / max(area, 1e-200)
        share = (inverse - inverse_areas[k + one]) / (inverse_areas[k] - inverse_areas[k + one])
        lower = weight * min(share, 1.0)
        upper = weight - lower
        _corner(tables, k, 0, left, bottom, lower, upper, weight)
        _corner(tables, k, 1, right, bottom, -lower, -upper, weight)
        _corner(tables, k, 2, left, top, -lower, -upper, weight)
        _corner(tables, k, 3, right, top, lower, upper, weight)


@kernel(inline="always")
def _corner(
    tables: Floats,
    k: np.uint64,
    corner: int,
    x: float,
    y: float,
    lower: float,
    upper: float,
    weight: float,
) -> None:
    one = np.uint64(1)
    column, row = np.uint64(x), np.uint64(y)
    dx, dy = x - column, y - row
    d = dx * dy
    b, c = dx - d, dy - d
    a = 1 - dx - c
    tables[k, row, column] += a * lower
    tables[k, row, column + one] += b * lower
    tables[k, row + one, column] += c * lower
    tables[k, row + one, column + one] += d * lower
    tables[k + one, row, column] += a * upper
    tables[k + one, row, column + one] += b * upper
    tables[k + one, row + one, column] += c * upper
    tables[k + one, row + one, column + one] += d * upper
    tables[np.uint64(len(tables) - 4 + corner), row, column] += weight


@kernel
def _integrate(tables: Floats, inverse_areas: Floats) -> None:
    """Turn the spread corners of each class into the integrals for each width, in place."""
    count, rows, columns = tables.shape
    for k in range(count):
        slopes, values = np.zeros(columns), np.zeros(columns)
        for row in range(rows):
            slope = value = 0.0
            for column in range(columns):  # A node adds a ramp that starts from it, on each axis.
                value += slope
                slope += tables[k, row, column]
                values[column] += slopes[column]
                slopes[column] += value
                tables[k, row, column] = values[column]
    flat = tables.reshape(count, rows * columns)
    for k in range(1, count):
        for node in range(rows * columns):
            flat[k, node] += flat[k - 1, node]
    # Narrowing the frame from width k + 1 to k raises δ for the classes up to k, and no others.
    for k in range(count - 1, -1, -1):
        rise = inverse_areas[k] - inverse_areas[k + 1]
        if k == count - 1:
            for node in range(rows * columns):
                flat[k, node] *= rise
        else:
            for node in range(rows * columns):
                flat[k, node] = flat[k, node] * rise + flat[k + 1, node]


@kernel
def _count_edges(corners: Floats) -> Floats:
    """An edge counts in full in each cell that it touches, from one corner's to the other's."""
    _, rows, columns = corners.shape
    edges = np.zeros((4, rows, columns))
    for side in range(2):
        crossing = np.zeros(columns)
        for row in range(rows - 1):
            along = 0.0
            for column in range(columns - 1):
                crossing[column] += corners[side, row, column]
                edges[side, row + 1, column] = edges[side, row, column] + crossing[column]
                crossing[column] -= corners[side + 2, row, column]
                along += corners[2 * side, row, column]
                edges[2 + side, row, column + 1] = edges[2 + side, row, column] + along
                along -= corners[2 * side + 1, row, column]
    return edges
