"""`max_seconds`, zones and the seam on crowds too large for brute force, and their edge cases."""

from dataclasses import replace

import numpy as np
import pytest

from sharecam_ros.solver import METHODS, Camera, satisfaction, satisfaction_map, solve
from support import brute_force
from support.awkward import CAMERA, awkward_crowd

DOME = Camera(pan=(-180, 180), tilt=(-90, 20), width=(2.2, 63.7), aspect=16 / 9, period=360)


@pytest.mark.parametrize("kind", ["clustered", "specks", "tiling"])
@pytest.mark.parametrize("users", [40, 900, 40_000])
@pytest.mark.parametrize("method", ["exact", "continuous", "kinetic"])
def test_any_time_limit_gives_a_frame_and_a_true_bound(kind, users, method):
    rectangles = awkward_crowd(kind, users)
    known = solve(rectangles, CAMERA, "approx", 0.01, max_seconds=0.2).satisfaction
    for seconds in 1e-9, 3e-4, 3e-3, 3e-2:
        result = solve(rectangles, CAMERA, method, 0.01, max_seconds=seconds)
        assert 0 < result.satisfaction == pytest.approx(brute_force.score(rectangles, result.frame))
        assert known <= result.upper_bound <= users * 1.001
        assert result.cut_short or result.satisfaction >= 0.989 * result.upper_bound
        assert result.cut_short or seconds > 1e-9 or users == 40
    assert result == solve(rectangles, CAMERA, method, 0.01, max_seconds=seconds)


def test_ample_time_changes_nothing():
    rectangles = awkward_crowd("clustered", 5000)
    assert solve(rectangles, CAMERA, max_seconds=30) == solve(rectangles, CAMERA, max_seconds=0)


@pytest.mark.parametrize("method", METHODS)
def test_two_users_across_the_seam_outvote_one(method):
    rectangles = [(178, 0, 32, 18), (-178, 0, 32, 18), (20, -40, 32, 18)]
    assert abs(solve(rectangles, DOME, method, 0.3).frame.pan) > 170


@pytest.mark.parametrize("pan", [179.9, -180, 900.5])
@pytest.mark.parametrize("size", [0.5, 150])
def test_flat_top_is_centred_across_the_seam(pan, size):
    frame = solve([(pan, -30, size, size / 2)], DOME).frame
    assert abs(frame.pan) <= 180
    assert (frame.pan - pan + 180) % 360 == pytest.approx(180)


def test_flat_top_ends_at_a_zone():
    camera = Camera(pan=(-50, 50), tilt=(0, 0), width=(4, 4), aspect=1)
    assert solve([(0, 0, 20, 4)], camera, keep_out=[(10, 0, 12, 1)]).frame == (-3, 0, 4, 4)


@pytest.mark.parametrize("method", ["exact", "continuous"])
def test_gap_of_one_frame_is_found_and_none_is_reported(method):
    camera = Camera(pan=(-50, 50), tilt=(0, 0), width=(4, 8), aspect=1)
    zones = [(-31, 0, 60, 9), (33, 0, 60, 9)]
    assert solve([(0, 0, 20, 4)], camera, method, keep_out=zones).frame == (1, 0, 4, 4)
    zones.append((1, 0, 0, 0))
    result = solve([(0, 0, 20, 4)], camera, method, keep_out=zones)
    assert (result.frame, result.upper_bound, result.cut_short) == (None, 0, False)


@pytest.mark.parametrize("zones", [[(10, 0, 20, 15)], [(5, 0, 10, 15), (15, 0, 10, 15)]])
def test_request_for_just_what_is_hidden_ends(zones):
    result = solve([(10, 0, 20, 15)], CAMERA, "continuous", 0.01, keep_out=zones)
    assert result.satisfaction < 1e-12 and result.upper_bound < 0.01


@pytest.mark.parametrize("metric", ["iom", "iou"])
@pytest.mark.parametrize(("method", "epsilon"), [("exact", 1e-9), ("continuous", 0.03)])
@pytest.mark.parametrize("scale", [1, 0.1])
def test_large_crowd_with_everything_equals_its_distinct_requests(method, epsilon, metric, scale):
    """Scaled down, requests are close-ups, for which the crowd is sorted into buckets."""
    rng, camera = np.random.default_rng(1), replace(DOME, zoom_levels=5)
    distinct = np.round(awkward_crowd("scattered", 40) * (1.7, 1, scale, scale) - (0, 60, 0, 0), 1)
    choice, weights = rng.integers(40, size=35_000), rng.random(35_000)
    totals = np.bincount(choice, weights)
    zones = [(*solve(distinct, camera, weights=totals).frame[:2], 3, 3), (180, 0, 30, 30)]
    best = brute_force.optimum(distinct, camera, totals, metric, zones=zones)
    crowd = distinct[choice] + rng.uniform(0, 1e-11, (35_000, 4))  # So that they are not merged.
    result = solve(crowd, camera, method, epsilon, weights, metric, keep_out=zones)
    assert best * (1 - epsilon - 1e-8) <= result.satisfaction
    assert best * (1 - 1e-9) <= result.upper_bound <= result.satisfaction / (1 - epsilon - 1e-9)
    score = brute_force.score(distinct, result.frame, totals, metric, 360)
    assert result.satisfaction == pytest.approx(score)
    assert not brute_force.overlaps_zone(zones, *result.frame, 360)


@pytest.mark.parametrize("metric", ["iom", "iou"])
def test_scores_go_round_the_circle(metric):
    rectangles = awkward_crowd("scattered", 60) * (9, 1, 3, 1)
    place = (np.linspace(-100, 100, 9), np.linspace(-30, 90, 7), 30, 20, None, metric, 120)
    expected = brute_force.score_grid(rectangles, *place).T
    assert satisfaction_map(rectangles, *place) == pytest.approx(expected)
    scores = satisfaction(rectangles, (100, 30, 30, 20), metric, 120)
    assert scores.sum() == pytest.approx(expected[3, -1])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"keep_out": [(1, 2, -3, 4)]}, "keep_out: row 0: the width"),
        ({"keep_out": np.ones((1001, 4))}, "the limit is 1,000"),
        ({"keep_out": [(1, 2, 3, 4)], "method": "sweep"}, "cannot avoid"),
        ({"max_seconds": np.nan}, "max_seconds"),
    ],
)
def test_bad_argument_is_explained(arguments, message):
    with pytest.raises(ValueError, match=message):
        solve([(1, 2, 3, 4)], CAMERA, **arguments)


@pytest.mark.parametrize("period", [0, 40, np.inf, "360"])
def test_bad_period_is_explained(period):
    with pytest.raises(ValueError, match="period"):
        replace(CAMERA, period=period)
