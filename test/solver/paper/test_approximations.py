"""Methods `slices` and `stairs`: their rectangles, their promises and their limits."""

import numpy as np
import pytest

from sharecam_ros.exceptions import WorkLimitError
from sharecam_ros.solver import Camera, solve
from sharecam_ros.solver.paper.coverage import sides
from sharecam_ros.solver.paper.slices import approximating_slices, slice_pattern
from sharecam_ros.solver.paper.stairs import stair_pattern
from sharecam_ros.workload import paper_workload
from support import brute_force

CAMERA = Camera(pan=(-100, 100), tilt=(-30, 90), width=(3, 47.5), zoom_levels=3)
FRAME = (8.0, 6.0)
WIDE = (-99.0, 99.0)
# A user and the limits of both axes: smaller, larger, equal, crossed, and a far tail alone.
USERS = [
    ((1, 2, 4, 3), WIDE),
    ((1, 2, 20, 15), WIDE),
    ((1, 2, 8, 6), WIDE),
    ((1, 2, 30, 0.5), WIDE),
    ((8.9, -7.4, 8, 7), (-1.0, 1.0)),
]


def sample(pattern, user, limits):
    """A user's weight function and true satisfaction on a random grid, and the user's peak."""
    rng = np.random.default_rng(0)
    places, inside, nearest = [], [], []
    for centre, size, frame_size in zip(user[:2], user[2:], FRAME, strict=True):
        reach = (size + frame_size) / 2
        # From beyond the support to the centre, and densely where the tails begin.
        depths = np.concatenate([rng.uniform(-0.1, 1, 150), 10 ** rng.uniform(-5, 0, 150)])
        at = np.clip(centre + rng.choice([-1, 1], 300) * reach * (1 - depths), *limits)
        (low, high), _ = sides(
            np.array([centre], float), np.array([size], float), frame_size, limits, pattern.cuts
        )
        places.append(at)
        inside.append((low <= at[:, None]) & (at[:, None] <= high))
        nearest.append(np.clip(centre, *limits))
    peak = brute_force.score([user], (*nearest, *FRAME))
    weight = peak * (inside[0] @ pattern.weights @ inside[1].T)
    return weight, brute_force.score_grid([user], *places, *FRAME), peak


@pytest.mark.parametrize(("user", "limits"), USERS)
@pytest.mark.parametrize("epsilon", [0.9, 0.3, 0.05])
def test_slices_meet_definition_3_1(epsilon, user, limits):
    g, f, peak = sample(slice_pattern(*approximating_slices(epsilon)), user, limits)
    counted = f >= epsilon / 50 * peak
    assert counted.any() and not counted.all()
    assert np.all(g <= f + 1e-12 * peak)
    assert np.all(g[counted] >= (1 - epsilon) * f[counted] - 1e-12 * peak)


@pytest.mark.parametrize(("user", "limits"), USERS)
@pytest.mark.parametrize("steps", [7, 120])
def test_stairs_lose_at_most_one_step_on_each_axis(steps, user, limits):
    g, f, peak = sample(stair_pattern(steps), user, limits)
    assert np.all(g <= f + 1e-12 * peak)
    assert np.all(g >= f - 2 / steps * peak)


def assert_promise(rectangles, camera, method, epsilon, weights=None):
    best = brute_force.optimum(rectangles, camera, weights)
    result = solve(rectangles, camera, method, epsilon, weights)
    assert best > 0
    assert (1 - epsilon) * result.upper_bound <= result.satisfaction * (1 + 1e-9)
    assert best <= result.upper_bound


@pytest.mark.parametrize("method", ["slices", "stairs"])
class TestPromises:
    def test_a_handful_of_users_at_the_default_epsilon(self, method):
        assert_promise(paper_workload(5, 1, CAMERA), CAMERA, method, 0.05)

    @pytest.mark.parametrize("seed", range(5))
    def test_weights_and_any_aspect_ratio(self, method, seed):
        rng = np.random.default_rng(seed)
        rectangles = paper_workload(40, seed, CAMERA)
        rectangles[:, 3] *= rng.lognormal(0, 1, 40)
        assert_promise(rectangles, CAMERA, method, 0.25, rng.lognormal(0, 2, 40))

    def test_a_heavy_far_tail_beats_a_light_user_in_full_view(self, method):
        camera = Camera(pan=(-10, 10), tilt=(-10, 10), width=(8, 8))
        rectangles = [(17.999, 15.999, 8, 6), (-5, -5, 8, 6)]
        assert_promise(rectangles, camera, method, 0.2, [1e9, 1])
        assert solve(rectangles, camera, method, 0.2, [1e9, 1]).frame[:2] == (10, 10)

    def test_rectangles_that_only_touch_both_count(self, method):
        camera = Camera(pan=(0, 0), tilt=(0, 0), width=(8, 8))
        assert_promise([(-7, 0, 8, 6), (7, 0, 8, 6), (0, 5, 8, 6)], camera, method, 0.2)

    @pytest.mark.parametrize("epsilon", [1e-4, 1e-30, 5e-324])
    def test_a_small_epsilon_is_refused(self, method, epsilon):
        with pytest.raises(WorkLimitError, match="raise epsilon"):
            solve([(0, 0, 8, 6)], CAMERA, method, epsilon)

    def test_a_large_crowd_is_refused(self, method):
        with pytest.raises(WorkLimitError, match="100,000 users"):
            solve(np.tile([0, 0, 8, 6], (100_000, 1)), CAMERA, method)


@pytest.mark.parametrize("slices", [1, 3, 15, 100])
def test_any_number_of_slices_gives_a_frame_and_a_true_bound(slices):
    rectangles = paper_workload(60, slices, CAMERA)
    result = solve(rectangles, CAMERA, "slices", slices=slices)
    assert 0 < result.satisfaction <= brute_force.optimum(rectangles, CAMERA) * (1 + 1e-9)
    assert brute_force.optimum(rectangles, CAMERA) <= result.upper_bound < 60


def test_three_slices_are_as_good_as_in_table_1():
    crowds = [paper_workload(200, seed, CAMERA) for seed in range(5)]
    qualities = [
        solve(crowd, CAMERA, "slices", slices=3).satisfaction / brute_force.optimum(crowd, CAMERA)
        for crowd in crowds
    ]
    assert np.mean(qualities) >= 0.86


@pytest.mark.parametrize("slices", [10**5, 10**400])
def test_too_many_slices_are_refused(slices):
    with pytest.raises(WorkLimitError, match="fewer slices"):
        solve([(0, 0, 8, 6)], CAMERA, "slices", slices=slices)
