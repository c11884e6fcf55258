"""Where a direction lies in a wide picture, and the perspective views that are cut from one.

A place in a picture is (x, y) as a share of its width and height, from its top left corner.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import cv2
import numpy as np
from numpy.typing import NDArray

from sharecam_ros.exceptions import InputError
from sharecam_ros.geometry import Pose
from sharecam_ros.imaging.pinhole import camera_axes, focal_length, ray_angles

__all__ = ["Equirectangular", "LensModel", "Projection", "WidePicture"]

_GRID_PX = 8  # Places are worked out this far apart in a view, and interpolated between.
_POLE_PX = 48  # Nearer to a pole, interpolation would be wrong by more than 0.2 pixels.
_MOST_SKIPPED_PX = 1.6  # A view that steps over more source pixels reads a halved copy.
_LONGEST_SIDE = 32_766  # OpenCV's limit.
_COEFFICIENTS = {"plumb_bob": 8, "rational_polynomial": 8, "equidistant": 4}


@dataclass(frozen=True)
class Equirectangular:
    """Columns evenly spaced in pan, and rows in tilt. The spans are (low, high), in radians."""

    pan: tuple[float, float] = (-math.pi, math.pi)
    tilt: tuple[float, float] = (-math.pi / 2, math.pi / 2)

    @property
    def turn(self) -> float:
        """How many widths of the picture make a whole turn."""
        return math.tau / (self.pan[1] - self.pan[0])

    def locate(self, pose: Pose, right: NDArray, up: NDArray) -> tuple[NDArray, NDArray]:
        """Return the places of the rays (right, up, 1) of a camera. x may be whole turns off."""
        pan, tilt = ray_angles(pose._replace(pan=(pose.pan - self.pan[0]) % math.tau), right, up)
        return pan * (self.turn / math.tau), (self.tilt[1] - tilt) / (self.tilt[1] - self.tilt[0])


@dataclass(frozen=True)
class LensModel:
    """A calibrated camera that looks at pan 0 and tilt 0, as sensor_msgs/CameraInfo describes it.

    `focal` and `centre` are (x, y), as shares of the picture's width and height. Raises InputError
    for a model that is not known, or numbers that no lens has.
    """

    focal: tuple[float, float]
    centre: tuple[float, float] = (0.5, 0.5)
    model: str = "plumb_bob"
    distortion: tuple[float, ...] = ()
    turn: ClassVar[float] = math.inf

    def __post_init__(self) -> None:
        if self.model not in _COEFFICIENTS or any(self.distortion[_COEFFICIENTS[self.model] :]):
            raise InputError(
                f"the distortion model {self.model[:40]!r} with {len(self.distortion)} numbers is "
                f"not known: calibrate with one of {', '.join(_COEFFICIENTS)}"
            )
        if not all(0.01 < focal < 1000 for focal in self.focal):
            raise InputError("the focal lengths do not suit the size of the picture")
        if not all(0 < centre < 1 for centre in self.centre):
            raise InputError("the principal point is outside the picture")
        if not all(map(math.isfinite, self.distortion)):
            raise InputError("the distortion is not finite")

    def locate(self, pose: Pose, right: NDArray, up: NDArray) -> tuple[NDArray, NDArray]:
        """Return the places of the rays (right, up, 1) of a camera."""
        x, y, z = _rotate(pose, right, up)
        side = np.maximum(np.hypot(x, y), 1e-9)
        angle = np.minimum(np.arctan2(side, z), self._widest_rad)
        x, y, radius = x / side, -y / side, self._radius(angle)
        across, down = x * radius, y * radius
        if self.model != "equidistant" and any(self.distortion[2:4]):
            (p1, p2), square = self._padded[2:4], np.tan(angle) ** 2
            across += square * (2 * p1 * x * y + p2 * (1 + 2 * x * x))
            down += square * (2 * p2 * x * y + p1 * (1 + 2 * y * y))
        return self.centre[0] + self.focal[0] * across, self.centre[1] + self.focal[1] * down

    def shows(self, pose: Pose, aspect: float) -> bool:
        """Whether the picture has all of a view whose width is `aspect` times its height."""
        along, end = np.linspace(-1, 1, 33), np.ones(33)
        half = math.tan(pose.hfov / 2)
        right = half * np.concatenate([along, along, end, -end])
        up = half / aspect * np.concatenate([end, -end, along, along])
        x, y, z = _rotate(pose, right, up)
        if np.arctan2(np.hypot(x, y), z).max() > self._widest_rad:
            return False
        return bool(np.abs(np.subtract(self.locate(pose, right, up), 0.5)).max() <= 0.5 + 1e-9)

    @cached_property
    def _padded(self) -> tuple[float, ...]:
        return (*self.distortion, *[0.0] * 8)[:8]

    @cached_property
    def _widest_rad(self) -> float:
        """The angle from the axis at which the distortion's formula folds back on itself."""
        angles = np.radians(np.arange(0, 110 if self.model == "equidistant" else 89, 0.1))
        with np.errstate(all="ignore"):
            rising = np.diff(self._radius(angles)) > 0
        return float(angles[np.argmin(np.append(rising, False))])

    def _radius(self, angle: NDArray) -> NDArray:
        """Return how far from the principal point a ray lands, in focal lengths."""
        k = self._padded
        if self.model == "equidistant":
            return angle * _series(angle**2, k[:4])
        square = (plain := np.tan(angle)) ** 2
        return plain * _series(square, (k[0], k[1], k[4])) / _series(square, k[5:])


