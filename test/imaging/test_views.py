import math

import numpy as np
import pytest

from sharecam_ros.geometry import Pose
from sharecam_ros.imaging.panorama import Panorama, load_panorama
from sharecam_ros.imaging.scene import draw_harbour
from sharecam_ros.imaging.views import Photo
from support.pictures import difference, direction_colour, painted, pixel_angles


def pose(*degrees):
    return Pose(*np.radians(degrees))


@pytest.fixture(scope="module")
def harbour():
    return draw_harbour()


@pytest.mark.parametrize(
    "angles",
    [(0, 0, 47.5), (100, -30, 47.5), (-60, 90, 47.5), (170, 40, 40), (-33, 12, 3), (0, -90, 20)],
)
def test_a_photo_is_seen_as_through_a_pinhole(angles):
    view = Photo(painted()).view(pose(*angles), (161, 121))
    assert difference(view, direction_colour(*pixel_angles(pose(*angles), (161, 121)))).max() < 4


def test_beyond_a_partial_photo_is_black():
    view = np.asarray(
        Photo(painted((-0.2, 0.1), (0, 0.2), (60, 40))).view(pose(0, 0, 47.5), (160, 120))
    )
    pans, tilts = pixel_angles(pose(0, 0, 47.5), (160, 120))
    margin = np.minimum(0.15 - np.abs(pans + 0.05), 0.1 - np.abs(tilts - 0.1))
    assert not view[margin < -1e-3].any()
    assert difference(view, direction_colour(pans, tilts))[margin > 3e-3].max() < 3


def test_the_live_view_agrees_with_the_builtin_panorama_everywhere(harbour):
    photo = Photo(load_panorama("builtin"))
    for pan in range(-170, 171, 34):
        for tilt, hfov in (-30, 47.5), (0, 47.5), (5, 12), (40, 47.5), (58, 6), (90, 47.5):
            views = (scene.view(pose(pan, tilt, hfov), (320, 240)) for scene in (harbour, photo))
            assert difference(*(view.reduce(8) for view in views)).mean() < 6, (pan, tilt)


def test_fine_stripes_are_averaged_in_a_wide_view():
    stripes = np.zeros((1024, 2048, 3), np.uint8)
    stripes[:, ::2] = 200
    photo = Photo(Panorama(stripes, (-math.pi, math.pi), (-math.pi / 2, math.pi / 2)))
    assert difference(photo.view(pose(10, 5, 60), (120, 90)), 100).max() <= 1
    assert difference(photo.view(pose(10, 5, 3), (120, 90)), 100).max() > 90
