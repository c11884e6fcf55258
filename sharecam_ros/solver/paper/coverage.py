"""Section 3.3: the maximally covered point of weighted rectangles, by a sweep and a segment tree.

Scaled to its peak, every user's satisfaction is the same function u * v, with u and v running
from 0 to 1 along pan and tilt. So one `Pattern` of rectangles serves all users, and the sweep
stretches it over each as it passes: the N rectangles are never all in memory.
"""

import math
from typing import NamedTuple

import numpy as np

from sharecam_ros.solver.arrays import Floats
from sharecam_ros.solver.kernel import kernel
from sharecam_ros.solver.paper.segment_tree import (
    add_interval,
    heaviest_leaf,
    heaviest_weight,
    new_tree,
)
from sharecam_ros.solver.problem import Found, Problem
from sharecam_ros.solver.scores import satisfaction
from sharecam_ros.solver.trapezoid import clamp, shared_length, trapezoid
from sharecam_ros.solver.work_limits import refuse_excess

__all__ = ["Pattern", "best_covered", "refuse_large_pattern", "sides"]

_SECONDS_PER_STEP = 6e-9  # For each level of the tree, in an insertion or a deletion.
_SECONDS_PER_SIDE = 1e-6  # For sorting it, and for the cache misses of its first interval.
_BYTES_PER_SIDE = 130
_BYTES_PER_WEIGHT = 8


class Pattern(NamedTuple):
    """The rectangles {u ≥ cuts[k] and v ≥ cuts[l]}, each of weight weights[k, l].

    `cuts` ascend within (0, 1]. The weight function never exceeds u * v and never falls as u or
    v grows. Summed over any users, its maximum is at least `guarantee` times the optimum.
    """

    cuts: Floats
    weights: Floats
    guarantee: float


def refuse_large_pattern(
    problem: Problem, setting: str, advice: str, *, cuts: float, rectangles: float
) -> None:
    """Raise WorkLimitError if a pattern of this size is too much, before anyone builds it."""
    n, levels = len(problem.users.pan), len(problem.camera.widths())
    side_count = 2 * cuts * n
    steps = 2 * rectangles * n * math.log2(side_count)
    refuse_excess(
        problem,
        f"{problem.method} with {setting} on {n:,} users and {levels} zoom levels",
        f"{advice}, or use method 'approx'",
        seconds=levels * (_SECONDS_PER_STEP * steps + _SECONDS_PER_SIDE * side_count),
        memory_bytes=_BYTES_PER_SIDE * side_count + _BYTES_PER_WEIGHT * cuts * cuts,
    )


def best_covered(problem: Problem, pattern: Pattern) -> Found:
    """Find each zoom level's maximally covered point, and take the one that truly scores most."""
    users, camera = problem.users, problem.camera
    rectangles = np.column_stack(users[:4])
    candidates, bound = [], 0.0
    for width in camera.widths():
        height = width / camera.aspect
        xs, across = sides(users.pan, users.width, width, camera.pan, pattern.cuts)
        ys, up = sides(users.tilt, users.height, height, camera.tilt, pattern.cuts)
        peaks = users.weight * across * up / np.maximum(users.width * users.height, width * height)
        leaves, spans = np.unique(ys, return_inverse=True)
        # At equal pan, left sides come before right sides: the rectangles are closed.
        order = np.argsort(xs, axis=None, kind="stable")
        weight, side, leaf = _sweep(
            order, spans.reshape(ys.shape), peaks, pattern.weights, new_tree(len(leaves))
        )
        frame = camera.frame(float(xs.flat[side]), leaves[leaf], width)
        candidates.append((satisfaction(rectangles, frame) @ users.weight, frame))
        proven = weight / pattern.guarantee if pattern.guarantee > 0 else math.inf
        bound = max(bound, min(proven, float(peaks.sum())))
    return Found(max(candidates)[1], bound)


@kernel
def sides(
    centres: Floats, sizes: Floats, frame_size: float, limits: tuple[float, float], cuts: Floats
) -> tuple[Floats, Floats]:
    """Along one axis: where each user is at each cut, and each user's greatest shared length.

    The first array is indexed by (0 for the low side or 1 for the high, user, cut). Cuts are
    shares of the greatest length *within the limits*, which keeps lemma 3.3 true when only a
    user's far tail is in reach.
    """
    places, tops = np.empty((2, len(centres), len(cuts))), np.empty(len(centres))
    for i in range(len(centres)):
        start, end, top = trapezoid(centres[i], sizes[i], frame_size)
        low, high = clamp(start, limits[0], limits[1]), clamp(end, limits[0], limits[1])
        tops[i] = shared_length(start, end, top, low)
        for k in range(len(cuts)):
            drop = (1 - cuts[k]) * tops[i]
            places[0, i, k] = max(_step(low, -drop), limits[0])
            places[1, i, k] = min(_step(high, drop), limits[1])
    return places, tops


@kernel
def _step(origin: float, offset: float) -> float:
    """origin + offset, rounded toward the origin, so that no rectangle is wider than it may be."""
    place = origin + offset
    return np.nextafter(place, origin) if abs(place - origin) > abs(offset) else place


@kernel
def _sweep(
    order: np.ndarray, spans: np.ndarray, peaks: Floats, weights: Floats, tree: np.ndarray
) -> tuple[float, int, int]:
    """Theorem 3.4. Return the greatest weight, and the side and the leaf where it is found."""
    _, n, cuts = spans.shape
    best = (0.0, order[0], 0)
    # Invariant: the tree holds one interval for each rectangle that the sweep line crosses.
    for side in order:
        leaving, i, k = side >= n * cuts, side // cuts % n, side % cuts
        scale = -peaks[i] if leaving else peaks[i]
        for row in range(cuts):
            weight = scale * weights[k, row]
            if weight != 0:
                add_interval(tree, spans[0, i, row], spans[1, i, row], weight)
        if not leaving and heaviest_weight(tree) > best[0]:
            best = (heaviest_weight(tree), side, heaviest_leaf(tree))
    return best
