"""With late detections and a head that takes time, voting frames more walkers than following."""

import math

import numpy as np
import pytest

from sharecam_ros import Camera, solve
from sharecam_ros.geometry import Pose
from sharecam_ros.targets.head_history import HeadHistory
from sharecam_ros.targets.settings import TargetSettings
from sharecam_ros.targets.tracks import Tracks, rectangles_around
from sharecam_ros.teleop import Lens
from support.walkers import SIZE, detect, focal_px, walkers, well_framed

CAMERA = Camera(pan=(-math.pi, math.pi), tilt=(-1.5, 0.3), width=(0.04, 1.1), aspect=16 / 9)
STEP_SEC, LATE_STEPS = 0.1, 5
MOST_PER_STEP = np.array([1.0, 1.0, 0.4]) * STEP_SEC


def run(people, seconds, choose=list, ids=True):
    """Return the head's poses, and the share of the people who were well framed."""
    settings, head, tracks = TargetSettings(), HeadHistory(), Tracks()
    noise = np.random.default_rng(0)
    poses, goal, framed = [np.array([0.0, 0.0, 1.1])], np.array([0.0, 0.0, 1.1]), []
    for step in range(round(seconds / STEP_SEC)):
        now_sec, then = step * STEP_SEC, step - LATE_STEPS
        head.see_pose(now_sec, Pose(*poses[step]))
        focal = focal_px(poses[step][2])
        head.see_lens(now_sec, Lens(focal, focal, 639.5, 359.5), SIZE)
        if then >= 0:
            found = [
                detect(at, poses[then], score=10 / at[0], track_id=str(n) if ids else "")
                for n, at in enumerate(people(then * STEP_SEC) + noise.normal(0, 0.02, 3))
            ]
            if choose is not list:
                tracks = Tracks()
            found = choose([box for box in found if box])
            tracks.see(found, head.shot(then * STEP_SEC), now_sec, settings)
        if known := tracks.remembered(now_sec, settings):
            votes = rectangles_around(known, np.eye(3), CAMERA, settings.detection_scale)
            votes[:, 3] = votes[:, 2] / CAMERA.aspect
            goal = np.array(solve(votes, CAMERA).frame[:3])
        poses.append(poses[-1] + np.clip(goal - poses[-1], -MOST_PER_STEP, MOST_PER_STEP))
        framed += [well_framed(at, poses[-1]) for at in people(now_sec)]
    return np.array(poses), np.mean(framed)


def most_confident(found):
    return sorted(found, key=lambda box: box.score)[-1:]


def test_voting_frames_more_walkers_than_following_the_most_confident():
    shares = np.array(
        [
            [run(walkers(seed), 60, choose)[1] for choose in (list, most_confident)]
            for seed in range(8)
        ]
    )
    print("well framed, voting and following:", shares.mean(axis=0))
    assert (shares[:, 0] > shares[:, 1]).all(), shares


@pytest.mark.parametrize("ids", [True, False])
def test_a_late_detector_settles_on_someone_who_stands_still(ids):
    poses, _ = run(lambda _: np.array([[20.0, -8.0, -2.0]]), 8, ids=ids)
    pan = math.atan2(8, 20)
    assert poses[:, 0].max() < pan + 0.01
    assert poses[-30:, 0] == pytest.approx(pan, abs=0.005)
