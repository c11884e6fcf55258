"""Users without people: a synthetic crowd that wanders, or the rectangles of a file."""

import math
import sys
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rclpy.node import Node

from sharecam_ros.control import DEFAULT_CAMERA
from sharecam_ros.control.cdr import encode_rectangles
from sharecam_ros.control.rectangle_array import RectangleArray, records
from sharecam_ros.exceptions import InputError
from sharecam_ros.files.rectangles import read_rectangles
from sharecam_ros.msg import CameraLimits, UserRectangleArray
from sharecam_ros.nodes.common.parameters import Parameters
from sharecam_ros.nodes.common.runner import spin
from sharecam_ros.nodes.common.topics import publisher, steady_timer, subscription
from sharecam_ros.nodes.solver.messages import camera_of
from sharecam_ros.settings import setting
from sharecam_ros.workload import MovingCrowd

__all__ = ["CrowdNode", "main"]

_LIFETIME_NS = 5_000_000_000
_DOWN_RAD = math.radians(30)  # A dome can look far lower, but shows only the floor there.


@dataclass(frozen=True)
class CrowdSettings:
    users: int = setting(6, "How many synthetic users wander.", low=0, high=1_000_000)
    weight: float = setting(
        0.2, "Each synthetic user's weight. It is low so that a person can win.", low=0, high=1e6
    )
    seed: int = setting(1, "Chooses the synthetic users' paths.", low=0)
    rectangles: str = setting("", "A CSV, TSV or JSON file, in degrees, to send in their place.")
    rate: float = setting(2.0, "Arrays a second, Hz.", low=0.5, high=100)


class CrowdNode(Node):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__("crowd", **kwargs)
        self._settings = settings = Parameters(self, CrowdSettings).value
        self._camera = DEFAULT_CAMERA
        self._crowd = MovingCrowd(settings.users, settings.seed, self._camera)
        self._from_file = self._read(settings.rectangles) if settings.rectangles else None
        kind = "file" if settings.rectangles else "synthetic"
        self._source = f"{kind}{self.get_fully_qualified_name()}"
        self._started_ns = self.get_clock().now().nanoseconds
        self._publisher = publisher(self, UserRectangleArray, "user_rectangles")
        subscription(self, CameraLimits, "camera_limits", self._on_limits)
        steady_timer(self, 1 / settings.rate, self._vote)

    def destroy_node(self) -> None:
        self._send(records([]))
        super().destroy_node()

    def _read(self, path: str) -> NDArray[np.void]:
        table = read_rectangles(path, self._camera.aspect)
        for warning in table.warnings if self._camera is DEFAULT_CAMERA else ():
            self.get_logger().warning(warning)
        # In a file a height of 0 means no area. In a message it would mean the camera's shape.
        kept = np.flatnonzero(table.rectangles[:, 2:].all(axis=1))
        return records(np.radians(table.rectangles[kept]), table.weights[kept], kept)

    def _on_limits(self, limits: CameraLimits) -> None:
        if (camera := camera_of(limits)) and camera != self._camera:
            self._camera = camera
            low, high = camera.tilt
            level = replace(camera, tilt=(max(low, min(high, 0.0) - _DOWN_RAD), high))
            self._crowd = MovingCrowd(self._settings.users, self._settings.seed, level)
            if self._settings.rectangles:  # A row with no height has the camera's shape.
                with suppress(InputError):
                    self._from_file = self._read(self._settings.rectangles)

    def _vote(self) -> None:
        if self._from_file is not None:
            self._send(self._from_file)
        elif self._settings.users:
            time_sec = (self.get_clock().now().nanoseconds - self._started_ns) / 1e9
            self._send(records(self._crowd.at(time_sec), self._settings.weight))

    def _send(self, rectangles: NDArray[np.void]) -> None:
        now_ns = self.get_clock().now().nanoseconds
        array = RectangleArray(self._source, _LIFETIME_NS, rectangles, now_ns)
        self._publisher.publish(encode_rectangles(array))


def main() -> int:
    return spin(CrowdNode)


if __name__ == "__main__":
    sys.exit(main())
