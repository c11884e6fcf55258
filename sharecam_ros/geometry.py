"""Poses, rectangles and limits in the plane of pan and tilt, where pan runs round a circle.

Pan is positive to the right and tilt is positive up. Angles are in radians.
"""

import math
from typing import Any, NamedTuple, TypeVar

__all__ = ["Limits", "Pose", "Rectangle", "clamp", "nearest_turn", "wrap"]

Angles = TypeVar("Angles", bound=Any)  # A float, or a numpy array of them.

_ROUNDING_RAD = 1e-3  # Limits typed as -3.1416 and 3.1415 are meant to go all round.


class Pose(NamedTuple):
    """Where a camera looks, and its horizontal field of view."""

    pan: float
    tilt: float
    hfov: float


class Rectangle(NamedTuple):
    """A part of the panorama: its centre and its size."""

    pan: float
    tilt: float
    width: float
    height: float = 0.0
    """In a vote, 0 stands for the camera's aspect ratio."""


class Limits(NamedTuple):
    """The poses that a head can reach. The fields are those of the CameraLimits message."""

    min_pan: float
    max_pan: float
    min_tilt: float
    max_tilt: float
    min_hfov: float
    max_hfov: float
    aspect_ratio: float

    @classmethod
    def of(cls, source: Any) -> "Limits":
        """Copy the limits from a message, or from settings with the same field names."""
        return cls(*(float(getattr(source, name)) for name in cls._fields))

    @property
    def endless(self) -> bool:
        """Whether the head can look all round."""
        return self.max_pan - self.min_pan >= math.tau - _ROUNDING_RAD

    def clamp(self, pose: Pose) -> Pose:
        """Return the nearest pose that the head can reach. Pan is measured round the circle."""
        pan = pose.pan
        if not self.min_pan <= pan <= self.max_pan:
            pan = nearest_turn(pan, (self.min_pan + self.max_pan) / 2)
        return Pose(
            clamp(pan, self.min_pan, self.max_pan),
            clamp(pose.tilt, self.min_tilt, self.max_tilt),
            clamp(pose.hfov, self.min_hfov, self.max_hfov),
        )


def clamp(value: float, low: float, high: float) -> float:
    """Return the number from `low` to `high` that is nearest to `value`."""
    return min(max(value, low), high)


def wrap(angle: Angles, period: float = math.tau) -> Angles:
    """Return the same direction within half a period of 0. One that is there already is kept."""
    return nearest_turn(angle, 0.0, period)


def nearest_turn(angle: Angles, near: Any, period: float = math.tau) -> Angles:
    """Return the same direction as `angle`, within half a period of `near`."""
    return angle - period * ((angle - near + period / 2) // period)
