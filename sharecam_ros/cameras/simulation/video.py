"""What a simulated camera sees of a scene."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from sharecam_ros.geometry import Pose
from sharecam_ros.imaging.panorama import BUILTIN
from sharecam_ros.imaging.video import VideoPicture
from sharecam_ros.imaging.views import load_scene

__all__ = ["SimulatedVideo"]


class SimulatedVideo:
    """Pictures of `size` (width, height) at the pose that `view` gives, or None while it is None.

    `panorama` is a file, or `builtin`. Raises InputError if it cannot be read.
    """

    def __init__(
        self, view: Callable[[], Pose | None], size: tuple[int, int], panorama: str = BUILTIN
    ) -> None:
        scene = load_scene(panorama)

        @lru_cache(maxsize=1)  # A head at rest costs nothing.
        def render(pose: Pose) -> VideoPicture:
            return VideoPicture(lambda: np.asarray(scene.view(pose, size)), size=size)

        self._view, self._render = view, render

    def picture(self) -> VideoPicture | None:
        pose = self._view()
        return self._render(Pose(*pose)) if pose else None

    def jpeg(self) -> bytes | None:
        picture = self.picture()
        return picture.jpeg if picture else None
