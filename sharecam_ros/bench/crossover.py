"""Where a published algorithm overtakes the sweep."""

import math
from typing import NamedTuple

from sharecam_ros.bench.measure import Run
from sharecam_ros.bench.series import SWEEP

__all__ = ["Crossover", "crossovers"]

_LEAST_TO_EXTRAPOLATE = 1000  # With fewer users the sweep's time is not yet quadratic.


class Crossover(NamedTuple):
    """The number of users from which a series is the faster; None if the runs cannot tell."""

    name: str
    users: int | None
    extrapolated: bool


def crossovers(runs: list[Run]) -> list[Crossover]:
    """One for each published algorithm, provided that the sweep was measured too."""
    sweep = next((run for run in runs if run.series == SWEEP and run.measurements), None)
    if sweep is None:
        return []
    return [_crossover(run, sweep) for run in runs if run.series.published and run.measurements]


def _crossover(run: Run, sweep: Run) -> Crossover:
    name = run.series.name
    # Every run starts at the same size, so these are pairs of equal crowds.
    lags = [
        (ours.users, math.log(ours.seconds / theirs.seconds))
        for ours, theirs in zip(run.measurements, sweep.measurements, strict=False)
    ]
    behind = [index for index, (_, lag) in enumerate(lags) if lag > 0]
    if not behind:
        return Crossover(name, lags[0][0], False)
    if behind[-1] + 1 < len(lags):
        (before, lag), (after, lead) = lags[behind[-1] : behind[-1] + 2]
        return Crossover(name, _rounded(before * (after / before) ** (lag / (lag - lead))), False)
    users = sweep.measurements[-1].users
    if users < _LEAST_TO_EXTRAPOLATE:
        return Crossover(name, None, True)
    ratio = run.expected_seconds(users) / sweep.expected_seconds(users)
    meeting = users * ratio ** (1 / (SWEEP.growth - run.series.growth))
    return Crossover(name, _rounded(meeting), True)


def _rounded(users: float) -> int:
    return int(float(f"{users:.2g}"))
