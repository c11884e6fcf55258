"""Sorts users by size and place, so that work on a box reads only those who may reach it."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sharecam_ros.solver.arrays import Floats
from sharecam_ros.solver.branch.box import Box
from sharecam_ros.solver.crowd import Crowd, request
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
    """A crowd's rows, in the order of their class of size and the bucket of their centre."""

    def __init__(self, crowd: Crowd, box: Box, aspect: float) -> None:
        self.crowd, self._aspect = crowd, aspect
        users = len(crowd.rectangles)
        side = math.isqrt(users // _USERS_PER_BUCKET) + 1
        across, up = box.right - box.left + box.wide, box.top - box.bottom + box.wide / aspect
        left, bottom = box.left - box.wide / 2, box.bottom - box.wide / aspect / 2
        self._layout = _Layout(left, bottom, side / across, side / up, side)
        self._starts = np.zeros(_SIZES * side**2 + 2, np.int64)
        self._rows, self._largest = np.empty(users, np.int64), np.zeros((_SIZES, 2))
        _sort(
            crowd, self._layout, np.empty(users, np.int32), self._starts, self._rows, self._largest
        )

    def count(self, box: Box) -> int:
        """How many rows `near` would return."""
        return self._select(box, np.empty(0, np.int64))

    def near(self, box: Box) -> Crowd:
        """A copy of all users whom a frame of the box can touch, and of some around them."""
        rows = np.empty(self.count(box), np.int64)
        self._select(box, rows)
        return self.crowd.take(rows)

    def _select(self, box: Box, rows: NDArray[np.int64]) -> int:
        reaches = (self._largest + np.array([box.wide, box.wide / self._aspect])) * (0.5 + 1e-9)
        return _select(self._layout, self._starts, self._rows, reaches, box, rows)


@helper
def _bucket(layout: _Layout, pan: float, tilt: float) -> tuple[int, int]:
    last = layout.side - 1.0
    column = clamp((pan - layout.left) * layout.pan_scale, 0.0, last)
    return int(column), int(clamp((tilt - layout.bottom) * layout.tilt_scale, 0.0, last))


@kernel(_nrt=False)
def _sort(
    crowd: Crowd,
    layout: _Layout,
    keys: NDArray[np.int32],
    starts: NDArray[np.int64],
    rows: NDArray[np.int64],
    largest: Floats,
) -> None:
    """A counting sort. It also finds the greatest width and height in each class."""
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
        rows[starts[keys[i] + 1]] = i
        starts[keys[i] + 1] += 1


@kernel(_nrt=False)
def _select(
    layout: _Layout,
    starts: NDArray[np.int64],
    rows: NDArray[np.int64],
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
            first, end = starts[key + left], starts[key + right + 1]
            for j in range(end - first if len(chosen) else 0):
                chosen[count + j] = rows[first + j]
            count += end - first
    return count
