"""Methods `exact`, `approx` and `continuous`: one search, asked to prove more or less."""

import math

import numpy as np

from sharecam_ros.exceptions import WorkLimitError
from sharecam_ros.solver import limits, sweep
from sharecam_ros.solver.branch.active import new_stack
from sharecam_ros.solver.branch.box import Box, Goal
from sharecam_ros.solver.branch.screening import RASTER_USERS, Screened, screen
from sharecam_ros.solver.branch.search import branch_and_bound
from sharecam_ros.solver.crowd import Crowd
from sharecam_ros.solver.merge import merge_copies
from sharecam_ros.solver.problem import Answer, Problem

__all__ = ["search", "warm_up"]

_EXACT = 2e-10  # The ε of `exact`, and the least of any method: rounding is not far below.
_HANDFUL = 24
_SECONDS_PER_VISIT = 3e-9


def search(problem: Problem) -> Answer:
    """Merge copies, rule out what a raster can, and branch and bound over the rest."""
    camera, survey = problem.camera, problem.survey
    levels = np.empty(0) if problem.method == "continuous" else camera.widths()
    epsilon = _EXACT if problem.method == "exact" else max(problem.epsilon, _EXACT)
    goal = Goal(levels, camera.aspect, problem.metric == "iou", 1 - epsilon)
    if _sweep_applies(goal) and survey.servable <= _HANDFUL:
        return sweep.sweep_levels(problem, levels)

    crowd = merge_copies(problem.crowd) or problem.crowd
    screened = screen(crowd, Box(*survey.pans, *survey.tilts, *camera.width), goal)
    if not _sweep_applies(goal):
        return _search(problem, crowd, goal, screened, limits.MAX_SECONDS) or _give_up(problem)

    # A fine tiling of requests is flat nearly everywhere, so that no bound rules anything out.
    # The search gets as long as the sweep would need, and then the sweep takes over.
    least_seconds = sweep.SECONDS_PER_USER * survey.servable * len(levels)
    if answer := _search(problem, crowd, goal, screened, least_seconds):
        return answer
    left = levels[(screened.box.narrow <= levels) & (levels <= screened.box.wide)]
    seconds = sweep.level_seconds(problem, left[-1]) * len(left)
    if answer := _search(problem, crowd, goal, screened, min(seconds, limits.MAX_SECONDS)):
        return answer
    if seconds > limits.MAX_SECONDS:
        _give_up(problem)
    swept = sweep.sweep_levels(problem, left)
    frame = (
        swept.frame
        if swept.upper_bound >= screened.best.value
        else camera.frame(*screened.best[1:])
    )
    return Answer(frame, max(swept.upper_bound, screened.dismissed))


def warm_up(problem: Problem) -> None:
    """Reach every kernel: a small problem needs neither the raster nor, mostly, the search."""
    search(problem)
    sweep.level_seconds(problem, problem.camera.width[0])
    rectangles = np.random.default_rng(0).uniform(1, 2, (RASTER_USERS, 4))
    crowd = Crowd.of(rectangles, None)
    goal = Goal(np.array([1.0, 2.0]), 1.0, False, 1 - _EXACT)
    merge_copies(crowd)
    _search(problem, crowd, goal, screen(crowd, Box(1.0, 2.0, 1.0, 2.0, 1.0, 2.0), goal), 1.0)


def _sweep_applies(goal: Goal) -> bool:
    return len(goal.levels) > 0 and not goal.iou


def _search(
    problem: Problem, crowd: Crowd, goal: Goal, screened: Screened, seconds: float
) -> Answer | None:
    """The answer, unless it takes longer than this. Work is counted, so the outcome repeats."""
    box, ceilings, best, dismissed = screened
    bound = best.value
    if box is not None:
        stack, visits = new_stack(len(crowd.rectangles)), int(seconds / _SECONDS_PER_VISIT)
        best, bound, _ = branch_and_bound(crowd, stack, box, goal, ceilings, best, visits)
    if bound == math.inf:
        return None
    return Answer(problem.camera.frame(*best[1:]), max(bound, dismissed))


def _give_up(problem: Problem) -> Answer:
    advice = "use method 'approx'" if problem.method == "exact" else "raise epsilon"
    raise WorkLimitError(
        f"{problem.method} on these {problem.survey.servable:,} users would take more than "
        f"{limits.MAX_SECONDS:g} s, because so many frames score nearly the same: {advice}"
    )
