"""The hull's extreme points against a scan of every point, with ties of every kind."""

import numpy as np
import pytest

from sharecam_ros.solver.paper.trellis_hull import TICKS, extreme_points

KINDS = ["cloud", "all on the hull", "lattice", "planes", "near copies", "meeting at one tick"]


def cloud(kind, k, rng):
    x, base, rate = np.sort(rng.random(k)), rng.random(k), rng.uniform(-1, 1, k)
    if kind == "all on the hull":
        base = 2 * x - x**2 - rate**2 - rate
    if kind == "lattice":
        x, base, rate = np.arange(k) / 64, np.round(2 * base), np.round(rate)
    if kind == "planes":
        base, rate = np.minimum(0.3 * x, 0.1), np.abs(x - 0.7) / 3
    if kind == "near copies":
        x = np.sort(np.round(x, 1)) + np.arange(k) * 2.0**-52
        base, rate = (np.round(v) + rng.integers(-2, 3, k) * 2e-16 for v in (base, rate))
    if kind == "meeting at one tick":
        base = 0.1 * x - rate / 2
    return np.column_stack([x, base, rate / TICKS])


@pytest.mark.parametrize("kind", KINDS)
def test_it_finds_the_best_point_in_every_direction(kind):
    rng = np.random.default_rng(0)
    for k in [*range(1, 40), 64, 65, 300] * 5:
        points = cloud(kind, k, rng)
        ticks = np.sort(np.floor(TICKS * np.append(rng.random(60), [0, 0.25, 0.5, 1] * 10)))
        slopes = rng.normal(0, 2, len(ticks)).round(rng.integers(3))
        found, _ = extreme_points(points, ticks, slopes)
        values = np.column_stack([slopes, np.ones(len(ticks)), ticks]) @ points.T
        assert (values.max(axis=1) - values[np.arange(len(ticks)), found]).max() < 1e-13


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("k", [64, 4096])
def test_its_steps_grow_as_k_log_k(kind, k):
    points = cloud(kind, k, np.random.default_rng(0))
    _, steps = extreme_points(points, np.linspace(0, TICKS, k).round(), np.zeros(k))
    assert steps < 10 * k * np.log2(k)
