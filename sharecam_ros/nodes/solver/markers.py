"""The users' requests and the chosen frame as view frustums, for RViz."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from geometry_msgs.msg import Point
from numpy.typing import NDArray
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

if TYPE_CHECKING:
    from sharecam_ros.solver import Frame

__all__ = ["MAX_REQUESTS", "build_markers"]

MAX_REQUESTS = 100  # More than this hides the picture, and each costs 16 Python objects.
_REACH_M = 1.0
_WIDEST_RAD = np.radians(170.0)  # A pinhole cannot see 180 degrees.
# Vertex 0 is the apex, and 1 to 4 go round the far end.
_EDGES = [0, 1, 0, 2, 0, 3, 0, 4, 1, 2, 2, 3, 3, 4, 4, 1]


def build_markers(
    header: Header, rectangles: NDArray[np.float64], frame: Frame | None
) -> MarkerArray:
    """Return two markers: an even sample of `rectangles` (n by 4, radians), and `frame`.

    `header` names the head's base link. A marker with nothing to show deletes its predecessor.
    """
    count = len(rectangles)
    sample = np.linspace(0, count - 1, min(count, MAX_REQUESTS)).round().astype(int)
    requests = np.asarray(rectangles)[sample].reshape(-1, 4)
    chosen = np.array([] if frame is None else frame).reshape(-1, 4)
    blue = ColorRGBA(r=0.3, g=0.65, b=1.0, a=0.5)
    amber = ColorRGBA(r=1.0, g=0.7, b=0.1, a=1.0)
    return MarkerArray(
        markers=[
            _frustums(header, "requests", requests, blue, line_width_m=0.002),
            _frustums(header, "frame", chosen, amber, line_width_m=0.008),
        ]
    )


def _frustums(
    header: Header, name: str, views: NDArray[np.float64], color: ColorRGBA, line_width_m: float
) -> Marker:
    marker = Marker(header=header, ns=name, type=Marker.LINE_LIST, color=color)
    marker.action = Marker.ADD if len(views) else Marker.DELETE
    marker.frame_locked = True  # A frame may stand for minutes while the robot under it drives.
    marker.scale.x = line_width_m
    ends = _vertices(views)[:, _EDGES].reshape(-1, 3)
    marker.points = [Point(x=x, y=y, z=z) for x, y, z in ends.tolist()]
    return marker


def _vertices(views: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return each view's apex and corners, (n, 5, 3), with x forward, y left and z up."""
    pan, tilt = views[:, :1], views[:, 1:2]
    half_sides = np.tan(np.minimum(views[:, 2:], _WIDEST_RAD) / 2)
    right = half_sides[:, :1] * [-1, 1, 1, -1]
    up = half_sides[:, 1:] * [1, 1, -1, -1]
    level = np.cos(tilt) - up * np.sin(tilt)
    corners = np.stack(
        [
            level * np.cos(pan) - right * np.sin(pan),
            -level * np.sin(pan) - right * np.cos(pan),
            np.sin(tilt) + up * np.cos(tilt),
        ],
        axis=-1,
    )
    corners *= _REACH_M / np.linalg.norm(corners, axis=-1, keepdims=True)
    return np.concatenate([np.zeros((len(views), 1, 3)), corners], axis=1)
