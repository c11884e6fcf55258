"""What a simulated camera sees, in a photo or in the harbour."""

from typing import Protocol

from PIL import Image

from sharecam_ros.geometry import Pose
from sharecam_ros.imaging.panorama import BUILTIN, Panorama, load_panorama
from sharecam_ros.imaging.projections import Equirectangular, WidePicture
from sharecam_ros.imaging.scene import draw_harbour

__all__ = ["Photo", "Scene", "load_scene"]


class Scene(Protocol):
    """Surroundings that a camera can look at."""

    def view(self, pose: Pose, size: tuple[int, int]) -> Image.Image:
        """Return the RGB picture, of `size` (width, height), that a pinhole camera takes."""


class Photo:
    """A panorama as a scene. What lies beyond its extent is black."""

    def __init__(self, panorama: Panorama) -> None:
        self._picture = WidePicture(panorama.pixels, Equirectangular(panorama.pan, panorama.tilt))

    def view(self, pose: Pose, size: tuple[int, int]) -> Image.Image:
        """Return the RGB picture, of `size` (width, height), that a pinhole camera takes."""
        return Image.fromarray(self._picture.view(pose, size))


def load_scene(spec: str) -> Scene:
    """Return the scene in a panorama file, or the harbour for `builtin`.

    Raises InputError if the file cannot be read as a panorama.
    """
    return draw_harbour() if spec == BUILTIN else Photo(load_panorama(spec))
