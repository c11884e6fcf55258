"""`solve_many` beside the best of all ways to share the users out."""

from dataclasses import replace

import numpy as np
import pytest

from sharecam_ros import solve, solve_many
from support import brute_force
from support.awkward import CAMERA, awkward_crowd

FEW_LEVELS = replace(CAMERA, zoom_levels=4)
ENDLESS = replace(FEW_LEVELS, period=200)


def optimum(rectangles, cameras, **options):
    """For two cameras. `solve` is held to brute force elsewhere."""
    weights = options.pop("weights")
    groups = (np.arange(2 ** len(weights))[:, None] >> np.arange(len(weights))) & 1
    first, second = (
        np.array(
            [solve(rectangles, c, weights=weights * g, **options).satisfaction for g in groups]
        )
        for c in cameras
    )
    return (first + second[::-1]).max()


@pytest.mark.parametrize(
    ("cameras", "options"),
    [
        ([FEW_LEVELS, FEW_LEVELS], {}),
        ([replace(FEW_LEVELS, pan=(-20, 100), width=(2, 20)), FEW_LEVELS], {}),
        ([ENDLESS, ENDLESS], {"metric": "iou", "keep_out": [(95, 20, 30, 20), (0, 40, 20, 20)]}),
    ],
)
def test_two_cameras_come_close_to_the_optimum_and_bound_it(cameras, options):
    shares = []
    for seed in range(6):
        rectangles = awkward_crowd(["clustered", "scattered"][seed % 2], 8, seed)
        weights = np.random.default_rng(seed).uniform(0.5, 2, 8)
        best = optimum(rectangles, cameras, weights=weights, **options)
        result = solve_many(rectangles, cameras, weights=weights, **options)
        metric, period = options.get("metric", "iom"), cameras[0].period
        scores = [
            max(brute_force.score(row, frame, None, metric, period) for frame in result.frames)
            for row in rectangles
        ]
        assert result.satisfaction == pytest.approx(scores @ weights)
        assert result.upper_bound >= best * (1 - 1e-12)
        for frame, camera in zip(result.frames, cameras, strict=True):
            assert frame == camera.frame(*frame[:3])
            assert not brute_force.overlaps_zone(options.get("keep_out", ()), *frame, period)
        shares.append(result.satisfaction / best)
    assert np.mean(shares) >= 0.99 and min(shares) >= 0.9


def test_camera_with_nothing_to_add_has_no_frame():
    result = solve_many([(10, 20, 20, 15)], [CAMERA] * 3, "continuous")
    assert result.frames == ((10, 20, 20, 15), None, None)
    assert solve_many([], [CAMERA] * 2).frames == (None, None)


def test_time_limit_leaves_frames_and_a_true_bound():
    rectangles = awkward_crowd("clustered", 5000)
    result = solve_many(rectangles, [CAMERA] * 2, max_seconds=1e-3)
    assert result.cut_short and all(result.frames)
    assert result.upper_bound >= solve_many(rectangles, [CAMERA] * 2).satisfaction


@pytest.mark.parametrize("cameras", [[], CAMERA, [CAMERA] * 33, [CAMERA, None]])
def test_bad_cameras_are_explained(cameras):
    with pytest.raises(ValueError, match="cameras"):
        solve_many([(1, 2, 3, 4)], cameras)
