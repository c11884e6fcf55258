"""Methods `exact`, `approx` and `continuous`: one search, asked to prove more or less."""

import math
from dataclasses import replace

import numpy as np

from sharecam_ros.exceptions import WorkLimitError
from sharecam_ros.solver import sweep, work_limits
from sharecam_ros.solver.arrays import Floats
from sharecam_ros.solver.branch.box import Box, Goal, Metric
from sharecam_ros.solver.branch.passes import Reader
from sharecam_ros.solver.branch.search import Search
from sharecam_ros.solver.camera import Camera
from sharecam_ros.solver.crowd import Crowd
from sharecam_ros.solver.merge import merge_copies
from sharecam_ros.solver.problem import Found, Problem
from sharecam_ros.solver.survey import Survey
from sharecam_ros.solver.trapezoid import clamp

__all__ = ["answer_of", "box_of", "goal_of", "search", "warm_up"]

_EXACT = 2e-10  # The ε of `exact`, and the least of any method: rounding is not far below.
_HANDFUL = 64
_CAUTION = 0.75  # The share of `max_seconds` that is planned for: awkward crowds beat the count.
_COSTLY_ESTIMATE_USERS = 800  # Estimating the sweep's time means sorting.
_LONG_SWEEP = 2_000  # Users times levels. Unless edges repeat, the search is quicker.
_RASTER_SECONDS = 1.2e-3  # A sweep that takes less than this is not worth avoiding.
_FIRST_TRY_SECONDS = 1.0
_SECONDS_PER_SAMPLED = 2e-7  # For each user of a sample: enough to search it well.
_LEAST_SAMPLE, _LEAST_SECONDS = 16, 5e-4  # What is spent on a first frame, whatever the limit.


def search(problem: Problem) -> Found:
    """Merge copies, rule out what rasters can, and branch and bound over the rest."""
    camera, survey = problem.camera, problem.survey
    goal = goal_of(camera, problem.method, problem.metric, problem.epsilon, problem.zones)
    seconds = (
        work_limits.MAX_SECONDS
        if problem.max_seconds == math.inf
        else _CAUTION * problem.max_seconds
    )
    can_sweep = len(goal.levels) > 0 and not goal.metric.iou and len(goal.zones) == 0
    if can_sweep and survey.servable <= _HANDFUL:
        cost = sweep.SECONDS_PER_HANDFUL_USER * survey.servable * len(goal.levels)
        if cost < seconds:
            return sweep.sweep_levels(problem, goal.levels)

    problem.crowd = merge_copies(problem.crowd) or problem.crowd  # The final score gains too.
    box = box_of(camera, survey, goal)
    work = Search.of(Reader(goal, problem.crowd), box)
    if can_sweep and (answer := _search_or_sweep(problem, work, seconds)):
        return answer
    if work.run(seconds):
        return answer_of(work, camera)
    if problem.max_seconds == math.inf:
        raise _too_flat(problem)
    if work.best.value == 0:
        work.best = _search_sample(problem, goal, box, seconds - work.seconds).best
        return answer_of(work, camera)._replace(upper_bound=survey.weight)
    return answer_of(work, camera)


def goal_of(camera: Camera, method: str, metric: str, epsilon: float, zones: Floats) -> Goal:
    """What a method asks of the search."""
    levels = np.empty(0) if method == "continuous" else camera.widths()
    share = 1 - (_EXACT if method == "exact" else max(epsilon, _EXACT))
    return Goal(
        levels, camera.aspect, Metric(metric == "iou", camera.period or math.inf), share, zones
    )


def box_of(camera: Camera, survey: Survey, goal: Goal) -> Box:
    """A box that holds an optimum. A zone can push that beyond the users' centres."""
    ranges = []
    for axis, (low, high) in enumerate((survey.pans, survey.tilts)):
        if len(goal.zones):
            frame_size = camera.width[1] / (camera.aspect if axis else 1)
            centres, reach = goal.zones[:, axis], goal.zones[:, axis + 2] / 2 + frame_size
            least, most = camera.tilt if axis else camera.pan
            low = max(min(low, float((centres - reach).min())), least)
            high = min(max(high, float((centres + reach).max())), most)
        ranges += [low, high]
    return Box._make([*ranges, *camera.width])


