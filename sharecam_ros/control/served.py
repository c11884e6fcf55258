"""What it means to serve a user: half of what that user would get alone."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from sharecam_ros.control.keep_out import Zones
from sharecam_ros.geometry import wrap
from sharecam_ros.solver import Camera, Frame, satisfaction

__all__ = [
    "alone_scores",
    "best_scores",
    "own_frame",
    "own_scores",
    "pair_scores",
    "served_by_any",
]

Floats = NDArray[np.float64]

_SERVED_SHARE = 0.5


def best_scores(
    rectangles: Floats, frames: Sequence[Frame | None], period: float | None, metric: str = "iom"
) -> Floats:
    """Return each user's score with the frame that serves that user best."""
    best = np.zeros(len(rectangles))
    for frame in filter(None, frames):
        np.maximum(best, satisfaction(rectangles, frame, metric, period), out=best)
    return best


def own_frame(rectangle: Floats, camera: Camera) -> Frame:
    """Return the allowed frame that is nearest to a request in centre and area."""
    pan, tilt, width, height = rectangle
    return camera.frame(pan, tilt, np.sqrt(width * height * camera.aspect))


def own_scores(rectangles: Floats, camera: Camera, zones: Zones = ()) -> Floats:
    """Return an IOM that each user can get: the better of the two zoom levels nearest in area.

    Of the zones, this considers only that a request which lies inside one gets nothing.
    """
    pan, tilt, width, height = rectangles.T
    area, levels = width * height, camera.widths()
    middle, half_range = sum(camera.pan) / 2, (camera.pan[1] - camera.pan[0]) / 2
    off_pan = np.maximum(_apart(pan, middle, camera.period) - half_range, 0)
    off_tilt = np.abs(tilt - np.clip(tilt, *camera.tilt))
    above = np.searchsorted(levels, np.sqrt(area * camera.aspect))
    best = np.zeros(len(rectangles))
    for level in (above - 1, above):
        across = levels.take(level, mode="clip")
        up = across / camera.aspect
        shared = _overlap(width, across, off_pan) * _overlap(height, up, off_tilt)
        best = np.maximum(best, shared / np.maximum(area, across * up))
    for zone in zones:
        within_pan = np.minimum(2 * _apart(pan, zone.pan, math.tau) + width, math.tau) <= zone.width
        best[within_pan & (2 * np.abs(tilt - zone.tilt) + height <= zone.height)] = 0
    return best


def alone_scores(rectangles: Floats, cameras: Iterable[Camera], zones: Zones) -> Floats:
    """Return `own_scores` with the camera that suits each user best."""
    return np.maximum.reduce([own_scores(rectangles, camera, zones) for camera in cameras])


def pair_scores(some: Floats, others: Floats, period: float | None) -> Floats:
    """Return the IOM of each of some rectangles (the rows) with each of the others."""
    pan, tilt, width, height = some.T[:, :, None]
    across = _overlap(width, others[:, 2], _apart(pan, others[:, 0], period))
    up = _overlap(height, others[:, 3], np.abs(tilt - others[:, 1]))
    area = np.maximum(width * height, np.finfo(float).tiny)
    return across * up / np.maximum(area, others[:, 2] * others[:, 3])


def served_by_any(
    rectangles: Floats, frames: Sequence[Frame | None], cameras: Sequence[Camera], zones: Zones = ()
) -> NDArray[np.bool_]:
    """Return which users some frame serves.

    The measure is relative, or a request that no frame can match would be unserved for ever. For
    the same reason, any score above 0 serves a user whose own frame a zone may forbid.
    """
    got = best_scores(rectangles, frames, cameras[0].period)
    served = got >= _SERVED_SHARE * alone_scores(rectangles, cameras, zones)
    for camera in cameras if zones else ():
        served |= (got > 0) & _near_zone(rectangles, camera, zones)
    return served


def _near_zone(rectangles: Floats, camera: Camera, zones: Zones) -> NDArray[np.bool_]:
    """Return for whom a zone may cut into the circle round the view of that user's own frame."""
    pan, tilt, width, height = rectangles.T
    across = np.clip(np.sqrt(width * height * camera.aspect), *camera.width)
    radius = np.hypot(across, across / camera.aspect) / 2
    tilt = np.clip(tilt, *camera.tilt)
    sine = np.sin(radius) / np.maximum(np.cos(tilt), 1e-9)
    reach = np.where(np.abs(tilt) + radius < math.pi / 2, np.arcsin(sine.clip(0, 1)), math.pi)
    near = np.zeros(len(rectangles), bool)
    for zone in zones:
        in_pan = _apart(pan, zone.pan, math.tau) < reach + zone.width / 2
        near |= in_pan & (np.abs(tilt - zone.tilt) < radius + zone.height / 2)
    return near


def _apart(pan: Floats, other: Floats | float, period: float | None) -> Floats:
    return np.abs(wrap(pan - other, period) if period else pan - other)


def _overlap(a: Floats, b: Floats, distance: Floats) -> Floats:
    return np.clip((a + b) / 2 - distance, 0, np.minimum(a, b))
