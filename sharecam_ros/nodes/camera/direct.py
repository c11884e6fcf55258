"""A camera that a script drives itself, on its motors' own scales, in the place of camera_node."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import cv2
import numpy as np
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from sharecam_ros.cameras import Capabilities, Phase, Position, Supervisor
from sharecam_ros.cameras.measuring.features import Shot
from sharecam_ros.cameras.schemes import backend_type
from sharecam_ros.exceptions import InputError
from sharecam_ros.imaging.video import VideoPicture
from sharecam_ros.nodes.camera.picture_source import PictureSource
from sharecam_ros.nodes.camera_node import CameraChoice
from sharecam_ros.nodes.common.parameters import Parameters, report_unknown_parameters
from sharecam_ros.nodes.common.picture_subscriber import PictureSubscriber
from sharecam_ros.nodes.common.runner import stop_requested
from sharecam_ros.redaction import redact

__all__ = ["DirectCamera"]

# With these, a pose is no more than the motors' positions: the zoom is 2 - 2 * hfov.
_PLAIN_LENS = {"calibration_zoom": (0.0, 1.0), "calibration_hfov": (1.0, 0.5)}
_PLAIN_AXES = {"pan_range": (-1.0, 1.0), "tilt_range": (-1.0, 1.0)}
_ARRIVED, _NEAR = 0.002, 0.1
_STAYS_SEC = 2.0  # A head that rests beside its target for this long will not come nearer.
_LONGEST_WAIT_SEC = 400.0
_ANALOGUE_SIZES = {(width, height) for width in (704, 720) for height in (480, 486, 576)}


class DirectCamera(Node):
    """Pan and tilt run from -1 to 1, unless it `has_radians`, and the zoom runs from 0 to 1.

    It spins itself while a call waits. A wait longer than `timeout_sec` raises InputError, and a
    signal raises KeyboardInterrupt.

    Attributes:
        given: The parameters that the user set.
        has_radians: Whether another ROS driver gives the angles, so that no range scales them.
    """

    def __init__(self, *, timeout_sec: float, settle_sec: float) -> None:
        super().__init__("camera")
        self._timeout_sec, self._settle_sec = timeout_sec, settle_sec
        choice = Parameters(self, CameraChoice)
        url = choice.value.url
        if not (url or choice.value.backend):
            raise InputError("name a camera: add --ros-args -p url:=onvif://192.168.1.64")
        if url.strip().lower().startswith(("joints:", "digital:")):
            raise InputError(
                f"{url} has angles already. For its lens, use ROS's camera_calibration"
            )
        kind: Any = backend_type(url, choice.value.backend)
        settings = Parameters(self, kind.settings_type)
        self.given = {n: getattr(p.value, n) for p in (choice, settings) for n in sorted(p.given)}
        self.has_radians = kind.needs_ros
        changes = _PLAIN_LENS | ({} if self.has_radians else _PLAIN_AXES)
        plain = replace(settings.value, **changes, upside_down=False, min_move_interval=0.0)
        self._backend = backend = kind(url, plain, *([self] if kind.needs_ros else []))
        backend.login()
        self._picture: VideoPicture | None = None
        self._source = PictureSource(self, backend, self._on_picture)
        PictureSubscriber(self, "image_raw", self._on_other_picture)
        report_unknown_parameters(self)
        self._supervisor, self._spinner = Supervisor(backend), SingleThreadedExecutor()
        self._spinner.add_node(self)

    def destroy_node(self) -> None:
        self._supervisor.close()
        self._source.close()
        self._spinner.shutdown()
        super().destroy_node()

    def connect(self) -> tuple[Position, Position]:
        """Wait for the camera and its video. Return the lowest and the highest position."""
        self._pause(1.0)  # To discover a driver that is running.
        self._supervisor.start()
        self._wait(lambda: self._supervisor.state.ready, "the camera does not become ready")
        self._next_picture()
        details, limits = self._supervisor.state.details, self._supervisor.state.limits
        assert limits
        for name in details.keys() & {"pan_counts", "tilt_counts"}:  # They took a search to find.
            self.given[name] = [int(count) for count in str(details[name]).strip("[]").split(",")]
        return _position(*limits[0:4:2], limits.max_hfov), _position(
            *limits[1:4:2], limits.min_hfov
        )

    @property
    def identity(self) -> str:
        """Text that differs for another camera."""
        video = redact(self._backend.settings.video)
        return f"{self._backend.name} {self._capabilities.model} {video}"

    @property
    def pan_zero(self) -> float:
        """The position that the user or the camera calls straight ahead, or else the middle."""
        low, high = self.given.get("pan_range") or self._capabilities.pan_range or (-1, 1)
        return (low + high) / (low - high) if low != high else 0.0

    def position(self) -> Position:
        return _position(*self._supervisor.state.view or ())

    def go(self, target: Position) -> None:
        """Return when the head rests at a position, or as near to it as it comes."""
        self._supervisor.point(target.pan, target.tilt, 1 - target.zoom / 2)
        moved_sec = sent_sec = time.monotonic()

        def arrived() -> bool:
            nonlocal moved_sec
            state = self._supervisor.state
            if state.moving or not state.ready or state.measured_sec <= sent_sec:
                moved_sec = time.monotonic()
                return False
            gap = math.dist(self.position(), target)
            return gap < (_NEAR if time.monotonic() - moved_sec > _STAYS_SEC else _ARRIVED)

        self._wait(arrived, "the head does not go where it is sent: is something in its way?")

    def shoot(self, target: Position) -> Shot:
        """Go to a position, and return what the camera sees there."""
        for _ in range(3):
            self.go(target)
            before = self.position()
            self._pause(self._settle_sec + self._backend.settings.video_delay)
            self._next_picture()  # This one may have been on its way already.
            pixels = self._next_picture().pixels
            if self._supervisor.state.ready and math.dist(before, self.position()) < _ARRIVED:
                height, width = pixels.shape[:2]
                if (width, height) in _ANALOGUE_SIZES:  # Their pixels are not square.
                    size = width, round(width / self._capabilities.aspect_ratio)
                    pixels = np.asarray(cv2.resize(pixels, size), np.uint8)
                return Shot.of(pixels, self.position())
        raise InputError("the head does not keep still: switch off its patrol and its tracking")

    @property
    def _capabilities(self) -> Capabilities:
        assert self._supervisor.capabilities
        return self._supervisor.capabilities

    def _next_picture(self) -> VideoPicture:
        self._picture = None
        where = self.resolve_topic_name("image_raw")
        self._wait(lambda: bool(self._picture), f"no pictures: set video, or publish {where}")
        assert self._picture
        return self._picture

    def _pause(self, duration_sec: float) -> None:
        end_sec = time.monotonic() + duration_sec
        while time.monotonic() < end_sec:
            self._spin()

    def _wait(self, is_over: Callable[[], bool], complaint: str) -> None:
        """The time-out does not run while the head is moving or starting."""
        started_sec = busy_sec = time.monotonic()
        while not is_over():
            state, now_sec = self._supervisor.state, time.monotonic()
            is_busy = state.moving or state.phase is Phase.STARTING
            if is_busy and now_sec - started_sec < _LONGEST_WAIT_SEC:
                busy_sec = now_sec
            if now_sec - busy_sec > self._timeout_sec:
                video = self._source.problem if self._source.exists else ""
                raise InputError((video or complaint) if state.ready else state.message)
            self._spin()

    def _spin(self) -> None:
        if stop_requested():
            raise KeyboardInterrupt
        if self.count_publishers(topic := self.resolve_topic_name("head_limits")):
            raise InputError(f"a driver publishes {topic}: stop it, as it would fight for the head")
        self._source.update(True, self._supervisor.state.video_url)
        self._spinner.spin_once(timeout_sec=0.02)

    def _on_picture(self, picture: VideoPicture) -> None:
        self._picture = picture

    def _on_other_picture(self, picture: VideoPicture) -> None:
        if not self._source.exists:
            self._picture = picture


def _position(pan: float, tilt: float, hfov: float) -> Position:
    return Position(pan, tilt, 2 - 2 * hfov)
