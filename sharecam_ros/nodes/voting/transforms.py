"""Transforms between TF frames. tf2 is imported only when one is needed."""

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from rclpy.node import Node
from rclpy.time import Time

from sharecam_ros.exceptions import InputError

__all__ = ["NoTransform", "Transform", "Transforms", "stamp_sec"]

_SPEED_SEC = 0.2  # Speed is measured over this time. Shorter is noisier, and longer reacts later.
_STALE_SEC = 0.5  # An older transform says nothing of how the robot moves now.
_PARENT = re.compile(r"(.*): *\n +parent: '(.*)'")  # tf2's YAML does not quote the frames' names.


class NoTransform(InputError):
    """TF does not join two frames, or not yet."""


class Transform(NamedTuple):
    rotation: NDArray[np.float64] = np.eye(3)
    translation: NDArray[np.float64] = np.zeros(3)
    time_sec: float = 0.0
    """0 if it never changes."""

    def apply(self, points: ArrayLike) -> NDArray[np.float64]:
        """Move points that are given as rows."""
        return np.asarray(points) @ self.rotation.T + self.translation


class Transforms:
    """Looks transforms up without blocking the executor."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._listener: Any = None
        self._lines: dict[str, list[str]] = {}  # From each frame up to the root.

    def find(self, source: str, target: str, time_sec: float = 0.0) -> Transform:
        """Return what takes points from `source` to `target` at that time, or else the newest.

        Raises InputError if tf2 is not installed, and NoTransform if it knows no way.
        """
        if source == target:
            return Transform()
        try:
            from tf2_ros import Buffer, TransformException, TransformListener
        except ImportError:
            raise InputError(
                f"the frame {source!r} needs tf2: run sudo apt install ros-$ROS_DISTRO-tf2-ros-py. "
                f"Without it, only {target!r} can be used"
            ) from None
        if self._listener is None:  # Not earlier: a robot's /tf is costly to read in Python.
            self._listener = TransformListener(Buffer(node=self._node), self._node)
        buffer, time = self._listener.buffer, Time(nanoseconds=max(round(time_sec * 1e9), 0))
        try:
            time = time if buffer.can_transform(target, source, time) else Time()
            found = buffer.lookup_transform(target, source, time)
        except TransformException as error:
            raise NoTransform(f"TF does not join {source!r} and {target!r}: {error}") from None
        turn, shift = found.transform.rotation, found.transform.translation
        cross = np.cross(np.eye(3), (turn.x, turn.y, turn.z))
        rotation = np.eye(3) + 2 * turn.w * cross + 2 * cross @ cross
        return Transform(rotation, np.array([shift.x, shift.y, shift.z]), stamp_sec(found))

    def is_carried_by(self, frame: str, link: str) -> bool:
        """Whether a frame is `link` or lies below it in the tree. Call `find` for it first."""
        if self._listener and frame not in self._lines:
            tree = dict(_PARENT.findall(self._listener.buffer.all_frames_as_yaml()))
            line = self._lines[frame] = [frame]
            while line[-1] in tree:
                line.append(tree.pop(line[-1]))
        return link in self._lines.get(frame, ())

    def predict(
        self, points: ArrayLike, source: str, target: str, ahead_sec: float
    ) -> NDArray[np.float64]:
        """Return where points will be in `target` a moment from now, if the robot moves on so."""
        newest = self.find(source, target)
        moved = newest.apply(points)
        if not ahead_sec or newest.time_sec <= _SPEED_SEC:
            return moved
        age_sec = self._node.get_clock().now().nanoseconds / 1e9 - newest.time_sec
        if not 0 <= age_sec < _STALE_SEC:
            return moved
        before = self.find(source, target, newest.time_sec - _SPEED_SEC).apply(points)
        return moved + (moved - before) * (ahead_sec + age_sec) / _SPEED_SEC


def stamp_sec(message: Any) -> float:
    """Return a message's stamp, or 0 if it has none."""
    header = getattr(message, "header", None)
    return header.stamp.sec + header.stamp.nanosec / 1e9 if header else 0.0
