import contextlib
import math
import threading
import time

import numpy as np
import pytest
from sensor_msgs.msg import CameraInfo, Image

from sharecam_ros.cameras.digital.settings import DigitalSettings
from sharecam_ros.geometry import Pose, wrap
from sharecam_ros.imaging.video import VideoPicture
from sharecam_ros.msg import CameraLimits, PtzCommand, PtzState
from sharecam_ros.nodes.heads.digital import DigitalBackend
from support import wait_until
from support.contract import check_contract
from support.pictures import LENSES, difference, painted, painted_view, through_lens
from support.video import pixels_of, write_video


class Sphere:
    """A source whose pixels hold their own direction, so that a view tells where it looks."""

    faults = ("silence",)
    _PAN, _TILT = np.meshgrid(np.arange(-359.5, 360), np.arange(179.5, -180, -1)) * np.array(
        math.pi / 360
    )
    _RAYS = np.dstack([np.sin(_PAN) * np.cos(_TILT), np.sin(_TILT), np.cos(_PAN) * np.cos(_TILT)])
    _PICTURE = VideoPicture(lambda rays=_RAYS: rays.astype("f4"))

    def __init__(self, backend):
        self._backend, backend.source_size = backend, self._PICTURE.size

    def inject(self, _fault):
        self._backend.source_problem = "no pictures"

    def clear_faults(self):
        self._backend.source_problem = ""

    def view(self):
        if not (view := self._backend.cut(self._PICTURE, time.monotonic())):
            return None
        left, middle, right = (ray / np.linalg.norm(ray) for ray in view[0].pixels[8, ::16])
        hfov = 2 * math.atan(math.tan(math.acos(left @ right) / 2) * 33 / 32)
        return Pose(math.atan2(middle[0], middle[2]), math.asin(middle[1]), hfov)


def test_contract(ros):
    @contextlib.contextmanager
    def rig(**settings):
        size = {"image_width": 33, "image_height": 17}
        with lock:
            backend = DigitalBackend("digital:", DigitalSettings(**size, **settings), ros.node)
        yield Sphere(backend), backend

    lock = threading.Lock()
    check_contract(rig)


class Viewer:
    def __init__(self, ros, **parameters):
        size = {"image_width": 160, "image_height": 90}
        self.node = ros.start("camera_node", url="digital://", **size, **parameters)
        self.states, self.pictures = (
            ros.listen(PtzState, "ptz_state"),
            ros.listen(Image, "image_raw"),
        )
        self.limits = ros.listen(CameraLimits, "head_limits")
        self._commands = ros.publisher(PtzCommand, "ptz_command", subscribers=1)

    def go(self, *target):
        """Return the pose at which the camera comes to rest, once the picture agrees with it."""
        wait_until(lambda: self.states and self.states[-1].ready)
        before = self.states[-1]
        self._commands.publish(PtzCommand(**Pose(*target)._asdict()))
        # The end of the last glide is not this move.
        wait_until(lambda: abs(self.states[-1].pan - before.pan) > 2e-3)
        wait_until(lambda: not self.states[-1].moving)
        pose = Pose(self.states[-1].pan, self.states[-1].tilt, self.states[-1].hfov)
        truth = painted_view(pose, (160, 90))
        wait_until(lambda: self.pictures and self._error(truth) < 12)
        return pose

    def _error(self, truth):
        return np.percentile(difference(pixels_of(self.pictures[-1]), truth), 99.5)


@pytest.mark.parametrize("upside_down", [False, True])
def test_a_distorted_camera_on_topics(ros, upside_down):
    viewer = Viewer(ros, upside_down=upside_down)
    model, matrix, distortion = LENSES["barrel"]
    pixels = through_lens("barrel")
    if upside_down:  # The principal point turns with the picture, and so do the tangential terms.
        pixels, (k1, k2, p1, p2, k3) = pixels[::-1, ::-1], distortion
        matrix, distortion = ((420, 0, 309), (0, 415, 251), (0, 0, 1)), (k1, k2, -p1, -p2, k3)
    image = Image(width=640, height=480, step=1920, encoding="rgb8", data=pixels.tobytes())
    source = ros.publisher(Image, "source/image_raw", 1)
    timer = ros.node.create_timer(0.1, lambda: source.publish(image))
    viewer.node.wait_for("nothing usable on source/camera_info", 60)

    info = CameraInfo(width=640, height=480, distortion_model=model, d=distortion)
    info.k = np.ravel(matrix).astype(float)
    infos = ros.publisher(CameraInfo, "source/camera_info")
    ros.node.create_timer(0.1, lambda: (infos.publish(info), infos.publish(CameraInfo())))
    assert viewer.go(0.3, -0.2, 0.4) == pytest.approx((0.3, -0.2, 0.4), abs=1e-3)
    assert -0.5 < viewer.go(-0.7, 0.0, 0.8).pan < -0.3
    assert viewer.limits[-1].aspect_ratio == pytest.approx(16 / 9)

    timer.cancel()
    viewer.node.wait_for("no picture on")
    wait_until(lambda: not viewer.states[-1].ready)
    timer.reset()
    assert viewer.go(0.1, 0.1, 0.3) == pytest.approx((0.1, 0.1, 0.3), abs=1e-3)


def test_a_video_file_of_the_whole_sphere(ros, tmp_path):
    viewer = Viewer(ros, video=write_video(tmp_path / "a.mp4", [painted().pixels] * 5, 10))
    assert viewer.go(3.0, 1.2, 1.0) == pytest.approx((3.0, 1.2, 1.0), abs=1e-3)
    start = len(viewer.states)
    assert viewer.go(-3.0, -0.3, 0.5) == pytest.approx((-3.0, -0.3, 0.5), abs=1e-3)
    assert max(abs(wrap(state.pan - math.pi)) for state in viewer.states[start:]) < 0.15
    assert viewer.limits[-1].max_pan == math.pi
