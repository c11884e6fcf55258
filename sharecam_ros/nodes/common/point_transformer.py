"""Points in any TF frame, brought into one frame without blocking the executor."""

import time
from typing import Any

from geometry_msgs.msg import Point, PointStamped
from rclpy.node import Node
from rclpy.time import Time

from sharecam_ros.exceptions import InputError

__all__ = ["PointTransformer"]

_PATIENCE_SEC = 3.0


class PointTransformer:
    """Holds the newest point until TF can place it in `frame`."""

    def __init__(self, node: Node, frame: str) -> None:
        self._node, self._frame = node, frame
        self._listener: Any = None
        self._waiting: PointStamped | None = None
        self._deadline_sec = 0.0

    def put(self, point: PointStamped) -> None:
        """Replace the point that waits."""
        self._waiting, self._deadline_sec = point, time.monotonic() + _PATIENCE_SEC

    def take(self) -> Point | None:
        """Return the point, once, if it can be placed by now. Raise InputError on giving up."""
        stamped, self._waiting = self._waiting, None
        if stamped is None:
            return None
        frame = stamped.header.frame_id
        if frame in ("", self._frame):
            return stamped.point
        try:
            from tf2_geometry_msgs import do_transform_point
            from tf2_ros import Buffer, TransformException, TransformListener
        except ImportError:
            raise InputError(
                f"a point in {frame!r} needs the packages tf2_ros_py and tf2_geometry_msgs; "
                f"without them, give it in {self._frame!r}"
            ) from None
        if self._listener is None:  # Not earlier: a robot's /tf is costly to read in Python.
            self._listener = TransformListener(Buffer(node=self._node), self._node)
        try:
            # The newest transform, because the head turns from where the robot is now.
            transform = self._listener.buffer.lookup_transform(self._frame, frame, Time())
        except TransformException as error:
            if time.monotonic() > self._deadline_sec:
                raise InputError(f"TF cannot reach {frame!r}: {error}") from None
            self._waiting = stamped
            return None
        return do_transform_point(stamped, transform).point
