import math
from types import SimpleNamespace

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from sharecam_ros.cameras import CameraError, Position, Starting, Supervisor
from sharecam_ros.cameras.digital import backdrop
from sharecam_ros.cameras.digital.assumptions import GUESSED_HFOV_RAD, ideal_lens
from sharecam_ros.cameras.digital.glide import Glide
from sharecam_ros.cameras.digital.head import DigitalHead
from sharecam_ros.cameras.digital.reach import Reach
from sharecam_ros.cameras.digital.settings import DigitalSettings
from sharecam_ros.exceptions import InputError
from sharecam_ros.geometry import Pose
from sharecam_ros.imaging.projections import LensModel
from sharecam_ros.imaging.video import VideoPicture
from support import wait_until
from support.pictures import (
    LENSES,
    SOURCE_SIZE,
    difference,
    painted,
    painted_error,
    painted_view,
    pixel_rays,
    through_lens,
)


def lens_model(name):
    model, ((fx, _, cx), (_, fy, cy), _), distortion = LENSES[name]
    width, height = SOURCE_SIZE
    centre = (cx + 0.5) / width, (cy + 0.5) / height
    return LensModel((fx / width, fy / height), centre, model, distortion)


def margin_px(name, pose):
    """How far a view stays from the source's edge, by OpenCV's projection."""
    model, matrix, distortion = LENSES[name]
    project = cv2.fisheye.projectPoints if model == "equidistant" else cv2.projectPoints
    rays, none = pixel_rays(pose, (160, 90)).reshape(-1, 1, 3), np.zeros(3)
    places = project(rays, none, none, np.array(matrix), np.array(distortion))[0][:, 0] + 0.5
    return min(places.min(), (SOURCE_SIZE - places).min())


REACHES = {name: Reach(lens_model(name), 16 / 9, 10) for name in LENSES}


@settings(max_examples=60)
@given(
    st.sampled_from(list(LENSES)),
    st.builds(Pose, st.floats(-2, 2), st.floats(-1.5, 1.5), st.floats(0.05, 2.5)),
)
def test_a_view_that_would_leave_the_source_stops_at_its_edge(name, wish):
    reach = REACHES[name]
    pose = reach.nearest(wish)
    assert pose.hfov == reach.limits.clamp(wish).hfov
    assert margin_px(name, pose) >= 0
    assert pose[:2] == wish[:2] or margin_px(name, pose) < 8
    assert reach.nearest(pose) == pose


def test_the_widest_view_of_an_ideal_lens_is_its_whole_picture():
    limits = Reach(ideal_lens(1.2, (1920, 1080)), 16 / 9, 10).limits
    assert limits.max_hfov == pytest.approx(1.2, abs=1e-4)
    assert math.tan(limits.min_hfov / 2) == pytest.approx(math.tan(0.6) / 10, rel=1e-3)
    assert limits.max_pan == -limits.min_pan == pytest.approx(0.6 - limits.min_hfov / 2, abs=1e-3)


@pytest.mark.parametrize("name", [*LENSES, "sphere"])
def test_every_view_of_a_glide_is_a_true_perspective(name, monkeypatch):
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    monkeypatch.setattr("sharecam_ros.cameras.digital.head.time", clock)
    head = DigitalHead("digital:", DigitalSettings(image_width=160, image_height=90))
    pixels = painted().pixels if name == "sphere" else through_lens(name)
    head.source_size = pixels.shape[1::-1]
    head.source_lens = None if name == "sphere" else lens_model(name)
    camera, picture = head.connect(), VideoPicture(lambda: pixels)
    for pan, tilt, zoom in (0.4, 0.9, 0.5), (-1, -1, 1), (1, 0.2, 0):
        head.move(Position(pan * camera.pan.high, tilt * camera.tilt.high, zoom))
        way = []
        while len(way) < 2 or way[-1] != way[-2]:
            clock.now += 0.1
            way.append(now := head.read())
            view, hfov = head.cut(picture, clock.now)
            truth = painted_view(Pose(now.pan, now.tilt, hfov), (160, 90))
            assert np.percentile(difference(view.pixels, truth), 99.9) < 8
        assert len(way) >= 7 and way[-1].zoom == pytest.approx(zoom)


