"""The scene that comes with the package: a drawing of a harbour at dusk, all round."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from sharecam_ros.geometry import Pose
from sharecam_ros.imaging.projections import Equirectangular, WidePicture

__all__ = ["HARBOUR", "Drawing", "draw_harbour"]

HARBOUR = Path(__file__).with_name("harbour.jpg")
"""An equirectangular picture of the whole sphere."""
_WIDTH = 8192


class Drawing:
    """The harbour. Its file is read when it is first needed."""

    _picture: WidePicture | None = None

    def view(self, pose: Pose, size: tuple[int, int]) -> Image.Image:
        """Return the RGB picture, of `size` (width, height), that a pinhole camera takes."""
        self._picture = self._picture or WidePicture(self.sphere(_WIDTH), Equirectangular())
        return Image.fromarray(self._picture.view(pose, size))

    def sphere(self, width: int) -> NDArray[np.uint8]:
        """Return the RGB pixels of pan -180° to 180° and tilt -90° to 90°, `width` pixels wide."""
        size = width, width // 2
        with Image.open(HARBOUR) as image:
            image.draft("RGB", size)  # JPEG decodes faster at a smaller size.
            return np.asarray(image if image.size == size else image.resize(size))


def draw_harbour() -> Drawing:
    """Return the harbour."""
    return Drawing()
