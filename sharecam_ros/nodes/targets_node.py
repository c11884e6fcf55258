"""The node that makes a user of each detection and each pose, to keep them all in view."""

import math
import time
from collections import deque
from typing import Any, NamedTuple

import numpy as np
from geometry_msgs.msg import PoseArray
from numpy.typing import NDArray
from rclpy.node import Node
from sensor_msgs.msg import CameraInfo

from sharecam_ros.control import DEFAULT_CAMERA
from sharecam_ros.control.cdr import encode_rectangles
from sharecam_ros.control.rectangle_array import RectangleArray, records
from sharecam_ros.exceptions import InputError
from sharecam_ros.geometry import Pose
from sharecam_ros.msg import CameraLimits, PtzState, UserRectangleArray
from sharecam_ros.nodes.common.parameters import Parameters
from sharecam_ros.nodes.common.runner import spin
from sharecam_ros.nodes.common.topics import MatchingSubscription, publisher, steady_timer
from sharecam_ros.nodes.solver.messages import camera_of
from sharecam_ros.nodes.voting.inputs import Inputs, lens_of
from sharecam_ros.nodes.voting.transforms import Transforms, stamp_sec
from sharecam_ros.targets.head_history import HeadHistory
from sharecam_ros.targets.settings import TargetSettings
from sharecam_ros.targets.tracks import (
    MAX_TARGETS,
    Detection,
    Tracks,
    rectangles_around,
    rectangles_towards,
)
from sharecam_ros.tf_names import TfNames

__all__ = ["TargetsNode", "main"]

_TICK_SEC = 0.05
_POSE_PAUSE_SEC = 0.5
_RESEND_NS = 500_000_000
_LIFETIME_NS = 2_000_000_000  # How long the votes outlive a crash of this node.
_NO_VISION_MSGS = "it needs vision_msgs: run sudo apt install ros-$ROS_DISTRO-vision-msgs"


class _Points(NamedTuple):
    """The positions of the newest PoseArray."""

    rows: NDArray[np.float64]
    frame: str
    stamp_sec: float
    heard_sec: float


