"""The panorama as the page gets it."""

from typing import NamedTuple

from PIL import Image

from sharecam_ros.imaging.panorama import load_panorama
from sharecam_ros.imaging.video import encode_jpeg
from sharecam_ros.web.protocol import degrees

__all__ = ["Backdrop", "load_backdrop"]

_MAX_SIDE_PIXELS = 3600  # Sharp on a large screen, and still quick on a phone.


class Backdrop(NamedTuple):
    jpeg: bytes
    extent: dict[str, list[float]]  # Pan and tilt at the picture's edges, in degrees.


def load_backdrop(spec: str) -> Backdrop:
    panorama = load_panorama(spec)
    image = Image.fromarray(panorama.pixels)
    image.thumbnail((_MAX_SIDE_PIXELS, _MAX_SIDE_PIXELS))
    pan, tilt = ([degrees(angle) for angle in edges] for edges in (panorama.pan, panorama.tilt))
    return Backdrop(encode_jpeg(image), {"pan": pan, "tilt": tilt})
