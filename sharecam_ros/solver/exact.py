"""Methods `exact`, `approx` and `continuous`: one search, asked to prove more or less."""

import math
from dataclasses import replace

import numpy as np

from sharecam_ros.exceptions import WorkLimitError
from sharecam_ros.solver import limits, sweep
from sharecam_ros.solver.branch.active import new_stack
from sharecam_ros.solver.branch.box import PAN, Box, Goal, Metric, Point, halves
from sharecam_ros.solver.branch.screening import Region, Screened, screen
from sharecam_ros.solver.branch.search import branch_and_bound
from sharecam_ros.solver.crowd import side_by_side
from sharecam_ros.solver.merge import merge_copies
from sharecam_ros.solver.problem import Answer, Problem

__all__ = ["search", "warm_up"]

_EXACT = 2e-10  # The ε of `exact`, and the least of any method: rounding is not far below.
_HANDFUL = 64
_COSTLY_ESTIMATE_USERS = 800  # Estimating the sweep's time means sorting.
_THREADED_USERS = 30_000
_RASTER_SECONDS = 1.2e-3  # A sweep that takes less than this is not worth avoiding.
_FIRST_TRY_SECONDS = 0.15  # Its work is lost if it fails.
_SECONDS_PER_VISIT = 9e-9


def search(problem: Problem) -> Answer:
    """Merge copies, rule out what a raster can, and branch and bound over the rest."""
    camera, survey = problem.camera, problem.survey
    levels = np.empty(0) if problem.method == "continuous" else camera.widths()
    epsilon = _EXACT if problem.method == "exact" else max(problem.epsilon, _EXACT)
    metric = Metric(problem.metric == "iou", camera.period or math.inf)
    goal = Goal(levels, camera.aspect, metric, 1 - epsilon, problem.zones)
    can_sweep = len(levels) > 0 and not metric.iou and len(goal.zones) == 0
    if can_sweep and survey.servable <= _HANDFUL:
        return sweep.sweep_levels(problem, levels)

    problem.crowd = merge_copies(problem.crowd) or problem.crowd  # The final score gains too.
    box = Box(*survey.pans, *survey.tilts, *camera.width)
    if len(goal.zones):  # A zone can push the frame beyond the users.
        box = Box(*camera.pan, *camera.tilt, *camera.width)
    if problem.max_seconds < math.inf:
        answer = _search(problem, goal, screen(problem.crowd, box, goal), problem.max_seconds, True)
    elif can_sweep:
        answer = _search_or_sweep(problem, box, goal)
    else:
        answer = _search(problem, goal, screen(problem.crowd, box, goal), limits.MAX_SECONDS)
    if answer is None:
        advice = "use method 'approx'" if problem.method == "exact" else "raise epsilon"
        raise WorkLimitError(
            f"{problem.method} on these {survey.servable:,} users would take more than "
            f"{limits.MAX_SECONDS:g} s, because so many frames score nearly the same: {advice}"
        )
    return answer


def warm_up(problem: Problem) -> None:
    """Reach every kernel: a small problem needs neither the raster nor the search."""
    sweep.level_seconds(problem, problem.camera.width[0])
    crowd = np.random.default_rng(0).uniform(1, 3, (_COSTLY_ESTIMATE_USERS, 4))
    search(replace(problem, rectangles=crowd, weights=None, method="exact"))
    sweep.search(problem)


def _search_or_sweep(problem: Problem, box: Box, goal: Goal) -> Answer | None:
    """Search for about half as long as the sweep would need, and then sweep.

    A fine tiling of requests is flat nearly everywhere, so that no bound rules anything out.
    """
    users, levels = len(problem.crowd.rectangles), goal.levels
    screened = None
    if users >= _COSTLY_ESTIMATE_USERS:  # Try first with less than any sweep would need.
        screened = screen(problem.crowd, box, goal)
        least = sweep.SECONDS_PER_USER * users / 2
        seconds = min(least * len(levels), least + _FIRST_TRY_SECONDS, limits.MAX_SECONDS)
        if answer := _search(problem, goal, screened, seconds):
            return answer
    level_seconds = sweep.level_seconds(problem, box.wide)
    if level_seconds * len(levels) < _RASTER_SECONDS:
        return sweep.sweep_levels(problem, levels)
    screened = screened or screen(problem.crowd, box, goal)
    seconds = min(level_seconds * len(levels) / 2, limits.MAX_SECONDS)
    if answer := _search(problem, goal, screened, seconds):
        return answer

    narrow = min(region.box.narrow for region in screened.regions)
    wide = max(region.box.wide for region in screened.regions)
    widths = levels[(narrow <= levels) & (levels <= wide)]
    if level_seconds * len(widths) > limits.MAX_SECONDS:
        return None
    frame, value, _ = sweep.sweep_levels(problem, widths)
    if value < screened.best.value:
        frame = problem.camera.frame(*screened.best[1:])
    return Answer(frame, max(value, screened.dismissed))


def _search(
    problem: Problem, goal: Goal, screened: Screened, seconds: float, partial: bool = False
) -> Answer | None:
    """The answer, unless it takes longer than this. Work is counted, so the outcome repeats."""
    crowd, regions = problem.crowd, screened.regions
    users = len(crowd.rectangles)

    def work(share: list[Region]) -> tuple[Point, float, float]:
        stack, best, bound = new_stack(users), screened.best, screened.dismissed
        budget, left = int(min(seconds, 1e9) / _SECONDS_PER_VISIT), 0.0
        for box, ceilings in share:
            best, proven, unsearched, visits = branch_and_bound(
                crowd, stack, box, goal, ceilings, best, budget
            )
            bound, budget = max(bound, proven), budget - visits
            left = max(left, unsearched)
        return best, max(bound, best.value), left

    shares = [regions]
    if users >= _THREADED_USERS and regions:
        # The threads share nothing while they run, so the answer does not depend on their timing.
        if len(regions) == 1:
            box, ceilings = regions[0]
            regions = [Region(half, ceilings) for half in halves(box, PAN, math.inf, goal.levels)]
        shares = [regions[::2], regions[1::2]]
    bests, bounds, left = zip(*side_by_side(work, shares), strict=True)
    if max(left) and not partial:
        return None
    best = max(bests)
    frame = problem.camera.frame(*best[1:]) if best.value > 0 else None
    return Answer(frame, min(max(bounds + left), problem.survey.weight), max(left) > 0)