class TargetsNode(Node):
    """Publishes one rectangle for each target on `user_rectangles`."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__("targets", **kwargs)
        self._settings = Parameters(self, TargetSettings)
        self._names = TfNames(self._settings.value.prefix)
        self._fixed_frame = self._settings.value.fixed_frame or self._names.base
        self._camera = DEFAULT_CAMERA
        self._head, self._tracks, self._transforms = HeadHistory(), Tracks(), Transforms(self)
        self._points: _Points | None = None
        self._waiting: deque[tuple[float, Any]] = deque(maxlen=30)  # For the pose at their stamp.
        self._pose_heard_sec = -math.inf
        self._sent, self._sent_ns, self._ticked_ns = records([]), 0, 0
        self._votes = publisher(self, UserRectangleArray, "user_rectangles")

        self._inputs = inputs = Inputs(self, "targets", lambda: f"{len(self._sent)} targets")
        inputs.subscribe(PoseArray, "targets", self._on_poses, latched=True)
        try:
            from vision_msgs.msg import Detection2DArray
        except ImportError:
            inputs.warn("detections", _NO_VISION_MSGS)
        else:
            inputs.subscribe(Detection2DArray, "detections", self._on_detections)
        MatchingSubscription(self, PtzState, "ptz_state", self._on_state)
        MatchingSubscription(self, CameraInfo, "camera_info", self._on_info)
        MatchingSubscription(self, CameraLimits, "camera_limits", self._on_limits, latched=True)
        steady_timer(self, _TICK_SEC, self._tick)

    def _now_sec(self) -> float:
        return self.get_clock().now().nanoseconds / 1e9

    def _on_limits(self, message: CameraLimits) -> None:
        self._camera = camera_of(message) or self._camera

    def _on_state(self, state: PtzState) -> None:
        if state.ready:
            pose = Pose(state.pan, state.tilt, state.hfov)
            self._head.see_pose(stamp_sec(state) or self._now_sec(), pose)
            self._pose_heard_sec = time.monotonic()

    def _on_info(self, info: CameraInfo) -> None:
        if lens := lens_of(info):
            size = info.width or round(2 * lens.cx + 1), info.height or round(2 * lens.cy + 1)
            self._head.see_lens(stamp_sec(info) or self._now_sec(), lens, size)

    def _on_detections(self, array: Any) -> None:
        _refuse_excess(len(array.detections))
        stamps = map(stamp_sec, [array, *array.detections])
        self._waiting.append((next(filter(None, stamps), self._now_sec()), array))

    def _place(self, time_sec: float, array: Any) -> None:
        shot = self._head.shot(time_sec)
        turn = self._transforms.find(self._names.base, self._fixed_frame, shot.time_sec).rotation
        shot = shot._replace(axes=shot.axes @ turn.T)
        detections = [_read(detection) for detection in array.detections]
        self._tracks.see(detections, shot, self._now_sec(), self._settings.value)

    def _on_poses(self, array: PoseArray) -> None:
        _refuse_excess(len(array.poses))
        rows = np.reshape(
            [(p.position.x, p.position.y, p.position.z) for p in array.poses], (-1, 3)
        )
        frame, time_sec = array.header.frame_id or self._names.base, stamp_sec(array)
        if frame == self._names.optical:  # It turns with the head, which would chase it for ever.
            rows, frame = rows @ self._head.axes(time_sec or self._now_sec()), self._names.base
        self._points = _Points(rows, frame, time_sec, self._now_sec())
        if not np.isfinite(rows).all():
            raise InputError("a position that is not finite")

    def _pose_votes(self, points: _Points) -> NDArray[np.void]:
        settings = self._settings.value
        then = self._transforms.find(points.frame, self._fixed_frame, points.stamp_sec)
        on_head = self._transforms.is_carried_by(points.frame, self._names.pan_link)
        if on_head or (settings.fixed_frame and points.stamp_sec):
            points = points._replace(rows=then.apply(points.rows), frame=self._fixed_frame)
            self._points = points
        user_ids = np.flatnonzero(np.isfinite(points.rows).all(axis=1))
        rows = self._transforms.predict(
            points.rows[user_ids], points.frame, self._names.base, settings.lookahead
        )
        widths = 2 * np.arctan2(settings.target_size / 2, np.hypot.reduce(rows, axis=1))
        return records(rectangles_towards(rows, widths), settings.weight, user_ids)

    def _detection_votes(self, now_sec: float) -> NDArray[np.void]:
        settings = self._settings.value
        if not (tracks := self._tracks.remembered(now_sec, settings)):
            return records([])
        turn = self._transforms.find(self._fixed_frame, self._names.base).rotation
        rectangles = rectangles_around(tracks, turn, self._camera, settings.detection_scale)
        weights = np.array([settings.weight_of(track.class_id) for track in tracks])
        return records(rectangles, weights, np.array([track.user_id for track in tracks]))

    def _tick(self) -> None:
        now_ns, settings = self.get_clock().now().nanoseconds, self._settings.value
        if now_ns < self._ticked_ns:  # A bag has looped.
            self._inputs.forget()
            self._tracks, self._points = Tracks(), None
        self._ticked_ns, parts = now_ns, [records([])]
        poses_come = time.monotonic() - self._pose_heard_sec < _POSE_PAUSE_SEC
        while self._waiting and not (poses_come and self._head.will_reach(self._waiting[0][0])):
            with self._inputs.reporting("detections"):
                self._place(*self._waiting.popleft())
        if self._points and 0 < settings.pose_timeout <= now_ns / 1e9 - self._points.heard_sec:
            self._points = None
        if self._points and len(self._points.rows):
            with self._inputs.reporting("poses on targets"):
                parts.append(self._pose_votes(self._points))
        with self._inputs.reporting("remembered detections"):
            parts.append(self._detection_votes(now_ns / 1e9))
        votes = np.concatenate(parts)
        due = len(votes) and not 0 <= now_ns - self._sent_ns < _RESEND_NS
        if due or not np.array_equal(votes, self._sent):
            source = settings.source or self.get_fully_qualified_name()
            array = RectangleArray(source, _LIFETIME_NS, votes, now_ns, self._names.base)
            self._votes.publish(encode_rectangles(array))
            self._sent, self._sent_ns = votes, now_ns


def _read(detection: Any) -> Detection:
    """A detection is of its most likely class."""
    box, guesses = detection.bbox, (result.hypothesis for result in detection.results)
    score, class_id = max(((g.score, g.class_id) for g in guesses), default=(math.inf, ""))
    centre = box.center.position
    return Detection(centre.x, centre.y, box.size_x, box.size_y, class_id, score, detection.id)


def _refuse_excess(count: int) -> None:
    if count > MAX_TARGETS:
        raise InputError(f"a message may hold {MAX_TARGETS} targets, and this one has {count}")


def main() -> int:
    return spin(TargetsNode)