def answer_of(work: Search, camera: Camera) -> Found:
    """What a search has found and proven so far."""
    frame = camera.frame(*work.best[1:]) if work.best.value > 0 else None
    return Found(frame, work.bound, bool(work.pending))


def warm_up(problem: Problem) -> None:
    """Reach every kernel: a small problem needs neither the raster nor the search."""
    sweep.level_seconds(problem, problem.camera.width[0])
    crowd = np.random.default_rng(0).uniform(1, 3, (_COSTLY_ESTIMATE_USERS, 4))
    search(replace(problem, rectangles=crowd, weights=None, method="exact"))
    goal, box = (
        goal_of(problem.camera, "exact", "iou", 0, problem.zones),
        Box(0.0, 1.0, 0.0, 1.0, 1.0, 1.0),
    )
    Search.of(Reader(goal, Crowd.of(crowd, None)).within(box), box).run(math.inf)
    sweep.search(problem)


def _search_or_sweep(problem: Problem, work: Search, seconds: float) -> Found | None:
    """Search for about half as long as the sweep would need, and then sweep if there is time.

    A fine tiling of requests is flat nearly everywhere, so that no bound rules anything out.
    """
    users, levels = len(problem.crowd.rectangles), work.goal.levels
    least = sweep.SECONDS_PER_USER * problem.survey.servable  # For one level, or for the estimate.
    # Try first with about the least that any sweep would need.
    if users >= _COSTLY_ESTIMATE_USERS or users * len(levels) >= _LONG_SWEEP:
        if least * len(levels) > seconds / 2:
            return None
        budget = clamp(least * len(levels), _RASTER_SECONDS, least + _FIRST_TRY_SECONDS)
        if work.run(min(budget, seconds / 2)):
            return answer_of(work, problem.camera)
    level_seconds = sweep.level_seconds(problem, problem.camera.width[1])
    work.seconds += least
    if level_seconds * len(levels) < min(_RASTER_SECONDS, seconds / 2):
        return sweep.sweep_levels(problem, levels)
    if work.run(min(work.seconds + level_seconds * len(levels) / 2, seconds)):
        return answer_of(work, problem.camera)

    narrow = min(region.box.narrow for region in work.pending)
    wide = max(region.box.wide for region in work.pending)
    widths = levels[(narrow <= levels) & (levels <= wide)]
    if level_seconds * len(widths) > seconds - (
        work.seconds if problem.max_seconds < math.inf else 0
    ):
        return None
    frame, value, _ = sweep.sweep_levels(problem, widths)
    if value < work.best.value:
        frame = problem.camera.frame(*work.best[1:])
    return Found(frame, max(value, work.best.value, work.dismissed))


def _search_sample(problem: Problem, goal: Goal, box: Box, seconds: float) -> Search:
    """Search every so-manyth user, when there was no time to find a frame for all."""
    crowd = problem.crowd
    if 2 * problem.survey.servable < len(crowd.rectangles):
        crowd = Crowd.of(np.column_stack(problem.users[:4]), problem.users.weight.copy())
    stride = len(crowd.rectangles) / max(seconds / _SECONDS_PER_SAMPLED, _LEAST_SAMPLE)
    rows = np.arange(0, len(crowd.rectangles), math.ceil(stride))
    work = Search.of(Reader(goal, crowd.take(rows)), box)
    work.run(max(seconds, _LEAST_SECONDS))
    return work


def _too_flat(problem: Problem) -> WorkLimitError:
    advice = "use method 'approx'" if problem.method == "exact" else "raise epsilon"
    return WorkLimitError(
        f"{problem.method} on these {problem.survey.servable:,} users would take more than "
        f"{work_limits.MAX_SECONDS:g} s, because so many frames score nearly the same: {advice}, "
        "or set max_seconds"
    )