def test_a_glide_is_smooth_when_its_target_changes_and_remembers_its_way():
    glide = Glide([0.0])
    glide.go([1.0], 10.0, 0.5, [1.0])
    glide.go([-0.2], 10.6, 0.5, [1.0])
    way = np.array([glide.at(sec)[0] for sec in np.arange(9.9, 12, 0.01)])
    speeds = np.diff(way) / 0.01
    assert way[0] == 0 and way[-1] == -0.2 and 0.35 < way.max() < 0.6
    assert np.abs(speeds).max() < 1.5 and np.abs(np.diff(speeds)).max() < 0.12


@pytest.mark.parametrize(
    ("options", "size", "widest_rad"),
    [
        ({}, (2000, 1000), math.radians(100)),
        ({"projection": "equirectangular"}, (1920, 1080), math.radians(100)),
        ({"source_hfov": 1.5}, (1920, 1080), 1.5),
        ({"video": "a.mp4"}, (1920, 1080), GUESSED_HFOV_RAD),
        ({"video": "a.mp4", "projection": "pinhole"}, (2000, 1000), 1.1135),
    ],
)
def test_what_is_assumed_without_a_calibration(options, size, widest_rad):
    head = DigitalHead("digital:", DigitalSettings(**options))
    with pytest.raises(Starting, match="first picture"):
        head.connect()
    head.source_size = size
    assert head.connect().lens.hfov_at(0) == pytest.approx(widest_rad, abs=1e-3)


def test_a_calibration_is_asked_for_and_a_new_one_is_noticed():
    head = DigitalHead("digital:", DigitalSettings())
    head.source_size = 640, 480
    with pytest.raises(CameraError, match=r"source/camera_info.*source_hfov"):
        head.connect()
    head.source_lens = lens_model("barrel")
    head.connect()
    assert head.read() == (0, 0, 0)
    head.source_lens = lens_model("fisheye")
    with pytest.raises(Starting, match="changed"):
        head.read()


def test_the_backdrop_has_the_angles_of_the_views(tmp_path):
    flat = painted_view(Pose(0, 0, GUESSED_HFOV_RAD), (320, 180)).round().astype(np.uint8)
    for pixels in flat, painted().pixels:
        Image.fromarray(pixels).save(tmp_path / "a.png")
        assert painted_error(backdrop(str(tmp_path / "a.png"))).max() < 5
    (tmp_path / "a.png").write_text("not a picture")
    with pytest.raises(InputError, match=r"a\.png"):
        backdrop(str(tmp_path / "a.png"))


@pytest.mark.parametrize("name", LENSES)
def test_at_the_edge_a_view_can_stay_within_the_frame_that_was_asked_for(name):
    head = DigitalHead("digital:", DigitalSettings(at_edge="zoom"))
    head.source_size, head.source_lens = SOURCE_SIZE, lens_model(name)
    head.connect()
    limits = REACHES[name].limits
    wish = Pose(0.7 * limits.max_pan, 0.2 * limits.min_tilt, limits.max_hfov)
    pose = head.nearest(wish)
    assert pose[:2] == wish[:2] and pose.hfov < wish.hfov
    assert 0 <= margin_px(name, pose) < 8


@pytest.mark.parametrize("sign", [1, -1])
def test_a_range_of_pan_may_cross_the_seam_of_a_sphere(sign):
    options = {"pan_range": (0.5, 5.5), "upside_down": sign < 0, "pan_speed": 20, "glide_time": 0}
    head = DigitalHead("digital:", DigitalSettings(**options))
    head.source_size = 2000, 1000
    with Supervisor(head) as driver:
        assert wait_until(lambda: driver.state.view).pan == pytest.approx(sign * 0.5)
        driver.point(sign * -2.0, 0.0, 1.0)
        pose = pytest.approx((sign * (math.tau - 2.0), 0.0, 1.0), abs=1e-3)
        wait_until(lambda: driver.state.view == pose, 10)