Projection = Equirectangular | LensModel


class WidePicture:
    """RGB pixels and their projection, from which views are cut."""

    def __init__(self, pixels: NDArray[np.uint8], projection: Projection) -> None:
        self._halvings: list[NDArray] = [pixels]
        self._projection = projection

    def view(self, pose: Pose, size: tuple[int, int]) -> NDArray[np.uint8]:
        """Return the pixels, of `size` (width, height), that a pinhole camera would take.

        What lies beyond a partial panorama is black.
        """
        pose = Pose(*map(float, pose))  # numpy's own floats would double the maps' precision.
        (width, height), focal = size, focal_length(pose.hfov, size[0])
        pixels = self._pixels_for(pose, focal)
        source_height, source_width = pixels.shape[:2]

        def locate(columns: NDArray, rows: NDArray) -> tuple[NDArray, NDArray]:
            right, up = (columns - (width - 1) / 2) / focal, ((height - 1) / 2 - rows) / focal
            x, y = self._projection.locate(pose, right.astype("f4"), up.astype("f4")[:, None])
            return x * source_width - 0.5, y * source_height - 0.5

        # The grid reaches one step past each edge, with its points where resize expects them.
        grid = locate(*((np.arange(side // _GRID_PX + 3) - 0.5) * _GRID_PX - 0.5 for side in size))
        x, y = (
            cv2.resize(part, None, fx=_GRID_PX, fy=_GRID_PX)[_GRID_PX:, _GRID_PX:][:height, :width]
            for part in grid
        )
        turn = self._projection.turn
        if turn == math.inf:
            return _remap(pixels, x, y, cv2.BORDER_REPLICATE)
        if abs(pose.tilt) + math.atan((height / 2 + _POLE_PX) / focal) > math.pi / 2:
            middle = slice(max(width // 2 - _POLE_PX, 0), width // 2 + _POLE_PX)
            x[:, middle], y[:, middle] = locate(np.arange(width)[middle], np.arange(height))
        outside = (y < -0.51) | (y > source_height - 0.49)
        if math.isclose(turn, 1, rel_tol=1e-6):
            view = _remap(pixels, x, y.clip(0, source_height - 1), cv2.BORDER_WRAP)
        else:
            x = (x + 0.5) % (turn * source_width) - 0.5
            outside |= x > source_width - 0.5
            view = _remap(pixels, x, y, cv2.BORDER_REPLICATE)
        if outside.any():
            view[outside] = 0
        return view

    def _pixels_for(self, pose: Pose, focal: float) -> NDArray:
        """Return the copy whose detail suits the middle of a view. More detail would flicker."""
        x, _ = self._projection.locate(pose._replace(tilt=0.0), np.arange(2) / focal, np.zeros(2))
        level = 0
        while True:
            height, width = (pixels := self._halvings[level]).shape[:2]
            coarse_enough = abs(x[1] - x[0]) * width <= _MOST_SKIPPED_PX or min(width, height) < 4
            if coarse_enough and max(width, height) <= _LONGEST_SIDE:
                return pixels
            level += 1
            if level == len(self._halvings):
                self._halvings.append(cv2.resize(pixels, (-(-width // 2), -(-height // 2))))


def _remap(pixels: NDArray, x: NDArray, y: NDArray, border: int) -> NDArray:
    return cv2.remap(pixels, x, y, cv2.INTER_LINEAR, borderMode=border)


def _rotate(pose: Pose, right: NDArray, up: NDArray) -> list[NDArray]:
    """Return a camera's rays (right, up, 1) in the axes of one at pan 0 and tilt 0."""
    return [a * right + b * up + c for a, b, c in camera_axes(pose).T.tolist()]


def _series(square: NDArray, factors: tuple[float, ...]) -> NDArray:
    """Return 1 + f0 r² + f1 r⁴ and so on."""
    total = np.zeros_like(square)
    for factor in reversed(factors):
        total = (total + factor) * square
    return 1 + total
