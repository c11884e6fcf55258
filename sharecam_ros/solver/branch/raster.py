"""One pass over the crowd that gives any frame's sum, nearly, in a few look-ups.

The sum is the integral over the frame of the density Σ weight · δ · [user's rectangle]. Spreading
each rectangle's signed corners bilinearly on a grid, and summing twice along each axis, gives
that density's integral from the origin, exactly, at the grid's nodes.

δ depends on the frame's area. A user whose area lies between those of two knots (frame widths)
counts partly as a user of each, linearly in 1 / area. That gives the right δ at every knot.
"""

import math
import sys
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sharecam_ros.solver.arrays import Floats
from sharecam_ros.solver.branch.lanes import add_four, pick
from sharecam_ros.solver.crowd import Crowd, request
from sharecam_ros.solver.kernel import helper, kernel
from sharecam_ros.solver.trapezoid import clamp

__all__ = ["Grid", "Interior", "Raster", "Tally", "saved_nodes"]

_BLOCK = 256  # A power of two.
# Where the fields of a block start in two scratch arrays. The compiler vectorises the loop that
# fills them only if these are constants.
_LEFT, _RIGHT, _BOTTOM, _TOP, _OWN, _FOLLOWING = range(0, 6 * _BLOCK, _BLOCK)
_KNOT, _ON_GRID = _OWN, _FOLLOWING
_RECIPROCALS = {"nnan", "nsz", "arcp", "contract"}


class Interior(NamedTuple):
    """Along one axis, the cells that lie inside every frame. No frame's edge ever crosses them,
    so they can be long, which leaves more nodes for where the edges are."""

    first: int = 0
    cells: int = 0
    length: int = 1  # Of each, in ordinary cells.


class Grid(NamedTuple):
    """Nodes along pan and tilt, and equally spaced knots. Ordinary cells have the frame's shape.

    No frame may reach the first cell or the last two along pan or tilt.
    """

    left: float
    bottom: float
    pan_step: float
    tilt_step: float
    columns: int
    rows: int
    first_knot: float  # In cells, as is the next.
    knot_step: float
    knots: int
    pan_interior: Interior
    tilt_interior: Interior


class Raster(NamedTuple):
    """Tables over a grid, with lengths in ordinary cells.

    `integrals[k, row, column]` is the integral below and to the left of a node, with knot k's δ.
    `edges[0]` and `edges[1]` sum the weight of the users' left and right edges in the cells of a
    column, up to a row. `edges[2]` and `edges[3]` do so for bottom and top edges, along rows.
    """

    integrals: Floats
    edges: Floats
    weight: float
    noise: float  # The most that rounding can have changed an integral.


class Tally:
    """The users' corners, spread on a grid. It is linear in the users, who can come and go."""

    def __init__(self, crowd: Crowd, grid: Grid) -> None:
        self.grid, self.users = grid, len(crowd.rectangles)
        (self._shares, self._corners, self.weight), *others = crowd.in_parts(self._of_part)
        for shares, corners, weight in others:
            self._shares += shares
            self._corners += corners
            self.weight += weight
        self._integrals = np.empty(self._shares.shape[:3])
        self._edges = np.zeros(self._corners.shape)

    def add(self, crowd: Crowd) -> None:
        """Add users, or with negative weights take them out. `users` and `weight` only grow."""
        self.users += len(crowd.rectangles)
        self.weight += self._spread(crowd, self._shares, self._corners)

    def raster(self) -> Raster:
        """Sum the tables, into the memory of the last raster."""
        grid, integrals, edges = self.grid, self._integrals, self._edges
        _integrate(self._shares, grid, integrals, np.empty((2, grid.columns)))
        weight = _count_edges(self._corners, grid, edges, np.zeros((2, grid.columns)))
        # An entry is a sum of this many rounded terms, each at most all weight over all cells.
        terms = self.users + 2 * (grid.rows + grid.columns + grid.knots)
        area = grid.columns + saved_nodes(grid.pan_interior)
        area *= grid.rows + saved_nodes(grid.tilt_interior)
        noise = (16 * terms * sys.float_info.epsilon + 1e-10) * self.weight * area
        return Raster(integrals, edges, weight, noise)

    def _of_part(self, part: Crowd) -> tuple[Floats, Floats, float]:
        nodes = self.grid.rows, self.grid.columns
        shares, corners = np.zeros((self.grid.knots, *nodes, 2)), np.zeros((4, *nodes))
        return shares, corners, self._spread(part, shares, corners)

    def _spread(self, crowd: Crowd, shares: Floats, corners: Floats) -> float:
        scratch = np.empty(6 * _BLOCK), np.empty(6 * _BLOCK, np.int32)
        return _spread(crowd, self.grid, shares.ravel(), corners.ravel(), *scratch)


