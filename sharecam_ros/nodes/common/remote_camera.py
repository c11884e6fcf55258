"""The camera as a script wants it: calls that aim the head and return a picture, over topics."""

import math
import time
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy, qos_profile_sensor_data
from rclpy.time import Time
from sensor_msgs.msg import CameraInfo, CompressedImage, Image

from sharecam_ros.exceptions import InputError
from sharecam_ros.geometry import Pose
from sharecam_ros.imaging.video import decode_compressed, decode_raw
from sharecam_ros.msg import CameraLimits, PtzCommand, PtzState
from sharecam_ros.nodes.common.runner import stop_requested
from sharecam_ros.nodes.common.topics import publisher, steady_timer, subscription

__all__ = ["RemoteCamera"]

T = TypeVar("T")
_RESEND_SEC = 0.1  # Well within the solver's override_timeout.
_PREFER_COMPRESSED_SEC = 2.0
_LONGEST_MOVE_SEC = 400.0  # End to end at the slowest speed.
_ARRIVED_RAD = math.radians(0.2)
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
        self._image: CompressedImage | Image | None = None
        self._aspect: float | None = None
        self._target: Pose | None = None
        self._override = publisher(self, PtzCommand, "ptz_override")
        subscription(self, CameraLimits, "camera_limits", self._on_limits)
        subscription(self, PtzState, "ptz_state", self._on_state, 1)
        subscription(self, CameraInfo, "camera_info", self._on_info, qos_profile_sensor_data)
        steady_timer(self, _RESEND_SEC, self._send_target)
        self._spinner = SingleThreadedExecutor()
        self._spinner.add_node(self)

    def destroy_node(self) -> None:
        self._spinner.shutdown()
        super().destroy_node()

    def connect(self) -> CameraLimits:
        """Wait for the solver, the driver and the video, and return the camera's limits."""
        self._watch(CompressedImage, "image_raw/compressed")
        if not self._wait(lambda: self._image, _PREFER_COMPRESSED_SEC):
            self._watch(Image, "image_raw")
        if limits := self._wait(
            lambda: None if self._missing() else self._limits, self._timeout_sec
        ):
            return limits
        raise InputError("; ".join(self._missing()))

    def shoot(self, target: Pose) -> tuple[NDArray[np.uint8], Pose]:
        """Aim the head, and return a picture of square pixels taken at rest there, and its pose."""
        self._target = target
        self._send_target()
        give_up = time.monotonic() + _LONGEST_MOVE_SEC
        while time.monotonic() < give_up:
            before = self._arrive(target, give_up)
            self._wait(lambda: None, self._settle_sec)
            self._next_image(before)  # This one may have been on its way already.
            image = self._next_image(before)
            after = self._next_state()
            if _pose(after) == _pose(before) and _rests_at(after, target):
                return _decode(image, self._aspect), _pose(after)
        raise InputError("the head never keeps still: is someone else publishing ptz_override?")

    def _watch(self, message_type: type, topic: str) -> None:
        # Best effort hears any publisher, but may lose every frame that is larger than a buffer.
        offers = self.get_publishers_info_by_topic(self.resolve_topic_name(topic))
        reliable = {offer.qos_profile.reliability for offer in offers} == {
            ReliabilityPolicy.RELIABLE
        }
        policy = ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT
        subscription(
            self, message_type, topic, self._on_image, QoSProfile(depth=1, reliability=policy)
        )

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
        last_motion = time.monotonic()
        while not _rests_at(state := self._next_state(), target):
            now = time.monotonic()
            if state.moving and state.ready:
                last_motion = now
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

    def _next_image(self, rest: PtzState) -> CompressedImage | Image:
        def taken_at_rest() -> CompressedImage | Image | None:
            early_sec = _stamp_sec(rest) - _stamp_sec(self._image or rest)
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

    def _on_image(self, image: CompressedImage | Image) -> None:
        self._image = image


def _pose(state: PtzState) -> Pose:
    return Pose(state.pan, state.tilt, state.hfov)


def _rests_at(state: PtzState, target: Pose) -> bool:
    return (
        state.ready
        and not state.moving
        and max(abs(state.pan - target.pan), abs(state.tilt - target.tilt)) <= _ARRIVED_RAD
        and abs(state.hfov - target.hfov) <= _ARRIVED_ZOOM * target.hfov
    )


def _stamp_sec(message: PtzState | CompressedImage | Image) -> float:
    return Time.from_msg(message.header.stamp).nanoseconds / 1e9


def _decode(image: CompressedImage | Image, aspect: float | None) -> NDArray[np.uint8]:
    """`aspect` is the shape of the view, which a card may give as 720 × 480 although it is 4:3."""
    if isinstance(image, CompressedImage):
        picture = decode_compressed(image.data)
    else:
        picture = decode_raw(image.data, image.width, image.height, image.step, image.encoding)
    if aspect:
        picture = picture.resize((picture.width, max(1, round(picture.width / aspect))))
    return np.asarray(picture.convert("RGB"))


def _describe(pose: Pose) -> str:
    return "pan {:.1f}°, tilt {:.1f}°, field of view {:.1f}°".format(*map(math.degrees, pose))
