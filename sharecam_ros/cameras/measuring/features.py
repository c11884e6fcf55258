"""The features of a picture, and those that two pictures share."""

from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from sharecam_ros.cameras.contract import Position

__all__ = ["Overlap", "Shot", "find_overlap"]

_LARGEST_WIDTH_PX = 960
_MOST_FEATURES = 1200
_LEAST_CONTRAST = 0.012  # Under OpenCV's usual 0.04, as a zoomed picture is often soft.
_BEST_TO_SECOND = 0.75
_STILL, _MISFIT = 0.002, 0.005  # In widths of the picture.
_FEWEST_MATCHES = 12


class Shot(NamedTuple):
    """A picture's features, and where the motors stood when it was taken."""

    position: Position
    points: NDArray[np.float64]
    """To the right of and above the picture's centre, in widths of the picture."""
    descriptors: NDArray[np.uint8]

    @classmethod
    def of(cls, pixels: NDArray[np.uint8], position: Position) -> "Shot":
        """Find the features in RGB pixels that are square."""
        grey = cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)
        if (scale := _LARGEST_WIDTH_PX / grey.shape[1]) < 1:
            grey = cv2.resize(grey, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
        height, width = grey.shape
        sift = cv2.SIFT.create(_MOST_FEATURES, contrastThreshold=_LEAST_CONTRAST)
        found, descriptors = sift.detectAndCompute(grey, None)
        places = np.reshape([each.pt for each in found], (-1, 2))
        points = (places - ((width - 1) / 2, (height - 1) / 2)) * (1, -1) / width
        return cls(position, points, np.array(descriptors if found else [], np.uint8))


class Overlap(NamedTuple):
    """The same things as two shots show them, row by row."""

    first: Shot
    second: Shot
    before: NDArray[np.float64]
    after: NDArray[np.float64]

    @property
    def shift(self) -> float:
        """How far the features have typically moved, in widths of the picture."""
        return float(np.median(np.hypot(*(self.after - self.before).T)))


def find_overlap(first: Shot, second: Shot, moved: bool = True) -> Overlap | None:
    """Match the features that have moved together, or else those that have stayed in place.

    A clock or a logo that the camera draws on its picture stays in place.
    """
    if min(len(first.points), len(second.points)) < _FEWEST_MATCHES:
        return None
    descriptors = (shot.descriptors.astype(np.float32) for shot in (first, second))
    matches = {
        best.trainIdx: best.queryIdx
        for best, other in cv2.BFMatcher().knnMatch(*descriptors, k=2)  # type: ignore[call-overload]
        if best.distance < _BEST_TO_SECOND * other.distance
    }
    # One place may have several features, which differ in their direction.
    both = np.unique(
        np.hstack([first.points[[*matches.values()]], second.points[[*matches]]]), axis=0
    )
    both = both[(np.hypot(*(both[:, 2:] - both[:, :2]).T) > _STILL) == moved]
    if len(both) < _FEWEST_MATCHES:
        return None
    _, fits = cv2.findHomography(both[:, :2], both[:, 2:], cv2.RANSAC, _MISFIT)
    if fits is None or fits.sum() < _FEWEST_MATCHES:
        return None
    both = both[fits.ravel() > 0]
    overlap = Overlap(first, second, both[:, :2], both[:, 2:])
    # Noise alone shifts some features a little.
    return overlap if not moved or overlap.shift > _MISFIT else None
