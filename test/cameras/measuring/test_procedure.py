"""The calibration's method, on cameras whose truth it cannot see."""

import math
from functools import cache

import cv2
import numpy as np
import pytest
from PIL import Image

from sharecam_ros.cameras import Position
from sharecam_ros.cameras.measuring.journal import ShotJournal
from sharecam_ros.cameras.measuring.procedure import UnusablePictures
from sharecam_ros.geometry import Pose
from sharecam_ros.imaging.views import load_scene
from support import outside_data
from support.hidden_camera import HiddenCamera

SMALL = 400, 225
scene = cache(load_scene)


def check(camera, found):
    errors = camera.errors(found)
    assert max(errors["pan"], errors["tilt"]) < 0.01, errors
    assert errors["hfov"] < 0.02, errors
    assert errors["level_deg"] < 0.5, errors


def test_a_photo_with_a_reversed_pan():
    camera = HiddenCamera(scene(str(outside_data("spruit_sunrise_4k.jpg"))), size=SMALL)
    check(camera, found := camera.measure())
    assert camera.hfov(found.measured_zoom) < math.radians(8)


def test_the_harbour_with_a_reversed_tilt_a_bent_lens_and_a_clock_on_the_picture():
    class WithClock(HiddenCamera):
        def pixels(self, position):
            text = "2026-01-01 12:34:56 CAM 7"
            return cv2.putText(super().pixels(position).copy(), text, (5, 20), 0, 0.6, (255,) * 3)

    ends = {"pan": (-120, 120), "tilt": (15, -90)}
    camera = WithClock(scene("builtin"), **ends, wide=70, barrel=0.06, size=SMALL)
    check(camera, found := camera.measure())
    assert found.measured_zoom == 1


def test_a_zoom_beyond_the_detail_is_called_a_guess():
    class Blurred:
        def view(self, pose, size):
            if pose.hfov < math.radians(30):
                return Image.new("RGB", size, "grey")
            return scene("builtin").view(pose, size)

    camera = HiddenCamera(Blurred(), pan=(-40, 40), tilt=(-20, 20), size=SMALL)
    check(camera, found := camera.measure())
    assert 30 < math.degrees(camera.hfov(found.measured_zoom)) < 38
    assert found.lens.hfov_at(1) < found.lens.hfov_at(found.measured_zoom)


class Wall:
    def view(self, _, size):
        return Image.new("RGB", size, "tan")


class OtherCamera:
    def view(self, _, size):
        return scene("builtin").view(Pose(0.0, 0.0, 1.0), size)


@pytest.mark.parametrize(
    ("view", "message"),
    [(Wall(), "^the scene is too plain"), (OtherCamera(), "^the picture does not move")],
)
def test_pictures_that_tell_nothing(view, message):
    with pytest.raises(UnusablePictures, match=message):
        HiddenCamera(view, size=(240, 135)).measure()


def test_a_scale_that_is_not_in_proportion_is_refused():
    class Uneven(HiddenCamera):
        def pixels(self, position):
            return super().pixels(position._replace(pan=position.pan + 0.4 * position.pan**2))

    with pytest.raises(UnusablePictures, match="does not turn in step with the pan"):
        Uneven(scene("builtin"), pan=(-60, 60), tilt=(-20, 20), size=SMALL).measure()


def test_a_run_that_was_cut_short_goes_on(tmp_path):
    camera = HiddenCamera(scene("builtin"), pan=(-40, 40), tilt=(-20, 20), zoom=1, size=SMALL)

    def until_interrupted(position):
        if len(camera.shots) == 6:
            raise KeyboardInterrupt
        return camera.shoot(position)

    with pytest.raises(KeyboardInterrupt):
        camera.measure(ShotJournal(tmp_path, "one", until_interrupted).shoot)
    taken, camera.shots = camera.shots, []
    damaged = max(tmp_path.iterdir(), key=lambda path: path.stat().st_mtime_ns)
    damaged.write_bytes(damaged.read_bytes()[:999])
    check(camera, camera.measure(ShotJournal(tmp_path, "one", camera.shoot).shoot))
    assert len(set(taken) & set(camera.shots)) == 1


def test_another_cameras_shots_are_not_used_and_other_files_stay(tmp_path):
    camera, position = HiddenCamera(Wall(), size=(32, 18)), Position(0.0, 0.0, 0.0)
    (tmp_path / "notes.txt").touch()
    for name in ("one", "two", "one"):
        journal = ShotJournal(tmp_path, name, camera.shoot)
        assert np.shape(journal.shoot(position).points)[1] == 2
    assert len(camera.shots) == len(journal) == 2
    journal.discard()
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]
