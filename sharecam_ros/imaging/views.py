"""What a simulated camera sees, in a photo or in the drawn scene."""

import math
from typing import Protocol

import numpy as np
from PIL import Image

from sharecam_ros.geometry import Pose
from sharecam_ros.imaging.panorama import BUILTIN, Panorama, load_panorama
from sharecam_ros.imaging.pinhole import view_angles
from sharecam_ros.imaging.sampling import Sampler
from sharecam_ros.imaging.scene import draw_harbour

__all__ = ["Photo", "Scene", "load_scene"]

_BAND_ROWS = 32  # So few rows that numpy's intermediate arrays stay in the processor's cache.


class Scene(Protocol):
    """Surroundings that a camera can look at."""

    def view(self, pose: Pose, size: tuple[int, int]) -> Image.Image:
        """Return the RGB picture, of `size` (width, height), that a pinhole camera takes."""


class Photo:
    """A panorama as a scene. What lies beyond its extent is black."""

    def __init__(self, panorama: Panorama) -> None:
        self._sampler = Sampler(panorama.pixels, wraps=panorama.wraps)
        self._height, self._width = panorama.pixels.shape[:2]
        self._pan, self._tilt, self._wraps = panorama.pan, panorama.tilt, panorama.wraps

    def view(self, pose: Pose, size: tuple[int, int]) -> Image.Image:
        """Return the RGB picture, of `size` (width, height), that a pinhole camera takes."""
        (left, right), (bottom, top) = self._pan, self._tilt
        pans, tilts = view_angles(pose, size)
        pixels = np.empty((*pans.shape, 4), np.uint8)
        for row in range(0, size[1], _BAND_ROWS):
            band = slice(row, row + _BAND_ROWS)
            turns = (pans[band] - left) / math.tau
            x = (turns - np.floor(turns)) * (math.tau / (right - left) * self._width)
            y = (top - tilts[band]) * (self._height / (top - bottom))
            pixels[band] = self._sampler.at(x, y)
            outside = np.abs(y - self._height / 2) > self._height / 2 + 0.01  # Poles, rounded.
            if not self._wraps:
                outside |= x > self._width
            pixels[band][outside] = 0
        return Image.frombytes("RGB", size, pixels.tobytes(), "raw", "RGBX")


def load_scene(spec: str) -> Scene:
    """Return the scene in a panorama file, or the drawn one for `builtin`."""
    return draw_harbour() if spec == BUILTIN else Photo(load_panorama(spec))
