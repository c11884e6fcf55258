"""Branch and bound: a depth-first search over boxes, each bounded by reading its users."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sharecam_ros.solver.arrays import Floats
from sharecam_ros.solver.branch.active import Active, Stack, load, narrow_down, user
from sharecam_ros.solver.branch.box import PAN, TILT, WIDTH, Bound, Box, Folded, Goal, Point, halves
from sharecam_ros.solver.branch.ceilings import Ceilings, shrink
from sharecam_ros.solver.branch.level_bound import bound_iom, bound_iou
from sharecam_ros.solver.branch.zoom_bound import bound_zoom
from sharecam_ros.solver.crowd import Crowd
from sharecam_ros.solver.kernel import helper, kernel
from sharecam_ros.solver.trapezoid import clamp, rank
from sharecam_ros.solver.zones import cut_at_zone, forbidden, is_allowed, is_inside, zone_in

__all__ = ["Outcome", "branch_and_bound"]

_BETTER = 1 + 1e-13  # Rounding alone does not displace the best frame.
_BOX_VISITS = 100  # A box costs as much as this many users in it.
_OWN_FRAMES = 16  # For up to so many users, each one's own rectangle is tried.
_FEW_LEVELS = 4  # So many zoom levels are quicker one by one than as a range.
_MANY_CELLS = 3  # Across a box, above which its ceilings are tighter than its users' bound.
_NOTHING = 1e-6  # A share of a bound.
_THIN = 1.002  # A ratio of widths.


class Outcome(NamedTuple):
    """The best frame found, and bounds on the frames that were ruled out and on those that were
    left when the work ran out. The last is 0 if none were left."""

    best: Point
    dismissed: float
    unsearched: float
    visits: int


class _Node(NamedTuple):
    box: Box
    active: Active
    bound: Bound


@kernel
def branch_and_bound(
    crowd: Crowd,
    rows: NDArray[np.int64],
    folded: Folded,
    stack: Stack,
    goal: Goal,
    ceilings: Ceilings,
    best: Point,
    budget: int,
) -> Outcome:
    """Search the folded sum's box for a frame better than `best`, visiting at most `budget` users.

    The whole sum on that box is the folded one plus these rows of the crowd.
    """
    load(crowd, rows, goal, stack)
    root, active = folded.box, Active(0, len(rows), folded)
    if len(goal.levels) == 0 and active.stop <= _OWN_FRAMES:
        best = _try_own_frames(stack.columns, active, root, goal, best)
    node = _Node(root, active, Bound(math.inf, PAN, math.inf))
    node, dismissed, best = _examine(stack.columns, node, goal, ceilings, best)
    pending, visits = [node], 0
    # Invariant: every frame is in a pending box or scores at most `dismissed`. The lists of the
    # pending boxes lie on the stack in the same order, so none is overwritten before its turn.
    while pending:
        box, active, bound = pending.pop()
        if bound.value * goal.share <= best.value or _is_vain(box, bound, goal, best):
            dismissed = max(dismissed, bound.value)
            continue
        users = _BOX_VISITS + len(goal.zones) + active.stop - active.start
        visits += users * (1 if box.narrow == box.wide else 2)
        if visits > budget:
            unsearched = bound.value
            for node in pending:
                unsearched = max(unsearched, node.bound.value)
            return Outcome(best, dismissed, unsearched, visits)
        active = narrow_down(stack, active, box, goal)
        for half in _divide(box, bound, goal):
            node = _Node(half, active, bound)
            node, cut_off, best = _examine(stack.columns, node, goal, ceilings, best)
            dismissed = max(dismissed, cut_off)
            pending.append(node)
        if pending[-2].bound.value > pending[-1].bound.value:
            pending[-2], pending[-1] = pending[-1], pending[-2]
    return Outcome(best, dismissed, 0.0, visits)


@helper
def _is_vain(box: Box, bound: Bound, goal: Goal, best: Point) -> bool:
    """If zones hide every request up to its very edge, no cut in width brings a bound down to 0."""
    thin = bound.axis == WIDTH and box.wide < _THIN * box.narrow and len(goal.levels) == 0
    return thin and best.value < _NOTHING * bound.value and len(goal.zones) > 0


@helper
def _divide(box: Box, bound: Bound, goal: Goal) -> tuple[Box, Box]:
    zone = zone_in(goal.zones, box, box.narrow, goal.aspect)
    if zone >= 0:
        return cut_at_zone(box, forbidden(goal.zones, zone, box.narrow, goal.aspect))
    return halves(box, bound.axis, bound.cut, goal.levels)


@helper(forceinline=False)
def _examine(
    columns: Floats, node: _Node, goal: Goal, ceilings: Ceilings, best: Point
) -> tuple[_Node, float, Point]:
    """Shrink and bound a box. Also returns a bound on the part cut off, and the best frame."""
    box, active, ceiling, cut_off = node.box, node.active, node.bound.value, 0.0
    if len(ceilings.peaks):
        box, peak, cut_off, _ = shrink(ceilings, box, best.value / goal.share)
        ceiling = min(ceiling, peak)
    zone = zone_in(goal.zones, box, box.narrow, goal.aspect)
    if zone >= 0:  # It will be cut at the zone's border, and its parts bounded.
        inside = is_inside(box, forbidden(goal.zones, zone, box.narrow, goal.aspect))
        return _Node(box, active, Bound(0.0 if inside else ceiling, PAN, math.inf)), cut_off, best
    if len(ceilings.peaks):
        across = (box.right - box.left) / ceilings.pan_step
        up = (box.top - box.bottom) / ceilings.tilt_step
        # On so large a box the raster's bound is the better one, and it is free.
        if ceiling == 0 or max(across, up) > _MANY_CELLS:
            bound = Bound(ceiling, PAN if across > up else TILT, math.inf)
            return _Node(box, active, bound), cut_off, best
    (value, axis, cut), corner = _bound(columns, active, box, goal, best)
    if corner.value > best.value * _BETTER:
        best = corner
    return _Node(box, active, Bound(min(value, ceiling), axis, cut)), cut_off, best


@helper
def _bound(
    columns: Floats, active: Active, box: Box, goal: Goal, best: Point
) -> tuple[Bound, Point]:
    """A box's bound from its users, and a good frame. Its narrowest frames overlap no zone."""
    if box.narrow == box.wide:
        return _bound_level(columns, active, box, goal)
    levels = rank(goal.levels, box.wide, 0.0) - rank(goal.levels, box.narrow, 0.0) + 1
    if len(goal.levels) and (levels <= _FEW_LEVELS or goal.metric.iou):
        return Bound(math.inf, WIDTH, math.inf), best  # Cheaper one level at a time.
    if goal.metric.iou:
        bound, overrated = _bound_level(columns, active, box, goal)
        _, corner = _bound_level(columns, active, _face(box, box.narrow), goal)
        if 4 * (overrated.value - corner.value) >= bound.value - overrated.value:
            bound = Bound(bound.value, WIDTH, math.sqrt(box.narrow * box.wide))
        return bound, corner
    blocked = zone_in(goal.zones, box, box.wide, goal.aspect) >= 0
    bound, width, hope = bound_zoom(columns, active, box, goal.aspect, blocked)
    if hope <= best.value:
        return bound, best
    return bound, _bound_level(columns, active, _face(box, width), goal)[1]


@helper(forceinline=False)
def _bound_level(columns: Floats, active: Active, box: Box, goal: Goal) -> tuple[Bound, Point]:
    if goal.metric.iou:
        return bound_iou(columns, active, box, goal.aspect, goal.metric.period)
    return bound_iom(columns, active, box, goal.aspect)


@helper
def _face(box: Box, width: float) -> Box:
    return Box(box.left, box.right, box.bottom, box.top, width, width)


@helper
def _try_own_frames(columns: Floats, active: Active, root: Box, goal: Goal, best: Point) -> Point:
    """Score what each user asked for, so that a lone user gets just that at any ε."""
    for i in range(active.start, active.stop):
        pan, tilt, width, _, _ = user(columns, i)
        pan, tilt = clamp(pan, root.left, root.right), clamp(tilt, root.bottom, root.top)
        width = clamp(width, root.narrow, root.wide)
        _, point = _bound_level(columns, active, Box(pan, pan, tilt, tilt, width, width), goal)
        if point.value > best.value * _BETTER and is_allowed(goal.zones, *point[1:], goal.aspect):
            best = point
    return best