@kernel(fastmath=_RECIPROCALS, _nrt=False)
def _spread(
    crowd: Crowd,
    grid: Grid,
    shares: Floats,
    corners: Floats,
    parts: Floats,
    nodes: NDArray[np.int32],
) -> float:
    """Add the users to two flat tables, and return the total size of the weights on the grid.

    `shares` has, for each knot and node, what goes to that knot and what goes to the next.
    `corners` has the weight of the bottom left, bottom right, top left and top right corners.
    """
    layer, picked, total = grid.rows * grid.columns, nodes[_ON_GRID:], 0.0
    for first in range(0, len(crowd.rectangles), _BLOCK):
        size = min(_BLOCK, len(crowd.rectangles) - first)
        for j in range(size):  # On its own, so that it vectorises.
            _locate(request(crowd, first + j), grid, parts, nodes, j)
        for place in range(pick(picked[:size], picked)):
            j = picked[place] & (_BLOCK - 1)  # Tells the compiler that it is not negative.
            own, following = parts[_OWN + j], parts[_FOLLOWING + j]
            total += abs(own + following)
            for side in range(2):
                dx = parts[_LEFT + side * _BLOCK + j]
                pairs = (own - own * dx, following - following * dx, own * dx, following * dx)
                for end in range(2):
                    dy, sign = parts[_BOTTOM + end * _BLOCK + j], 1.0 if side == end else -1.0
                    node = nodes[_LEFT + side * _BLOCK + j] + nodes[_BOTTOM + end * _BLOCK + j]
                    below = 2 * (nodes[_KNOT + j] + node)
                    add_four(shares, below, pairs, sign * (1 - dy))
                    add_four(shares, below + 2 * grid.columns, pairs, sign * dy)
                    corners[np.uint64((2 * end + side) * layer + node)] += own + following
    return total


@helper(fastmath=_RECIPROCALS)
def _locate(
    user: tuple[float, ...], grid: Grid, parts: Floats, nodes: NDArray[np.int32], j: int
) -> None:
    """Place j gets the node before each of the user's edges and how far beyond it the edge is,
    the user's knot and its weight for that knot and the next, and whether it is on the grid."""
    pan, tilt, width, height, weight = user
    x, y = (pan - grid.left) / grid.pan_step, (tilt - grid.bottom) / grid.tilt_step
    width, height = width / grid.pan_step, height / grid.tilt_step
    last_column, last_row = grid.columns - 2.0, grid.rows - 2.0
    left = _place(x - width / 2, grid.pan_interior, last_column)
    right = _place(x + width / 2, grid.pan_interior, last_column)
    bottom = _place(y - height / 2, grid.tilt_interior, last_row)
    top = _place(y + height / 2, grid.tilt_interior, last_row)
    nodes[_ON_GRID + j] = (right > 0) & (left < last_column) & (top > 0) & (bottom < last_row)
    parts[_LEFT + j], parts[_RIGHT + j] = left - np.floor(left), right - np.floor(right)
    parts[_BOTTOM + j], parts[_TOP + j] = bottom - np.floor(bottom), top - np.floor(top)
    nodes[_LEFT + j], nodes[_RIGHT + j] = np.int32(left), np.int32(right)
    nodes[_BOTTOM + j] = np.int32(np.floor(bottom) * grid.columns)
    nodes[_TOP + j] = np.int32(np.floor(top) * grid.columns)

    area = max(width * height, grid.first_knot**2)
    k = np.floor(clamp((math.sqrt(area) - grid.first_knot) / grid.knot_step, 0.0, grid.knots - 1.0))
    lower = (grid.first_knot + k * grid.knot_step) ** 2
    upper = (grid.first_knot + (k + 1) * grid.knot_step) ** 2
    # After the last knot comes one of infinite area, whose users add nothing.
    own = weight * lower * (1.0 if k == grid.knots - 1 else (upper - area) / (upper - lower)) / area
    parts[_OWN + j], parts[_FOLLOWING + j] = own, weight - own
    nodes[_KNOT + j] = np.int32(k * (grid.rows * grid.columns))


