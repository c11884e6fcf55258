"""`kinetic` and `trellis` on crowds large enough for many cells, and the growth of their work."""

import numpy as np
import pytest

from sharecam_ros.exceptions import WorkLimitError
from sharecam_ros.solver import Camera, solve
from sharecam_ros.solver.methods import load_method
from sharecam_ros.solver.problem import Problem
from sharecam_ros.workload import paper_workload
from support import brute_force

CAMERA = Camera(pan=(-100, 100), tilt=(-30, 90), width=(3, 47.5), zoom_levels=3)
KINDS = ["paper", "pixels", "near copies", "one row", "slivers"]
pytestmark = pytest.mark.parametrize("method", ["kinetic", "trellis"])


def crowd(kind, n, seed):
    rng = np.random.default_rng(seed)
    rectangles = paper_workload(n, seed, CAMERA)
    if kind == "pixels":
        return np.round(rectangles)
    if kind == "near copies":
        return rectangles[rng.integers(12, size=n)] * (1 + rng.integers(-99, 99, (n, 4)) * 2e-16)
    if kind == "one row":
        rectangles[:, 1::2] = 10, 12
    if kind == "slivers":
        rectangles[:, 2:] *= 10.0 ** rng.integers(-4, 2, (n, 2))
    return rectangles


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(4))
def test_finds_the_optimum(method, kind, seed):
    rectangles = crowd(kind, 120, seed)
    weights = np.random.default_rng(seed).lognormal(0, seed, 120)
    best = brute_force.optimum(rectangles, CAMERA, weights)
    result = solve(rectangles, CAMERA, method, weights=weights)
    assert result.satisfaction == pytest.approx(best, rel=1e-9)
    assert result.upper_bound == pytest.approx(best, rel=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_steep_slivers_leave_no_speed_behind(method, seed):
    rng = np.random.default_rng(seed)
    slivers = [(-90, 0, width, 30) for width in rng.uniform(1e-10, 1e-9, 20)]
    rectangles = [*slivers, (90, 0, 47.5, 35.625)]
    weights = [*rng.uniform(1e8, 1e9, 20), 10]
    result = solve(rectangles, CAMERA, method, weights=weights)
    assert result.satisfaction == pytest.approx(10, rel=1e-9)
    assert result.upper_bound == pytest.approx(10, rel=1e-9)


def operations(method, kind, n):
    problem = Problem(crowd(kind, n, 0), None, CAMERA, method, "iom", 0.05, None)
    return load_method(method).count_operations(problem, 25.0)


def test_work_grows_as_n_to_the_one_and_a_half(method):
    sizes = np.array([500, 2_000, 16_000 if method == "kinetic" else 8_000])
    counts = np.array([operations(method, "paper", n) for n in sizes])
    logarithm = np.log(sizes) if method == "trellis" else 1
    assert 1.4 < np.polyfit(np.log(sizes), np.log(counts / logarithm), 1)[0] < 1.6


def test_degenerate_crowds_cause_no_storm_of_events(method):
    usual = operations(method, "paper", 4_000)
    for kind in KINDS[1:]:
        assert operations(method, kind, 4_000) < 1.5 * usual, kind


def test_too_many_users_are_refused(method):
    with pytest.raises(WorkLimitError, match=rf"{method} on 300,000 users.*'exact'"):
        solve(np.tile([0, 0, 8, 6], (300_000, 1)), CAMERA, method)
