"""Sorts users by size and place, so that work on a box reads only those who may reach it."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sharecam_ros.solver.arrays import Floats
from sharecam_ros.solver.branch.box import Box
from sharecam_ros.solver.crowd import Crowd, request, side_by_side
from sharecam_ros.solver.kernel import helper, kernel
from sharecam_ros.solver.trapezoid import clamp

__all__ = ["Buckets"]

_USERS_PER_BUCKET = 256
_SIZES = 8  # Each class of users is up to twice as large as the one before. The last has no limit.


class _Layout(NamedTuple):
    """A square grid of buckets. Those on its border also take the users beyond it."""

    left: float
    bottom: float
    pan_scale: float  # Buckets for each unit.
    tilt_scale: float
    side: int


class Buckets:
    """A copy of a crowd, in the order of the users' class of size and the bucket of their centre.

    Each half of the crowd is sorted by itself, on its own thread.
    """

    def __init__(self, crowd: Crowd, box: Box, aspect: float) -> None:
        self._aspect, users = aspect, len(crowd.rectangles)
        side = math.isqrt(users // _USERS_PER_BUCKET) + 1
        across, up = box.right - box.left + box.wide, box.top - box.bottom + box.wide / aspect
        left, bottom = box.left - box.wide / 2, box.bottom - box.wide / aspect / 2
        self._layout = _Layout(left, bottom, side / across, side / up, side)
        self._starts = np.zeros((2, _SIZES * side**2 + 2), np.int64)
        rectangles, weights = np.empty((users, 4)), np.empty(len(crowd.weights))

        def sort(half: int) -> Floats:
            rows = slice(half * users // 2, (half + 1) * users // 2)
            part, starts = Crowd(crowd.rectangles[rows], crowd.weights[rows]), self._starts[half]
            starts[0], keys = rows.start, np.empty(len(part.rectangles), np.int32)
            return _sort(part, self._layout, keys, starts, rectangles, weights)

        self._largest = np.maximum(*side_by_side(sort, [0, 1]))
        self._crowd = Crowd.of(rectangles, weights)

    def count(self, box: Box) -> int:
        """How many rows `near` would return."""
        return self._select(box, np.empty(0, np.int64))

    def near(self, box: Box) -> Crowd:
        """A copy of all users whom a frame of the box can touch, and of some around them."""
        rows = np.empty(self.count(box), np.int64)
        self._select(box, rows)
        return self._crowd.take(rows)

    def _select(self, box: Box, rows: NDArray[np.int64]) -> int:
        reaches = (self._largest + np.array([box.wide, box.wide / self._aspect])) * (0.5 + 1e-9)
        return _select(self._layout, self._starts, reaches, box, rows)


@helper
def _bucket(layout: _Layout, pan: float, tilt: float) -> tuple[int, int]:
    last = layout.side - 1.0
    column = clamp((pan - layout.left) * layout.pan_scale, 0.0, last)
    return int(column), int(clamp((tilt - layout.bottom) * layout.tilt_scale, 0.0, last))


@kernel
def _sort(
    crowd: Crowd,
    layout: _Layout,
    keys: NDArray[np.int32],
    starts: NDArray[np.int64],
    rectangles: Floats,
    weights: Floats,
) -> Floats:
    """A counting sort, into the rows from `starts[0]` on. Returns each class's greatest sizes."""
    largest = np.zeros((_SIZES, 2))
    for i in range(len(keys)):
        pan, tilt, width, height, _ = request(crowd, i)
        span, size = max(width * layout.pan_scale, height * layout.tilt_scale), 0
        for step in range(1, _SIZES):
            size += span > 1 << step
        column, row = _bucket(layout, pan, tilt)
        keys[i] = (size * layout.side + row) * layout.side + column
        starts[keys[i] + 2] += 1
        if width > largest[size, 0] or height > largest[size, 1]:
            largest[size, 0] = max(largest[size, 0], width)
            largest[size, 1] = max(largest[size, 1], height)
    for key in range(1, len(starts)):
        starts[key] += starts[key - 1]
    for i in range(len(keys)):  # Moves each start one place down, to where it belongs.
        row = starts[keys[i] + 1]
        starts[keys[i] + 1] += 1
        for field in range(4):
            rectangles[row, field] = crowd.rectangles[i, field]
        if len(weights):
            weights[row] = crowd.weights[i]
    return largest


@kernel(_nrt=False)
def _select(
    layout: _Layout,
    starts: NDArray[np.int64],
    reaches: Floats,
    box: Box,
    chosen: NDArray[np.int64],
) -> int:
    """Count the rows within reach of a box, and list them if `chosen` has room."""
    count = 0
    for size in range(_SIZES):
        left, bottom = _bucket(layout, box.left - reaches[size, 0], box.bottom - reaches[size, 1])
        right, top = _bucket(layout, box.right + reaches[size, 0], box.top + reaches[size, 1])
        for row in range(bottom, top + 1):
            key = (size * layout.side + row) * layout.side
            for half in range(2):
                first, end = starts[half, key + left], starts[half, key + right + 1]
                for j in range(end - first if len(chosen) else 0):
                    chosen[count + j] = first + j
                count += end - first
    return count
