"""The synthetic crowds are repeatable, shaped as described, and keep the camera busy."""

import numpy as np
import pytest

from sharecam_ros.exceptions import InputError
from sharecam_ros.solver import Camera, solve
from sharecam_ros.workload import MAX_USERS, MovingCrowd, paper_workload

CAMERA = Camera(pan=(-100, 100), tilt=(-30, 90), width=(3, 47.5))
MAKERS = [paper_workload, lambda *arguments: MovingCrowd(*arguments).at(12.5)]


@pytest.mark.parametrize("make", MAKERS)
def test_a_seed_fixes_the_crowd(make):
    assert np.array_equal(make(50, 1, CAMERA), make(50, 1, CAMERA))
    assert not np.array_equal(make(50, 1, CAMERA), make(50, 2, CAMERA))
    assert make(0, 1, CAMERA).shape == (0, 4)


@pytest.mark.parametrize("make", MAKERS)
def test_requests_are_frames_of_the_camera_in_its_own_unit(make):
    degrees = make(500, 0, CAMERA)
    radians = Camera(*np.radians([CAMERA.pan, CAMERA.tilt, CAMERA.width]))
    assert make(500, 0, radians) == pytest.approx(np.radians(degrees))
    assert degrees[:, 2] / degrees[:, 3] == pytest.approx(CAMERA.aspect)
    assert np.all((degrees[:, 2] >= 3) & (degrees[:, 2] <= 47.5))


@pytest.mark.parametrize("make", MAKERS)
@pytest.mark.parametrize(("n", "seed"), [(-1, 0), (MAX_USERS + 1, 0), (1, -1)])
def test_bad_arguments_are_refused(make, n, seed):
    with pytest.raises(InputError):
        make(n, seed, CAMERA)


def test_the_papers_workload_is_clustered_with_strays_everywhere():
    pans, tilts = paper_workload(20_000, 3, CAMERA)[:, :2].T
    cells = np.sort(np.histogram2d(pans, tilts, 8, [CAMERA.pan, CAMERA.tilt])[0], axis=None)
    assert cells[0] > 0
    assert cells[-16:].sum() > 0.7 * cells.sum()


def test_the_moving_crowd_moves_smoothly():
    crowd = MovingCrowd(30, 0, CAMERA)
    steps = np.abs(np.diff([crowd.at(t) for t in np.arange(0, 60, 0.1)], axis=0))
    assert 0 < steps.max() < 1


@pytest.mark.parametrize("n", [6, 200])
def test_each_group_of_the_moving_crowd_wins_in_turn(n):
    crowd = MovingCrowd(n, 0, CAMERA)
    pans = [solve(crowd.at(t), CAMERA).frame.pan for t in range(21)]
    assert set(np.digitize(pans, [-33, 33])) == {0, 1, 2}
