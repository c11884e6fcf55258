"""Points and regions land where the model's forward kinematics puts them."""

import numpy as np
import pytest

from sharecam_ros.exceptions import InputError
from sharecam_ros.teleop import Lens, View
from sharecam_ros.teleop.regions import direction_to, region_view
from support.kinematics import expand, optical_pose

LENS = Lens(fx=800.0, fy=760.0, cx=319.5, cy=239.5)


@pytest.fixture(scope="module")
def robot():
    return expand()


def unit(vector):
    return vector / np.linalg.norm(vector)


def test_the_head_turned_to_a_point_looks_at_it(robot):
    for point in np.random.default_rng(1).normal(size=(50, 3)):
        forward = optical_pose(robot, *direction_to(*point))[:3, 2]
        np.testing.assert_allclose(forward, unit(point), atol=1e-9)


@pytest.mark.parametrize("point", [(0, 0, 0), (np.nan, 1, 1), (1, np.inf, 1)])
def test_a_point_in_no_direction_is_refused(point):
    with pytest.raises(InputError, match="no direction"):
        direction_to(*point)


def test_a_region_is_centred_and_spanned_at_any_pose(robot):
    random = np.random.default_rng(2)
    for _ in range(50):
        head = View(random.uniform(-1.7, 1.7), random.uniform(-0.5, 1.5), 0.8)
        left, top, width, height = random.integers(1, 240, size=4)
        view = region_view((left, top, width, height), LENS, head)

        u = (left - 0.5 + width * np.array([0.5, 0, 1, 0.5, 0.5]) - LENS.cx) / LENS.fx
        v = (top - 0.5 + height * np.array([0.5, 0.5, 0.5, 0, 1]) - LENS.cy) / LENS.fy
        rays = optical_pose(robot, head.pan, head.tilt)[:3, :3] @ [u, v, np.ones(5)]
        centre, west, east, north, south = map(unit, rays.T)
        np.testing.assert_allclose(optical_pose(robot, *view[:2])[:3, 2], centre, atol=1e-9)
        assert view[2:] == pytest.approx(np.arccos([west @ east, north @ south]), abs=1e-7)


def test_the_whole_picture_is_the_present_view():
    view = region_view((0, 0, 640, 480), LENS, View(0.7, 0.3, 0.76))
    assert view == pytest.approx((0.7, 0.3, 2 * np.arctan(320 / 800), 2 * np.arctan(240 / 760)))
