"""What it means to serve a user: half of what that user would get alone."""

import numpy as np
from numpy.typing import NDArray

from sharecam_ros.solver import Camera, Frame, satisfaction

__all__ = ["is_served", "own_frame", "own_scores"]

_SERVED_SHARE = 0.5


def own_frame(rectangle: NDArray[np.float64], camera: Camera) -> Frame:
    """The allowed frame nearest to a request in centre and area."""
    pan, tilt, width, height = rectangle
    return camera.frame(pan, tilt, np.sqrt(width * height * camera.aspect))


def own_scores(rectangles: NDArray[np.float64], camera: Camera) -> NDArray[np.float64]:
    """An IOM that each user can get: the better of the two zoom levels nearest in area."""
    pan, tilt, width, height = rectangles.T
    area, levels = width * height, camera.widths()
    off_pan = np.abs(pan - np.clip(pan, *camera.pan))
    off_tilt = np.abs(tilt - np.clip(tilt, *camera.tilt))
    above = np.searchsorted(levels, np.sqrt(area * camera.aspect))
    best = np.zeros(len(rectangles))
    for level in (above - 1, above):
        across = levels.take(level, mode="clip")
        up = across / camera.aspect
        shared = _overlap(width, across, off_pan) * _overlap(height, up, off_tilt)
        best = np.maximum(best, shared / np.maximum(area, across * up))
    return best


def is_served(rectangles: NDArray[np.float64], frame: Frame, camera: Camera) -> NDArray[np.bool_]:
    """Relative, or a request that no frame can match would count as unserved for ever."""
    return satisfaction(rectangles, frame) >= _SERVED_SHARE * own_scores(rectangles, camera)


def _overlap(
    a: NDArray[np.float64], b: NDArray[np.float64], distance: NDArray[np.float64]
) -> NDArray[np.float64]:
    return np.clip((a + b) / 2 - distance, 0, np.minimum(a, b))
