"""Measuring, and what is concluded from measurements."""

import numpy as np
import pytest

from sharecam_ros.bench.crossover import crossovers
from sharecam_ros.bench.measure import BenchPlan, Run, Timing, measure
from sharecam_ros.bench.report import broken_promises
from sharecam_ros.bench.series import SERIES
from sharecam_ros.solver import METHODS, Camera, solve
from sharecam_ros.workload import paper_workload
from support import brute_force

CAMERA = Camera(pan=(-100, 100), tilt=(-30, 90), width=(3, 47.5), zoom_levels=2)
NAMED = {series.name: series for series in SERIES}


def plan(names, sizes, epsilon=0.05, budget_sec=1e9):
    return BenchPlan([NAMED[name] for name in names], sizes, CAMERA, epsilon, 0, budget_sec)


def made_up(name, seconds, sizes=(10, 100, 1_000, 10_000), quality=1.0):
    return Run(NAMED[name], [Timing(n, seconds(n), 0, quality) for n in sizes])


def test_every_method_is_in_the_benchmark():
    assert {series.method for series in SERIES} == set(METHODS)


def test_quality_and_memory_are_those_of_the_solve():
    rectangles = paper_workload(100, 0, CAMERA)
    found = solve(rectangles, CAMERA, "slices", slices=3).satisfaction
    (run,) = measure(plan(["slices=3"], [100, 5_000]), lambda *_: None)
    assert run.at(100).quality == pytest.approx(found / brute_force.optimum(rectangles, CAMERA))
    # The six sides of each user along each axis are allocated inside a kernel.
    assert run.at(5_000).peak_bytes > 5_000 * 12 * np.dtype(float).itemsize > run.at(100).peak_bytes


def test_a_series_stops_when_refused_or_over_budget():
    steps = []
    slices, sweep = measure(
        plan(["slices", "sweep"], [5, 50], epsilon=1e-5, budget_sec=1e-12),
        lambda series, users: steps.append((series.name, users)),
    )
    assert slices.measurements == [] and "raise epsilon" in slices.stopped
    assert [each.users for each in sweep.measurements] == [5] and "50 users" in sweep.stopped
    assert steps == [("slices", 5), ("sweep", 5), ("slices", 50), ("sweep", 50)]


@pytest.mark.parametrize(
    ("run", "expected"),
    [
        (made_up("slices=3", lambda n: 450 * n), (450, False)),
        (made_up("slices=3", lambda n: n), (10, False)),
        (made_up("slices=3", lambda n: 1 if n == 10 else 2_000 * n), (2_000, False)),
        (made_up("kinetic", lambda n: 500 * n**1.5), (250_000, True)),
        (made_up("stairs", lambda n: 3e6 * n, sizes=[10]), (3_000_000, True)),
    ],
)
def test_crossovers_of_known_curves(run, expected):
    assert crossovers([made_up("sweep", lambda n: n**2), run]) == [(run.series.name, *expected)]


def test_no_crossover_is_guessed_without_a_long_sweep():
    kinetic = made_up("kinetic", lambda n: 500 * n**1.5)
    assert crossovers([kinetic]) == []
    assert crossovers([made_up("sweep", float, sizes=[10]), kinetic])[0].users is None


def test_only_a_broken_promise_is_reported():
    qualities = {"kinetic": 0.999, "stairs": 0.96, "approx": 0.94, "slices=3": 0.5, "sweep": 1.0}
    runs = [made_up(name, float, [10], quality) for name, quality in qualities.items()]
    broken = broken_promises(plan(qualities, [10]), runs)
    assert [line.split()[0] for line in broken] == ["kinetic", "approx"]