@helper(fastmath=_RECIPROCALS)
def _place(distance: float, interior: Interior, last: float) -> float:
    """How many cells, long or not, lie within this distance of the first node."""
    inside = clamp(distance - interior.first, 0.0, float(interior.cells * interior.length))
    return clamp(distance - inside * (1 - 1 / interior.length), 0.0, last)


@helper
def saved_nodes(interior: Interior) -> int:
    """How many more nodes the axis would have without its long cells."""
    return (interior.length - 1) * interior.cells


@helper
def _length(cell: int, interior: Interior) -> float:
    return float(interior.length) if 0 <= cell - interior.first < interior.cells else 1.0


@kernel(_nrt=False)
def _integrate(shares: Floats, grid: Grid, integrals: Floats, scratch: Floats) -> None:
    """Turn the spread corners into the integrals for each knot."""
    slopes, values = scratch[0], scratch[1]
    for k in range(grid.knots):
        for column in range(grid.columns):
            slopes[column] = values[column] = 0.0
        # Invariant: integrals[k] is of the users of all knots up to k, with a δ of 1.
        before, earlier = max(k - 1, 0), 1.0 if k else 0.0
        for row in range(grid.rows):
            slope, value, rise = 0.0, 0.0, _length(row - 1, grid.tilt_interior)
            for column in range(grid.columns):  # Each node starts a ramp along each axis.
                value += slope * _length(column - 1, grid.pan_interior)
                slope += shares[k, row, column, 0] + earlier * shares[before, row, column, 1]
                values[column] += slopes[column] * rise
                slopes[column] += value
                below = integrals[before, row, column] if k else 0.0
                integrals[k, row, column] = values[column] + below
    # Narrowing the frame from knot k + 1 to k raises δ for those users, and for no others.
    wider_delta = 0.0
    for k in range(grid.knots - 1, -1, -1):
        delta = 1 / (grid.first_knot + k * grid.knot_step) ** 2
        after, later = min(k + 1, grid.knots - 1), 1.0 if wider_delta else 0.0
        for row in range(grid.rows):
            line, wider = integrals[k, row], integrals[after, row]
            for column in range(grid.columns):
                line[column] = line[column] * (delta - wider_delta) + later * wider[column]
        wider_delta = delta


@kernel(_nrt=False)
def _count_edges(corners: Floats, grid: Grid, edges: Floats, crossing: Floats) -> float:
    """An edge counts in full in each cell from one corner's to the other's. Returns all weight."""
    _, rows, columns = corners.shape
    weight = 0.0
    for side in range(2):
        for row in range(rows - 1):
            along, height = 0.0, _length(row, grid.tilt_interior)
            for column in range(columns - 1):
                weight += corners[side, row, column] / 2
                crossing[side, column] += corners[side, row, column]
                upright = crossing[side, column] * height
                edges[side, row + 1, column] = edges[side, row, column] + upright
                crossing[side, column] -= corners[side + 2, row, column]
                along += corners[2 * side, row, column]
                level = along * _length(column, grid.pan_interior)
                edges[2 + side, row, column + 1] = edges[2 + side, row, column] + level
                along -= corners[2 * side + 1, row, column]
    return weight
