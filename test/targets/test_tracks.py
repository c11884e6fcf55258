"""Where detections are placed, who keeps which id, and what is remembered."""

import math

import numpy as np
import pytest

from sharecam_ros.exceptions import InputError
from sharecam_ros.geometry import Pose
from sharecam_ros.targets.head_history import HeadHistory
from sharecam_ros.targets.settings import TargetSettings
from sharecam_ros.targets.tracks import MAX_TARGETS, Detection, Tracks
from sharecam_ros.teleop import Lens
from support.kinematics import expand, optical_pose
from support.walkers import SIZE, detect, focal_px, project

AHEAD, ASIDE = Pose(0.0, 0.0, 0.8), Pose(1.5, 0.0, 0.8)
SETTINGS = TargetSettings()


def history(*poses):
    """One pose a second, and the lens of the last."""
    head = HeadHistory()
    for time_sec, pose in enumerate(poses):
        head.see_pose(time_sec, pose)
    focal = focal_px(poses[-1].hfov)
    head.see_lens(len(poses) - 1, Lens(focal, focal, 639.5, 359.5), SIZE)
    return head


def see(tracks, time_sec, pose, *boxes, settings=SETTINGS):
    tracks.see(boxes, history(pose).shot(0)._replace(time_sec=time_sec), time_sec, settings)
    return tracks.remembered(time_sec, settings)


def box(u, **fields):
    return Detection(u, 360.0, 60.0, 120.0, **fields)


def test_the_axes_are_those_of_the_urdfs_optical_frame():
    robot = expand()
    for pan, tilt in np.random.default_rng(1).uniform(-1.5, 1.5, (20, 2)):
        axes = history(Pose(pan, tilt, 0.5)).axes(0)
        np.testing.assert_allclose(axes.T, optical_pose(robot, pan, tilt)[:3, :3], atol=1e-9)


def test_a_pixel_is_placed_by_the_pose_and_zoom_of_its_time_also_across_the_seam():
    head = history(Pose(3.0, 0.2, 0.4), Pose(-3.0, 0.6, 0.8), Pose(0.0, 0.0, 0.1))
    point = np.array([-10.0, 1.0, 5.0])
    pixel, _ = project(point, (math.pi, 0.4, 0.6))
    np.testing.assert_allclose(head.shot(0.5).direction(*pixel), point / np.linalg.norm(point))


@pytest.mark.parametrize(("time_sec", "cause"), [(-5, "before every pose"), (9, "after every")])
def test_a_stamp_of_another_clock_is_named(time_sec, cause):
    with pytest.raises(InputError, match=cause):
        history(AHEAD, AHEAD).shot(time_sec)


def test_ids_last_by_the_detectors_own_or_by_nearness():
    tracks = Tracks()
    first = see(tracks, 0, AHEAD, box(100, track_id="a"), box(600), box(680))
    second = see(tracks, 0.1, AHEAD, box(690), box(1100, track_id="a"), box(630))
    assert [track.user_id for track in second] == [first[i].user_id for i in (2, 0, 1)]
    assert len(see(tracks, 0.2, AHEAD, box(630, class_id="dog"))) == 4


def test_what_left_the_picture_is_remembered_and_what_vanished_in_it_is_not():
    gone, left = Tracks(), Tracks()
    for tracks, pose, counts in ((gone, AHEAD, [1, 0, 0, 0]), (left, ASIDE, [1, 1, 1, 0])):
        see(tracks, 0, AHEAD, box(600))
        assert [len(see(tracks, time_sec, pose)) for time_sec in (0.1, 1, 4.9, 5)] == counts


def test_a_box_that_the_edge_cuts_off_does_not_shrink_the_target():
    tracks, point = Tracks(), (10.0, 0.0, 0.0)
    (whole,) = see(tracks, 0, AHEAD, detect(point, AHEAD, track_id="1"))
    low = Pose(0.0, -0.22, 0.8)
    (cut,) = see(tracks, 0.1, low, detect(point, low, track_id="1"))
    assert cut.height == whole.height == pytest.approx(0.175, abs=1e-3)


def test_classes_and_scores_choose_and_weigh():
    settings = TargetSettings(2.0, ("person", "dog"), (3.0, 0.5), min_score=0.5)
    boxes = [box(200 * n, class_id=name) for n, name in enumerate(("person", "car", "dog"), 1)]
    kept = see(Tracks(), 0, AHEAD, *boxes, box(900, class_id="dog", score=0.4), settings=settings)
    assert [settings.weight_of(track.class_id) for track in kept] == [6.0, 1.0]
    with pytest.raises(InputError, match="class_weights"):
        TargetSettings(class_weights=(1.0,))


def test_a_bad_box_is_named_and_the_others_count():
    tracks = Tracks()
    with pytest.raises(InputError, match="not finite"):
        see(tracks, 0, AHEAD, box(math.nan), box(600), Detection(1, 1, -5, 5))
    assert len(tracks.remembered(0, SETTINGS)) == 1


def test_ever_new_ids_do_not_fill_the_memory():
    tracks = Tracks()
    for round_ in range(3):
        kept = see(tracks, 0, AHEAD, *(box(9, track_id=f"{round_} {n}") for n in range(600)))
    assert len(kept) == MAX_TARGETS and kept[-1].track_id == "2 599"


def test_things_that_share_an_id_are_told_apart_by_nearness():
    tracks = Tracks()
    (first,) = see(tracks, 0.0, AHEAD, box(300.0, track_id="15"))
    for step in range(1, 10):
        boxes = [box(u + step, track_id="15") for u in (900.0, 600.0, 300.0)]
        found = see(tracks, step / 30, AHEAD, *boxes)
        assert [track.user_id - first.user_id for track in found] == [1, 2, 0]
