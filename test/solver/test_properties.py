"""Every method keeps its promise against brute force, on the same awkward inputs."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sharecam_ros.solver import METHODS, Camera, exact, solve
from sharecam_ros.solver.branch import passes, region, search
from support import brute_force

# The paper's approximations use thousands of rectangles a user, so they get a coarse ε.
EPSILON = {"approx": 0.1, "continuous": 0.02, "slices": 0.6, "stairs": 0.3}
CASES = [(method, "iom") for method in METHODS] + [
    (m, "iou") for m in ("exact", "approx", "continuous")
]

SEARCHES = [case for case in CASES if case[0] in ("exact", "approx", "continuous")]

places = st.one_of(st.integers(-12, 12).map(float), st.floats(-12, 12), st.just(500.0))
sizes = st.one_of(
    st.integers(0, 10).map(float), st.floats(0.1, 12), st.sampled_from([1e-4, 1e-2, 300.0, 1e5])
)
weight = st.one_of(st.just(1.0), st.floats(0.1, 10), st.sampled_from([0.0, 1e-6, 1e6]))


@st.composite
def crowds(draw):
    """Rectangles and weights, with copies, near copies and nested rectangles among them."""
    rows = draw(st.lists(st.tuples(places, places, sizes, sizes), min_size=1, max_size=8))
    for x, y, w, h in draw(st.lists(st.sampled_from(rows), max_size=5)):
        shift, factor = draw(st.sampled_from([(0, 1), (1e-9, 1), (0, 0.5), (0.25, 1)]))
        rows.append((x + shift, y - shift, w * factor, h * factor))
    weights = draw(st.none() | st.lists(weight, min_size=len(rows), max_size=len(rows)))
    return np.array(rows), weights


cameras = st.builds(
    Camera,
    pan=st.sampled_from([(-10, 10), (-2.5, 1), (3, 3), (-1000, 1000)]),
    tilt=st.sampled_from([(-10, 10), (0, 7.3), (-1, -1)]),
    width=st.sampled_from([(1, 9), (0.3, 14), (4, 4)]),
    aspect=st.sampled_from([4 / 3, 1, 0.4]),
    zoom_levels=st.sampled_from([1, 2, 5]),
)
round_cameras = st.builds(
    replace,
    cameras,
    pan=st.sampled_from([(-10, 10), (-7, 7), (0, 20), (5, 16), (-25, 25), (9, 9)]),
    period=st.sampled_from([14, 20]),
)
zone_lists = st.lists(st.tuples(places, places, sizes, sizes), min_size=1, max_size=3)


@pytest.mark.parametrize(("method", "metric"), CASES)
@settings(max_examples=120, derandomize=True, deadline=None, database=None)
@given(crowd=crowds(), camera=cameras)
def test_method_keeps_its_promise(method, metric, crowd, camera):
    check_promise(method, metric, crowd, camera)


@pytest.mark.parametrize(("method", "metric"), SEARCHES)
@pytest.mark.parametrize("raster", [False, True])
@settings(max_examples=30, derandomize=True, deadline=None, database=None)
@given(crowd=crowds(), camera=cameras | round_cameras, zones=st.just(()) | zone_lists)
def test_search_keeps_the_promise_without_the_sweep(method, metric, raster, crowd, camera, zones):
    """Crowds small enough for brute force would otherwise never reach the search or the raster."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(exact, "_HANDFUL", 0)
        patch.setattr(exact, "_search_or_sweep", lambda *_: None)
        patch.setattr(passes, "_RASTER_USERS", 0 if raster else 1000)
        patch.setattr(region, "_SECONDS_PER_CELL", 1)
        patch.setattr(search, "_DIVISIBLE_USERS", 3 if raster else 1000)
        patch.setattr(search, "_CLOSE_LOOK_ROWS", 1)
        check_promise(method, metric, crowd, camera, zones)


@pytest.mark.parametrize(("method", "metric"), CASES)
@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(crowd=crowds(), camera=round_cameras)
def test_method_keeps_its_promise_on_a_circle(method, metric, crowd, camera):
    check_promise(method, metric, crowd, camera)


@pytest.mark.parametrize(("method", "metric"), SEARCHES)
@settings(max_examples=80, derandomize=True, deadline=None, database=None)
@given(crowd=crowds(), camera=cameras | round_cameras, zones=zone_lists)
def test_search_keeps_its_promise_between_zones(method, metric, crowd, camera, zones):
    check_promise(method, metric, crowd, camera, zones)


def check_promise(method, metric, crowd, camera, zones=()):
    rectangles, weights = crowd
    widths = np.linspace(*camera.width, 41 if method == "continuous" else camera.zoom_levels)
    best = brute_force.optimum(rectangles, camera, weights, metric, widths, zones)
    epsilon = EPSILON.get(method, 0.0)
    noise = 1e-14 * (len(rectangles) if weights is None else sum(weights))  # The oracle's own.

    result = solve(rectangles, camera, method, epsilon or 0.05, weights, metric, keep_out=zones)

    true_score = brute_force.score(rectangles, result.frame, weights, metric, camera.period)
    assert result.satisfaction == pytest.approx(true_score, rel=1e-9, abs=noise)
    assert result.satisfaction >= (1 - epsilon - 1e-9) * best - noise
    assert result.upper_bound >= max(best - noise, result.satisfaction)
    if zones and method == "continuous" and result.satisfaction < 1e-6 * result.upper_bound:
        noise *= 1e12  # Zones hide everyone up to the edge, and the bound stops short of 0.
    assert result.upper_bound * (1 - epsilon - 1e-9) <= result.satisfaction + noise
    if result.frame is not None:
        assert result.satisfaction > 0
        assert not brute_force.overlaps_zone(zones, *result.frame, camera.period)
        assert result.frame == camera.frame(*result.frame[:3])
        assert method == "continuous" or result.frame.width in widths
