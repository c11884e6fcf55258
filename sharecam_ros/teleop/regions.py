"""Directions and picture regions as places in the plane of pan and tilt, in radians."""

import math
from typing import NamedTuple

from sharecam_ros.exceptions import InputError
from sharecam_ros.geometry import Rectangle

__all__ = ["Lens", "direction_to", "region_view"]


class Lens(NamedTuple):
    """A pinhole's focal lengths and principal point, in pixels, as in CameraInfo."""

    fx: float
    fy: float
    cx: float
    cy: float


def direction_to(x: float, y: float, z: float) -> tuple[float, float]:
    """Return the pan and tilt that look at a point, given with x forward, y left and z up."""
    if not all(map(math.isfinite, (x, y, z))) or not any((x, y, z)):
        raise InputError(f"the point ({x}, {y}, {z}) is in no direction from the camera")
    return math.atan2(-y, x), math.atan2(z, math.hypot(x, y))


def region_view(
    region: tuple[float, float, float, float], lens: Lens, head: Rectangle
) -> Rectangle:
    """Return the view centred on `region` (left, top, width, height) of the picture at `head`."""
    left, top, width, height = region
    # A pixel's coordinates are those of its centre, so a region starts half a pixel earlier.
    x0, x1 = ((u - 0.5 - lens.cx) / lens.fx for u in (left, left + width))
    y0, y1 = ((v - 0.5 - lens.cy) / lens.fy for v in (top, top + height))
    right, down = (x0 + x1) / 2, (y0 + y1) / 2
    sin, cos = math.sin(head.tilt), math.cos(head.tilt)
    turn, tilt = direction_to(cos + down * sin, -right, sin - down * cos)
    return Rectangle(
        head.pan + turn,
        tilt,
        _angle_between(x0, x1, aside=down),
        _angle_between(y0, y1, aside=right),
    )


def _angle_between(start: float, end: float, aside: float) -> float:
    """Return the angle that a line in the picture plane spans, `aside` from the optical axis."""
    distance = math.hypot(1.0, aside)
    return math.atan2(end, distance) - math.atan2(start, distance)
