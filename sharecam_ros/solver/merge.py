"""Merges equal rectangles, for a crowd that consists of a few requests many times over."""

import numpy as np
from numpy.typing import NDArray

from sharecam_ros.solver.arrays import Floats
from sharecam_ros.solver.crowd import Crowd, request
from sharecam_ros.solver.kernel import kernel

__all__ = ["merge_copies"]

_MAX_DISTINCT = 2048
_MAX_PROBES = 32
_SLOT_BITS = 13


def merge_copies(crowd: Crowd) -> Crowd | None:
    """An equivalent crowd of at most half the size, or None, soon, if the requests are many."""
    limit = min(_MAX_DISTINCT, len(crowd.rectangles) // 2)
    parts = crowd.in_parts(lambda part: _merge(part, part.rectangles.view(np.int64), limit))
    if not all(len(part) for part in parts):
        return None
    table = np.concatenate(parts)
    return Crowd.of(table[:, :4].copy(), table[:, 4].copy())


@kernel
def _merge(crowd: Crowd, bits: NDArray[np.int64], limit: int) -> Floats:
    """Rows of a rectangle and its total weight; none if there would be more than `limit`."""
    slots = np.zeros((1 << _SLOT_BITS) + _MAX_PROBES, np.int16)  # A row's index plus one.
    table, count = np.empty((limit, 5)), 0
    for i in range(len(crowd.rectangles)):
        pan, tilt, width, height, weight = request(crowd, i)
        key = 0  # Kept to 32 bits, so that nothing overflows when interpreted.
        for field in range(4):
            word = bits[i, field] >> 20
            key = (key * 8191 + (word ^ (word >> 22))) & 0xFFFFFFFF
        first = ((key * 0x61C88647) & 0xFFFFFFFF) >> (32 - _SLOT_BITS)
        for slot in range(first, first + _MAX_PROBES):
            row = slots[slot] - 1
            if row < 0 and count < limit:
                table[count, 0], table[count, 1], table[count, 2] = pan, tilt, width
                table[count, 3], table[count, 4] = height, weight
                count += 1
                slots[slot] = count
                break
            if row < 0:
                return table[:0]
            same_place = (table[row, 0] == pan) & (table[row, 1] == tilt)
            if same_place & (table[row, 2] == width) & (table[row, 3] == height):
                table[row, 4] += weight
                break
        else:
            return table[:0]
    return table[:count]
