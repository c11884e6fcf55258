"""Ceilings for IOU, which is no integral over the frame and so has no raster.

Each user's trapezoid is sampled at a grid's nodes. The node nearest to each plateau edge is raised,
so that the line through the samples is nowhere below the trapezoid. IOU is convex and rising in
the shared area, so no frame in a cell then scores more than the highest of its four nodes.
"""

import math

import numpy as np
from numpy.typing import NDArray

from sharecam_ros.solver.arrays import Floats
from sharecam_ros.solver.branch.box import Box, Goal, Point
from sharecam_ros.solver.branch.ceilings import Ceilings, black_out
from sharecam_ros.solver.branch.raster import Grid
from sharecam_ros.solver.crowd import Crowd, request
from sharecam_ros.solver.kernel import ANY_ORDER, helper, kernel
from sharecam_ros.solver.trapezoid import clamp, shared_length, trapezoid

__all__ = ["iou_ceilings"]

_BLOCK = 128
_ROUNDING = 1e-5  # Of a block's sum in single precision, which doubles the speed.
_UNDERFLOW = 1e-30  # Of a block's greatest weight.
_HALF = np.float32(0.5)
Singles = NDArray[np.float32]


def iou_ceilings(crowd: Crowd, grid: Grid, box: Box, goal: Goal) -> tuple[Ceilings, Point]:
    """One slab of ceilings, and the frame that looks best. Users sorted by place are quickest."""
    nodes, users = np.zeros((grid.rows, grid.columns)), np.empty((8, _BLOCK))
    across, up = (np.empty((count, _BLOCK), np.float32) for count in (grid.columns, grid.rows))
    heaviest = _sample(
        crowd, grid, box, goal, nodes, users, across, up, np.empty(_BLOCK, np.float32)
    )
    cells = np.maximum(nodes[1:], nodes[:-1])
    cells = np.maximum(cells[:, 1:], cells[:, :-1]) * (1 + _ROUNDING) + _UNDERFLOW * heaviest
    slabs = np.array([(grid.left, grid.bottom, box.narrow, box.wide)])
    ceilings = Ceilings(cells[None], np.array([cells.max()]), slabs, grid.pan_step, grid.tilt_step)
    black_out(ceilings, 0, goal)
    row, column = divmod(int(np.where(cells > 0, nodes[:-1, :-1], 0).argmax()), grid.columns - 1)
    pan, tilt = grid.left + column * grid.pan_step, grid.bottom + row * grid.tilt_step
    return ceilings, Point(nodes[row, column], pan, tilt, box.narrow)


@kernel(fastmath=ANY_ORDER, _nrt=False)
def _sample(
    crowd: Crowd,
    grid: Grid,
    box: Box,
    goal: Goal,
    nodes: Floats,
    users: Floats,
    across: Singles,
    up: Singles,
    weights: Singles,
) -> float:
    """Add each block of users to the nodes that it reaches. Returns the sum of the blocks' peaks.

    `across` times `up` is the shared area over the sum of both areas.
    """
    frame_width, frame_height, total = box.wide, box.wide / goal.aspect, 0.0
    for first in range(0, len(crowd.rectangles), _BLOCK):
        size, heaviest = min(_BLOCK, len(crowd.rectangles) - first), 1e-300
        for j in range(size):
            pan, tilt, width, height, weight = request(crowd, first + j)
            users[0, j], users[1, j], users[2, j] = pan - grid.left, width, 1 / frame_width
            areas = width * height + box.narrow * (box.narrow / goal.aspect)
            users[3, j], users[4, j], users[5, j] = tilt - grid.bottom, height, frame_width / areas
            # Two copies of a user that one frame meets get at most twice their separate IOUs.
            users[6, j] = weight * (2.0 if width + frame_width > goal.metric.period else 1.0)
            heaviest = max(heaviest, users[6, j])
        for j in range(size):
            weights[j] = users[6, j] / heaviest
        columns = _lengths(users[0], users[1], users[2], size, frame_width, grid.pan_step, across)
        for row in _lengths(users[3], users[4], users[5], size, frame_height, grid.tilt_step, up):
            for column in columns:
                nodes[row, column] += heaviest * _sum_ious(across[column], up[row], weights, size)
        total += heaviest
    return total


@helper(forceinline=False)
def _lengths(
    centres: Floats,
    sizes: Floats,
    scales: Floats,
    count: int,
    frame_size: float,
    step: float,
    table: Singles,
) -> range:
    """Along one axis, fill in the raised and scaled samples. Returns the nodes that have any."""
    low, high = math.inf, -math.inf
    for j in range(count):
        low, high = min(low, centres[j] - sizes[j] / 2), max(high, centres[j] + sizes[j] / 2)
    first = int(clamp((low - frame_size / 2) / step, 0.0, float(len(table))))
    end = int(clamp((high + frame_size / 2) / step + 2, 0.0, float(len(table))))
    near = step * (0.5 + 1e-6)
    for node in range(first, end):
        line, at = table[node], node * step
        for j in range(count):
            start, stop, top = trapezoid(centres[j], sizes[j], frame_size)
            before, after = abs(start - at), abs(stop - at)
            raised = (min(before, top) if before < near else 0.0) + (
                min(after, top) if after < near else 0.0
            )
            line[j] = (shared_length(start, stop, top, at) + raised) * scales[j]
    return range(first, end)


@helper(fastmath=ANY_ORDER)
def _sum_ious(across: Singles, up: Singles, weights: Singles, count: int) -> float:
    """A raised area can pass what is possible. There, follow the tangent at an IOU of 1."""
    total = np.float32(0)
    for j in range(count):
        shared = across[j] * up[j]
        possible = min(shared, _HALF)
        total += weights[j] * (shared + (shared - possible)) / (np.float32(1) - possible)
    return float(total)
