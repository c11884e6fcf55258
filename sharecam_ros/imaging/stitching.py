"""Plans the pictures of a panorama, and joins them by the poses that they were taken at."""

import math

import cv2
import numpy as np
from numpy.typing import NDArray

from sharecam_ros.exceptions import InputError
from sharecam_ros.geometry import Pose
from sharecam_ros.imaging.extent import Extent, Span
from sharecam_ros.imaging.panorama import Panorama
from sharecam_ros.imaging.pinhole import camera_axes, directions, focal_length

__all__ = ["MAX_WIDTH", "Stitcher", "plan_poses", "visible_extent"]

MAX_PICTURES = 1000
MAX_WIDTH = 8192
_STEP = 0.75  # Of a picture's side, so that neighbours overlap by a quarter.
_BAND_ROWS = 64


def visible_extent(pan: Span, tilt: Span, hfov: float, aspect: float) -> Extent:
    """Return the region that pictures fill when their centres range over `pan` and `tilt`."""
    half_width, half_height = _half_angles(hfov, aspect)
    # A picture's edges are curves in pan and tilt. Only what lies inside them is sure to be filled.
    side = math.atan(math.tan(half_width) * math.cos(half_height))
    middle, reach = (pan[0] + pan[1]) / 2, min((pan[1] - pan[0]) / 2 + side, math.pi)
    top, bottom = (
        sign * _filled_tilt(sign * limit, half_width, half_height)
        for sign, limit in ((1, tilt[1]), (-1, tilt[0]))
    )
    return Extent((middle - reach, middle + reach), (bottom, top))


def plan_poses(pan: Span, tilt: Span, hfov: float, aspect: float) -> list[Pose]:
    """Return overlapping poses that cover the ranges, row by row and back and forth."""
    half_width, half_height = _half_angles(hfov, aspect)
    poses: list[Pose] = []
    for row, row_tilt in enumerate(_spread(tilt, 2 * half_height * _STEP)):
        pans = _spread(pan, _pan_step(row_tilt, half_width, half_height))
        if math.isclose(pan[1] - pan[0], math.tau, abs_tol=1e-3):
            del pans[-1]  # It is the first again.
        poses += [Pose(row_pan, row_tilt, hfov) for row_pan in (pans[::-1] if row % 2 else pans)]
        if len(poses) > MAX_PICTURES:
            raise InputError(
                f"a field of view of {math.degrees(hfov):.3g}° needs more than {MAX_PICTURES} "
                "pictures: widen it, or narrow the ranges of pan and tilt"
            )
    return poses


class Stitcher:
    """Builds a panorama `width` pixels wide, a picture at a time. What none shows is black."""

    def __init__(self, extent: Extent, width: int) -> None:
        (left, right), (bottom, top) = self._extent = extent
        height = max(1, round(width * (top - bottom) / (right - left)))
        if not 1 <= width <= MAX_WIDTH or height > MAX_WIDTH:
            raise InputError(
                f"a panorama has from 1 to {MAX_WIDTH} pixels a side, not {width} × {height}"
            )
        self._pans = np.linspace(left, right, 2 * width + 1, dtype=np.float32)[1::2]
        self._tilts = np.linspace(top, bottom, 2 * height + 1, dtype=np.float32)[1::2]
        self._sums = np.zeros((height, width, 3), np.float32)
        self._weights = np.zeros((height, width), np.float32)

    def add(self, pixels: NDArray[np.uint8], pose: Pose) -> None:
        """Blend in an RGB picture taken at `pose`."""
        height, width = pixels.shape[:2]
        axes, focal = camera_axes(pose), focal_length(pose.hfov, width)
        radius = math.atan(math.hypot(width, height) / 2 / focal)
        rows = np.flatnonzero(np.abs(self._tilts - pose.tilt) < radius)
        columns: NDArray[np.intp] = np.arange(len(self._pans))
        if abs(pose.tilt) + radius < math.pi / 2:  # Else it may hold a pole, and so every pan.
            reach = math.asin(math.sin(radius) / math.cos(pose.tilt))
            columns = np.flatnonzero(np.cos(self._pans - pose.pan) > math.cos(reach))
        for start in range(0, len(rows) if len(columns) else 0, _BAND_ROWS):
            band = rows[start : start + _BAND_ROWS]
            rays = directions(self._pans[columns], self._tilts[band, None])
            right, up, forward = np.einsum("ij,rcj->irc", axes.astype(np.float32), rays)
            scale = focal / np.maximum(forward, 1e-6)
            x, y = right * scale, up * scale
            margin = (1 - np.abs(x) * 2 / width).clip(0) * (1 - np.abs(y) * 2 / height).clip(0)
            row, column = inside = np.nonzero(margin)
            # A steep weight keeps the seams narrow, so that a wrong field of view blurs little.
            weight = np.maximum(margin[inside] ** 4, 1e-20)
            places = (
                (width - 1) / 2 + x.clip(-width, width),
                (height - 1) / 2 - y.clip(-height, height),
            )
            colours = cv2.remap(pixels, *places, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)[
                inside
            ]
            self._sums[band[row], columns[column]] += colours * weight[:, None]
            self._weights[band[row], columns[column]] += weight

    def coverage(self) -> float:
        """Return the share of the panorama that some picture shows."""
        return np.count_nonzero(self._weights) / self._weights.size

    def panorama(self) -> Panorama:
        """Return the pictures so far as one."""
        pixels = np.empty(self._sums.shape, np.uint8)
        for row, (sums, weights) in enumerate(zip(self._sums, self._weights, strict=True)):
            pixels[row] = (sums / np.maximum(weights, 1e-30)[:, None]).round()
        return Panorama(pixels, *self._extent)


def _half_angles(hfov: float, aspect: float) -> tuple[float, float]:
    return hfov / 2, math.atan(math.tan(hfov / 2) / aspect)


def _pan_step(tilt: float, half_width: float, half_height: float) -> float:
    # Away from the horizon a picture spans more pan.
    widest = math.cos(max(abs(tilt) - half_height, 0))
    return 2 * math.atan(math.tan(half_width * _STEP) / widest)


def _filled_tilt(tilt: float, half_width: float, half_height: float) -> float:
    """Return how high a row of pictures reaches at its ends, and midway between two of them."""
    edge = tilt + half_height
    if edge >= math.pi / 2:
        return math.pi / 2
    aside = max(half_width, _pan_step(tilt, half_width, half_height) / 2)
    return min(edge, math.atan(math.tan(edge) * math.cos(aside)))


def _spread(span: Span, step: float) -> list[float]:
    count = min(math.ceil((span[1] - span[0]) / step), MAX_PICTURES) + 1
    return np.linspace(*span, count).tolist()
