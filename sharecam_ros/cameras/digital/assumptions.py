"""What to assume of a wide picture that comes with no calibration."""

import math
from contextlib import closing

from sharecam_ros.cameras.address import find_login
from sharecam_ros.cameras.errors import CameraError
from sharecam_ros.cameras.settings import CameraSettings
from sharecam_ros.cameras.video.video_source import VideoSource
from sharecam_ros.exceptions import InputError
from sharecam_ros.geometry import Pose
from sharecam_ros.imaging.panorama import Panorama
from sharecam_ros.imaging.pinhole import focal_length
from sharecam_ros.imaging.projections import Equirectangular, LensModel
from sharecam_ros.imaging.stitching import Stitcher, visible_extent

__all__ = ["GUESSED_HFOV_RAD", "backdrop", "ideal_lens", "looks_like_a_sphere"]

GUESSED_HFOV_RAD = math.radians(70)
"""Usual for a webcam or a phone."""
_WIDEST_BACKDROP_PX = 4096


def looks_like_a_sphere(size: tuple[int, int]) -> bool:
    return size[0] == 2 * size[1]


def ideal_lens(hfov_rad: float, size: tuple[int, int]) -> LensModel:
    """A lens with no distortion, for a picture of this (width, height)."""
    focal = focal_length(hfov_rad, 1.0)
    return LensModel((focal, focal * size[0] / size[1]))


def backdrop(video: str) -> Panorama:
    """Return a video's first picture as a panorama, at the angles that `digital:` assumes for it.

    Args:
        video: As the parameter `video`.

    Raises:
        InputError: The video cannot be read.
    """
    source = VideoSource(video)
    try:
        with closing(source.pictures(find_login(source.login, CameraSettings()))) as pictures:
            if not (picture := next(filter(None, pictures), None)):
                raise CameraError("it holds no picture")
            pixels, (width, height) = picture.pixels, picture.size
    except (CameraError, InputError, OSError) as error:
        raise InputError(f"cannot read the video {source.name} ({error})") from None
    if looks_like_a_sphere(picture.size):
        return Panorama(pixels, Equirectangular.pan, Equirectangular.tilt)
    extent = visible_extent((0.0, 0.0), (0.0, 0.0), GUESSED_HFOV_RAD, width / height)
    stitcher = Stitcher(extent, min(width, _WIDEST_BACKDROP_PX * width // max(width, height)))
    stitcher.add(pixels, Pose(0.0, 0.0, GUESSED_HFOV_RAD))
    return stitcher.panorama()
