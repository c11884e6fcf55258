import math

import numpy as np
import pytest

from sharecam_ros.exceptions import InputError
from sharecam_ros.geometry import Pose
from sharecam_ros.imaging.extent import Extent
from sharecam_ros.imaging.stitching import Stitcher, plan_poses, visible_extent
from sharecam_ros.imaging.views import Photo
from support.pictures import painted, painted_error


@pytest.mark.parametrize(
    ("pan", "tilt", "hfov", "size"),
    [
        ((-100, 100), (-30, 90), 47.5, (160, 120)),
        ((-170, 170), (-90, 10), 47.5, (160, 120)),
        ((-100, 100), (-30, 30), 65, (160, 90)),
        ((10, 40), (50, 70), 12, (120, 160)),
        ((-20, 20), (30, 40), 47.5, (160, 120)),
        ((5, 5), (0, 0), 47.5, (160, 120)),
        ((5, 5), (-25, -25), 47.5, (160, 120)),
        ((0, 30), (70, 70), 47.5, (160, 120)),
    ],
)
def test_the_planned_pictures_fill_the_extent_with_the_scene(pan, tilt, hfov, size):
    reach = tuple(np.radians(pan)), tuple(np.radians(tilt)), math.radians(hfov), size[0] / size[1]
    scene, extent = Photo(painted()), visible_extent(*reach)
    stitcher = Stitcher(extent, 300)
    for pose in plan_poses(*reach):
        assert reach[0][0] <= pose.pan <= reach[0][1] and reach[1][0] <= pose.tilt <= reach[1][1]
        stitcher.add(np.asarray(scene.view(pose, size)), pose)
    assert stitcher.coverage() == 1
    assert painted_error(stitcher.panorama()).max() <= 5
    for seen, centres in zip(extent, reach[:2], strict=True):
        assert seen[0] < centres[0] or seen[0] == -math.pi / 2
        assert seen[1] > centres[1] or seen[1] == math.pi / 2


def test_what_no_picture_shows_is_black_and_counted():
    stitcher = Stitcher(Extent((-0.2, 0.2), (-0.05, 0.05)), 200)
    stitcher.add(np.full((30, 40, 3), 200, np.uint8), Pose(0.1, 0, 0.2))
    pixels = stitcher.panorama().pixels
    assert stitcher.coverage() == 0.5
    assert not pixels[:, :100].any() and (pixels[:, 100:] == 200).all()


def test_too_much_work_is_refused():
    with pytest.raises(InputError, match="more than 1000 pictures"):
        plan_poses((-1.7, 1.7), (-0.5, 1.5), 1e-9, 4 / 3)
    with pytest.raises(InputError, match="8192 pixels a side"):
        Stitcher(Extent((0, 0.1), (0, 1)), 4000)
