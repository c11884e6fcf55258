"""The camera as a script wants it: calls that aim the head and return a picture, over topics."""

import math
import time
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from rclpy.time import Time
from sensor_msgs.msg import CameraInfo

from sharecam_ros.exceptions import InputError
from sharecam_ros.geometry import Limits, Pose, wrap
from sharecam_ros.imaging.video import VideoPicture
from sharecam_ros.msg import CameraLimits, PtzCommand, PtzState
from sharecam_ros.nodes.common.picture_subscriber import PictureSubscriber
from sharecam_ros.nodes.common.runner import stop_requested
from sharecam_ros.nodes.common.topics import publisher, steady_timer, subscription

__all__ = ["RemoteCamera"]

T = TypeVar("T")
_RESEND_SEC = 0.1  # Well within the solver's override_timeout.
_LONGEST_MOVE_SEC = 400.0  # End to end at the slowest speed.
_ARRIVED_SHARE, _STILL_SHARE = 0.005, 0.002  # Of the picture's width.
_STAYS_SEC = 2.0  # A head that rests beside its target for this long will not come nearer.
_ARRIVED_ZOOM = 0.1  # The lens's table may end a little short of the solver's range.
_SAME_CLOCK_SEC = 5.0
_WIDEST_ASPECT = 4.0


