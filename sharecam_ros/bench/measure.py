"""Runs each series on ever larger crowds, until it refuses or would outlast the budget."""

import time
import tracemalloc
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

from sharecam_ros.bench.series import Series
from sharecam_ros.exceptions import WorkLimitError
from sharecam_ros.solver import Camera, Result, solve
from sharecam_ros.workload import paper_workload

__all__ = ["BenchPlan", "Run", "Timing", "measure"]

_MOST_REPEATS = 7
_REPEAT_FOR_SEC = 2.0


@dataclass(frozen=True)
class BenchPlan:
    """What to measure. A series stops before a solve that should take over `budget_sec`."""

    series: Sequence[Series]
    sizes: Sequence[int]
    camera: Camera
    epsilon: float
    seed: int
    budget_sec: float


@dataclass(frozen=True)
class Timing:
    """One crowd solved. `quality` is the share of the optimum over the zoom levels."""

    users: int
    seconds: float
    peak_bytes: int
    quality: float


@dataclass
class Run:
    """One series' measurements by ascending size, and why they end early, if they do."""

    series: Series
    measurements: list[Timing] = field(default_factory=list)
    stopped: str | None = None

    def at(self, users: int) -> Timing | None:
        """The measurement with that many users."""
        return next((each for each in self.measurements if each.users == users), None)

    def expected_seconds(self, users: int) -> float:
        """The last time measured, scaled by the series' growth."""
        if not self.measurements:
            return 0.0
        last = self.measurements[-1]
        return last.seconds * (users / last.users) ** self.series.growth


def measure(plan: BenchPlan, starting: Callable[[Series, int], object]) -> list[Run]:
    """Carry out a plan, calling `starting` for each pair of series and size, skipped or not."""
    runs = [Run(series) for series in plan.series]
    for users in plan.sizes:
        rectangles = paper_workload(users, plan.seed, plan.camera)
        optimum = solve(rectangles, plan.camera).satisfaction
        for run in runs:
            starting(run.series, users)
            if run.stopped is None and run.expected_seconds(users) > plan.budget_sec:
                run.stopped = f"{users:,} users would take over {plan.budget_sec:g} s"
            if run.stopped is not None:
                continue
            method, slices = run.series.method, run.series.slices
            call = partial(solve, rectangles, plan.camera, method, plan.epsilon, slices=slices)
            try:
                result, seconds, peak_bytes = _time_and_trace(call)
            except WorkLimitError as error:
                run.stopped = f"refused, as {error}"
            else:
                quality = result.satisfaction / optimum if optimum else 1.0
                run.measurements.append(Timing(users, seconds, peak_bytes, quality))
    return runs


def _time_and_trace(call: Callable[[], Result]) -> tuple[Result, float, int]:
    """The result, the shortest time of a few calls, and the most memory allocated at once."""
    # Numba and numpy both report to tracemalloc, which unlike the resident size sees small arrays.
    tracemalloc.start()
    try:
        start = time.perf_counter()
        result = call()
        seconds = time.perf_counter() - start
        peak_bytes = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    # Tracing slows short calls. A call too long to repeat allocates too seldom to feel it.
    for _ in range(min(_MOST_REPEATS, int(_REPEAT_FOR_SEC / seconds))):
        start = time.perf_counter()
        call()
        seconds = min(seconds, time.perf_counter() - start)
    return result, seconds, peak_bytes
