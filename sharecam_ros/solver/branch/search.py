"""The depth-first search over boxes."""

import math
from typing import NamedTuple

from sharecam_ros.solver.branch.active import Active, Stack, gather, narrow_down, user
from sharecam_ros.solver.branch.box import PAN, TILT, WIDTH, Bound, Box, Goal, Point, halves
from sharecam_ros.solver.branch.ceilings import Ceilings, shrink
from sharecam_ros.solver.branch.level_bound import bound_iom, bound_iou
from sharecam_ros.solver.branch.zoom_bound import bound_zoom
from sharecam_ros.solver.crowd import Crowd
from sharecam_ros.solver.inputs import Floats
from sharecam_ros.solver.kernel import kernel
from sharecam_ros.solver.trapezoid import clamp, rank

__all__ = ["Outcome", "branch_and_bound"]

_BETTER = 1 + 1e-13  # Rounding alone does not displace the best frame.
_BOX_VISITS = 100  # A box costs as much as this many users in it.
_OWN_FRAMES = 16
_FEW_LEVELS = 4
_MANY_CELLS = 8


class Outcome(NamedTuple):
    """The best frame found, and a bound on all others, which is infinite if time ran out."""

    best: Point
    bound: float
    visits: int


class _Node(NamedTuple):
    box: Box
    active: Active
    bound: Bound


@kernel
def branch_and_bound(
    crowd: Crowd, stack: Stack, root: Box, goal: Goal, ceilings: Ceilings, best: Point, budget: int
) -> Outcome:
    """Search a box for a frame better than `best`, visiting at most `budget` users."""
    active = gather(crowd, root, goal.aspect, stack.columns)
    if len(goal.levels) == 0 and active.stop <= _OWN_FRAMES:
        best = _try_own_frames(stack.columns, active, root, goal, best)
    bound, dismissed, best = _examine(
        stack.columns, _Node(root, active, Bound(math.inf, 0, 0.0)), goal, ceilings, best
    )
    pending, visits = [bound], 0
    # Invariant: every frame is in a pending box or scores at most `dismissed`. The lists of the
    # pending boxes lie on the stack in the same order, so none is overwritten before its turn.
    while pending:
        box, active, bound_ = pending.pop()
        if bound_.value * goal.share <= best.value:
            dismissed = max(dismissed, bound_.value)
            continue
        visits += (_BOX_VISITS + active.stop - active.start) * (1 if box.narrow == box.wide else 2)
        if visits > budget:
            return Outcome(best, math.inf, visits)
        active = narrow_down(stack, active, box, goal)
        for half in halves(box, bound_.axis, bound_.cut, goal.levels):
            node, cut_off, best = _examine(
                stack.columns, _Node(half, active, bound_), goal, ceilings, best
            )
            dismissed = max(dismissed, cut_off)
            pending.append(node)
        if pending[-2].bound.value > pending[-1].bound.value:
            pending[-2], pending[-1] = pending[-1], pending[-2]
    return Outcome(best, max(dismissed, best.value), visits)


@kernel
def _examine(
    columns: Floats, node: _Node, goal: Goal, ceilings: Ceilings, best: Point
) -> tuple[_Node, float, Point]:
    """Shrink and bound a box. Also returns a bound on the part cut off, and the best frame."""
    box, active, (ceiling, _, _) = node
    cut_off = 0.0
    if len(ceilings.peaks):
        box, peak, cut_off = shrink(ceilings, box, best.value / goal.share)
        ceiling = min(ceiling, peak)
        across = (box.right - box.left) / ceilings.pan_step
        up = (box.top - box.bottom) / ceilings.tilt_step
        # On so large a box the raster's bound is the better one, and it is free.
        if peak == 0 or max(across, up) > _MANY_CELLS:
            bound = Bound(ceiling, PAN if across > up else TILT, math.inf)
            return _Node(box, active, bound), cut_off, best
    width = box.wide
    bound = Bound(ceiling, WIDTH, math.inf)
    if box.narrow < box.wide:
        levels = rank(goal.levels, box.wide, 0.0) - rank(goal.levels, box.narrow, 0.0) + 1
        if len(goal.levels) and (levels <= _FEW_LEVELS or goal.iou):
            return _Node(box, active, bound), cut_off, best
        bound, width = bound_zoom(columns, active, box, goal.aspect)
    if bound.value * goal.share > best.value:
        face = Box(box.left, box.right, box.bottom, box.top, width, width)
        if goal.iou:
            face_bound, corner = bound_iou(columns, active, face, goal.aspect)
        else:
            face_bound, corner = bound_iom(columns, active, face, goal.aspect)
        if box.narrow == box.wide:
            bound = face_bound
        if corner.value > best.value * _BETTER:
            best = corner
    return (
        _Node(box, active, Bound(min(bound.value, ceiling), bound.axis, bound.cut)),
        cut_off,
        best,
    )


@kernel
def _try_own_frames(columns: Floats, active: Active, root: Box, goal: Goal, best: Point) -> Point:
    """Score what each user asked for, so that a lone user gets just that at any ε."""
    for i in range(active.start, active.stop):
        pan, tilt, width, _, _ = user(columns, i)
        pan, tilt = clamp(pan, root.left, root.right), clamp(tilt, root.bottom, root.top)
        width = clamp(width, root.narrow, root.wide)
        _, point = bound_iom(columns, active, Box(pan, pan, tilt, tilt, width, width), goal.aspect)
        if point.value > best.value * _BETTER:
            best = point
    return best