class RemoteCamera(Node):
    """Holds the head through `ptz_override`. It spins itself while a call waits.

    A wait longer than `timeout_sec` raises InputError, and a signal raises KeyboardInterrupt.
    """

    def __init__(self, name: str, *, timeout_sec: float, settle_sec: float) -> None:
        super().__init__(name)
        self._timeout_sec, self._settle_sec = timeout_sec, settle_sec
        self._limits: CameraLimits | None = None
        self._state: PtzState | None = None
        self._image: VideoPicture | None = None
        self._aspect: float | None = None
        self._target: Pose | None = None
        self._override = publisher(self, PtzCommand, "ptz_override")
        subscription(self, CameraLimits, "camera_limits", self._on_limits)
        subscription(self, PtzState, "ptz_state", self._on_state, 1)
        subscription(self, CameraInfo, "camera_info", self._on_info, qos_profile_sensor_data)
        PictureSubscriber(self, "image_raw", self._on_image)
        steady_timer(self, _RESEND_SEC, self._send_target)
        self._spinner = SingleThreadedExecutor()
        self._spinner.add_node(self)

    def destroy_node(self) -> None:
        self._spinner.shutdown()
        super().destroy_node()

    def connect(self) -> CameraLimits:
        """Wait for the solver, the driver and the video, and return the camera's limits."""
        if limits := self._wait(
            lambda: None if self._missing() else self._limits, self._timeout_sec
        ):
            return limits
        raise InputError("; ".join(self._missing()))

    def shoot(self, target: Pose) -> tuple[NDArray[np.uint8], Pose]:
        """Aim the head, and return a picture of square pixels taken at rest, and its true pose.

        That pose may fall short of the target, by up to half the picture's width.
        """
        if self._limits and Limits.of(self._limits).endless:
            target = target._replace(pan=wrap(target.pan))
        self._target = target
        self._send_target()
        give_up = time.monotonic() + _LONGEST_MOVE_SEC
        while time.monotonic() < give_up:
            before = self._arrive(target, give_up)
            self._wait(lambda: None, self._settle_sec)
            self._next_image(before)  # This one may have been on its way already.
            image = self._next_image(before)
            after = self._next_state()
            if _rests_near(after, _pose(before), _STILL_SHARE):
                return _square_pixels(image, self._aspect), _pose(after)
        raise InputError("the head never keeps still: is someone else publishing ptz_override?")

    def _missing(self) -> list[str]:
        name, missing = self.resolve_topic_name, []
        if self._limits is None:
            missing.append(f"nothing on {name('camera_limits')}: is the solver running?")
        if self._state is None:
            missing.append(f"nothing on {name('ptz_state')}: is the driver running?")
        elif not self._state.ready:
            missing.append("the camera is not ready: the driver's log and diagnostics say why")
        if self._image is None:
            missing.append(f"no video on {name('image_raw')} or {name('image_raw/compressed')}")
        return missing

    def _arrive(self, target: Pose, give_up: float) -> PtzState:
        """Wait until the head rests at the target, or stays as near to it as it can come."""
        last_motion = time.monotonic()
        while not _rests_near(state := self._next_state(), target, _ARRIVED_SHARE):
            now = time.monotonic()
            if state.moving and state.ready:
                last_motion = now
            if now - last_motion > _STAYS_SEC and _rests_near(state, target, 0.5):
                break
            if now - last_motion > self._timeout_sec or now > give_up:
                raise InputError(
                    "; ".join(self._missing())
                    or f"the head is at {_describe(_pose(state))} and does not go to "
                    f"{_describe(target)}: is that within its reach, is the solver running, and "
                    "is nobody else publishing ptz_override?"
                )
        return state

    def _next_state(self) -> PtzState:
        self._state = None
        if state := self._wait(lambda: self._state, self._timeout_sec):
            return state
        raise InputError(
            f"{self.resolve_topic_name('ptz_state')} has stopped: is the driver running?"
        )

    def _next_image(self, rest: PtzState) -> VideoPicture:
        def taken_at_rest() -> VideoPicture | None:
            rest_ns = Time.from_msg(rest.header.stamp).nanoseconds
            early_sec = (rest_ns - self._image.stamp_ns) / 1e9 if self._image else 0.0
            # A stamp of another clock tells nothing.
            return None if 0 < early_sec < _SAME_CLOCK_SEC else self._image

        self._image = None
        if image := self._wait(taken_at_rest, self._timeout_sec):
            return image
        raise InputError("the video has stopped, or lags by more than the time-out")

    def _wait(self, find: Callable[[], T | None], duration_sec: float) -> T | None:
        deadline = time.monotonic() + duration_sec
        while not stop_requested():
            found, left_sec = find(), deadline - time.monotonic()
            if found or left_sec <= 0:
                return found
            self._spinner.spin_once(timeout_sec=min(left_sec, _RESEND_SEC))
        raise KeyboardInterrupt

    def _send_target(self) -> None:
        if self._target:
            command = PtzCommand(**self._target._asdict())
            command.header.stamp = self.get_clock().now().to_msg()
            self._override.publish(command)

    def _on_limits(self, limits: CameraLimits) -> None:
        self._limits = limits

    def _on_state(self, state: PtzState) -> None:
        self._state = state

    def _on_info(self, info: CameraInfo) -> None:
        fx, fy = float(info.k[0]), float(info.k[4])
        across, down = info.width * fy, info.height * fx
        # A capture card's own node publishes zeros until it is calibrated.
        if 0 < down / _WIDEST_ASPECT < across < down * _WIDEST_ASPECT:
            self._aspect = across / down

    def _on_image(self, image: VideoPicture) -> None:
        self._image = image


def _pose(state: PtzState) -> Pose:
    return Pose(state.pan, state.tilt, state.hfov)


def _rests_near(state: PtzState, target: Pose, share: float) -> bool:
    """Whether the head is at rest, within this share of the picture's width from the target."""
    gap_rad = max(abs(wrap(state.pan - target.pan)), abs(state.tilt - target.tilt))
    return (
        state.ready
        and not state.moving
        and gap_rad <= share * target.hfov
        and abs(state.hfov - target.hfov) <= _ARRIVED_ZOOM * target.hfov
    )


def _square_pixels(picture: VideoPicture, aspect: float | None) -> NDArray[np.uint8]:
    """`aspect` is the shape of the view, which a card may give as 720 × 480 although it is 4:3."""
    width, height = picture.size
    return np.asarray(
        picture.rgb.resize((width, max(1, round(width / aspect)) if aspect else height))
    )


def _describe(pose: Pose) -> str:
    return "pan {:.1f}°, tilt {:.1f}°, field of view {:.1f}°".format(*map(math.degrees, pose))
