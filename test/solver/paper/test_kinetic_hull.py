"""The kinetic hull names the same extreme points as a scan, at a logarithmic cost."""

import numpy as np
import pytest

from sharecam_ros.solver.paper.kinetic_hull import NODE, advance, extreme_point, link, rebuild


def hull_of(ys, heights, speeds, slack=0.0):
    nodes = np.zeros(2 * len(ys), NODE)
    nodes["y"][::2], nodes["value"][::2], nodes["rate"][::2] = ys, heights, speeds
    root = link(nodes, 0, len(ys) - 1)
    rebuild(nodes, 0, len(ys) - 1, slack)
    return nodes, root


def points(kind, count, rng):
    ys = np.sort(rng.uniform(-1, 1, count))
    if kind == "scattered":
        return ys, rng.normal(size=count), rng.normal(size=count)
    if kind == "lattice":  # Many points are collinear at once, exactly, at whole times.
        return np.arange(count) / 64, rng.integers(3, size=count), rng.integers(-1, 2, count)
    if kind == "twins":  # Neighbours one float apart, on a line but for rounding.
        ys[1::2] = np.nextafter(ys[: count // 2 * 2 : 2], 2)
    if kind == "inverting":  # Every point is on the hull, until all leave it at time 2.
        return ys, -2 * ys**2, ys**2
    return ys, 0.3 * ys + 0.7, 0.1 - 0.9 * ys


KINDS = ["scattered", "lattice", "twins", "inverting", "collinear"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("count", [1, 2, 3, 7, 64, 101])
def test_extreme_points_match_a_scan(kind, count):
    rng = np.random.default_rng(count)
    ys, heights, speeds = points(kind, count, rng)
    nodes, root = hull_of(ys, heights, speeds, slack=1e-13)
    for t in np.arange(0, 4, 1 / 16):
        advance(nodes, root, t, 1e-13)
        for skew in (0.0, 0.9 * t - 0.3, *rng.normal(0, 3, 4)):
            scan = heights + speeds * t + skew * ys
            node, steps = extreme_point(nodes, root, t, skew)
            assert scan[node // 2] == pytest.approx(scan.max(), abs=1e-11)
            assert steps <= np.log2(count) + 2


@pytest.mark.parametrize("kind", KINDS)
def test_upkeep_is_near_linear_however_often_time_advances(kind):
    count = 1024
    nodes, root = hull_of(*points(kind, count, np.random.default_rng(1)), slack=1e-13)
    steps = sum(advance(nodes, root, t, 1e-13) for t in np.linspace(0, 4, 5000))
    assert steps <= count * np.log2(count) ** 3  # Lemma 4.2. Scans would take five times that.


def test_a_certificate_fails_when_a_point_reaches_the_hull():
    nodes, root = hull_of([0, 1, 2], heights=[0, -3, 0], speeds=[0, 2, 0])
    assert nodes[root]["expiry"] == pytest.approx(1.5)
    assert advance(nodes, root, 1.4, 0.0) == 0
    assert advance(nodes, root, 1.6, 0.0) > 0
    assert extreme_point(nodes, root, 1.6, 0.0)[0] == 2
