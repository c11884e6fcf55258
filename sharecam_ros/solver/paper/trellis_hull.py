"""Extreme points of k points in three dimensions, for r directions, in O((k + r) log k).

A point is a row of (x, base, rate). Think of it as lying in a plane, at the height
base + rate * t. As t runs, the upper hull in that plane traces the hull in three dimensions, so it
has O(k) edges in all. Two halves' histories are merged by following the bridge between them, as in
T. M. Chan, "A minimalist's implementation of the 3-d divide-and-conquer convex hull algorithm".

That algorithm needs points in general position, and ours are often coplanar. So t counts whole
ticks here, all changes of one tick are made together, and the bridge then walks into place.
"""

import math

import numpy as np
from numpy.typing import NDArray

from sharecam_ros.solver.arrays import Floats
from sharecam_ros.solver.kernel import helper, kernel

__all__ = ["TICKS", "extreme_points"]

TICKS = 2.0**44  # Fine enough to lose under 1e-13 of a height, and far coarser than rounding.

Indices = NDArray[np.int64]
Edges = list[tuple[float, int, int]]  # From this tick on, these two points are neighbours.


@kernel
def extreme_points(points: Floats, ticks: Floats, slopes: Floats) -> tuple[Indices, int]:
    """For each tick and slope, the point with the most of height + slope * x. Also the steps taken.

    The points' x must rise strictly. The ticks are whole, in order, and from 0 to TICKS.
    """
    k, steps = len(points), 0
    edges, bridges = [(0.0, 0, 0)], [(0.0, 0, 0)]
    history = np.zeros((k, 2), np.int64)  # A run's part of `edges`, at the run's first point.
    links = np.zeros((k, 2), np.int64)  # Each point's left and right neighbour.
    bridge_at = np.zeros(k, np.int64)  # A merge's place in `bridges`, at its right half's start.
    half = 1
    while half < k:
        for middle in range(half, k, 2 * half):
            bridge_at[middle] = len(bridges)
            first, last = middle - half, min(middle + half, k) - 1
            steps += _merge(points, links, history, edges, bridges, first, middle, last)
        half *= 2

    found = np.zeros(len(ticks), np.int64)
    for query in range(len(ticks)):
        first, size = 0, half // 2
        while size:
            middle, size, steps = first + size, size // 2, steps + 1
            if middle < k:
                while bridges[bridge_at[middle] + 1][0] <= ticks[query]:
                    bridge_at[middle] += 1
                _, left, right = bridges[bridge_at[middle]]
                if _slope(points, left, right, ticks[query]) + slopes[query] > 0:
                    first = middle
        found[query] = first
    return found, steps


@kernel
def _merge(
    points: Floats,
    links: Indices,
    history: Indices,
    edges: Edges,
    bridges: Edges,
    first: int,
    middle: int,
    last: int,
) -> int:
    """Append the history of the hull of two neighbouring runs, and that of their bridge."""
    begin, steps = len(edges), 0
    left, right, old_left, old_right = middle - 1, middle, -1, last + 1
    tick = 0.0
    while tick <= TICKS:
        # Play each half's changes. An end of the bridge that one of them covers moves outwards.
        played, wake = (history[first, 0], history[middle, 0]), math.inf
        for run in (first, middle):
            while history[run, 0] < history[run, 1]:
                when, a, b = edges[history[run, 0]]
                if when > tick:
                    wake = min(wake, when)
                    break
                links[a, 1], links[b, 0] = b, a
                left, right = a if a < left < b else left, b if a < right < b else right
                history[run, 0] += 1

        # Among points that are in line, rounding could lead the walk in a circle.
        for _ in range(4 * (last - first)):
            steps += 1
            if left > first and not _is_corner(points, links[left, 0], left, right, tick):
                left = links[left, 0]
            elif right < last and not _is_corner(points, left, right, links[right, 1], tick):
                right = links[right, 1]
            elif left < middle - 1 and _is_corner(points, left, links[left, 1], right, tick):
                left = links[left, 1]
            elif right > middle and _is_corner(points, left, links[right, 0], right, tick):
                right = links[right, 0]
            else:
                break

        # The joint hull gains the halves' new edges, and those that the bridge has uncovered.
        for run, start in ((first, played[0]), (middle, played[1])):
            for index in range(start, history[run, 0]):
                if edges[index][2] <= min(left, old_left) or edges[index][1] >= max(
                    right, old_right
                ):
                    edges.append(edges[index])
        a, b = left, right
        while a > max(old_left, first):
            edges.append((tick, links[a, 0], a))
            a = links[a, 0]
        while b < min(old_right, last):
            edges.append((tick, b, links[b, 1]))
            b = links[b, 1]
        if left != old_left or right != old_right:
            edges.append((tick, left, right))
            bridges.append((tick, left, right))
        old_left, old_right = left, right

        if left > first:
            wake = min(wake, _next_flip(points, links[left, 0], left, right, tick))
        if right < last:
            wake = min(wake, _next_flip(points, left, right, links[right, 1], tick))
        if left < middle - 1:
            wake = min(wake, _next_flip(points, left, links[left, 1], right, tick))
        if right > middle:
            wake = min(wake, _next_flip(points, left, links[right, 0], right, tick))
        tick = wake
    bridges.append((math.inf, 0, 0))
    history[first, 0], history[first, 1] = begin, len(edges)
    return steps + len(edges) - begin


@helper
def _slope(points: Floats, a: int, b: int, tick: float) -> float:
    """Differences come first, so that the slope is accurate between points that nearly coincide."""
    rise = (points[b, 1] - points[a, 1]) + (points[b, 2] - points[a, 2]) * tick
    return rise / (points[b, 0] - points[a, 0])


@helper
def _is_corner(points: Floats, a: int, b: int, c: int, tick: float) -> bool:
    """Whether b lies above the line from a to c."""
    return _slope(points, a, b, tick) > _slope(points, b, c, tick)


@helper
def _next_flip(points: Floats, a: int, b: int, c: int, tick: float) -> float:
    """The next tick at which `_is_corner` may change. Rounding can make it early, but not late."""
    at_start = _slope(points, a, b, 0.0) - _slope(points, b, c, 0.0)
    at_end = _slope(points, a, b, TICKS) - _slope(points, b, c, TICKS)
    if at_start == at_end:
        return math.inf
    crossing = TICKS * at_start / (at_start - at_end)
    return max(tick + 1, np.floor(crossing + 0.75)) if crossing + 0.25 > tick else math.inf
