"""Equirectangular pictures with their angular extent, and their files."""

import io
import math
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image, PngImagePlugin

from sharecam_ros.exceptions import InputError
from sharecam_ros.imaging.extent import (
    RECORD_NAME,
    Extent,
    Span,
    check_extent,
    describe_extent,
    format_record,
    parse_record,
    photo_extent,
)
from sharecam_ros.imaging.pictures import open_picture, to_rgb, upright
from sharecam_ros.imaging.scene import draw_harbour

__all__ = ["BUILTIN", "Panorama", "check_name", "load_panorama", "save_panorama"]

BUILTIN = "builtin"
MAX_PIXELS = 80_000_000
_BUILTIN_WIDTH = 4096
_MAX_SIDECAR_BYTES = 65_536
_FORMATS = {".jpg": "JPEG", ".jpeg": "JPEG", ".png": "PNG"}


@dataclass(frozen=True, eq=False)
class Panorama:
    """RGB pixels, evenly spaced in pan and tilt. The top row has the highest tilt.

    `pan` and `tilt` are (low, high) in radians, at the picture's edges.
    """

    pixels: NDArray[np.uint8]
    pan: Span
    tilt: Span

    def __post_init__(self) -> None:
        shape, dtype = self.pixels.shape, self.pixels.dtype
        if shape[2:] != (3,) or 0 in shape or dtype != np.uint8:
            raise InputError(f"pixels must be (height, width, 3) of uint8, not {shape} of {dtype}")
        check_extent(self.pan, self.tilt)

    @property
    def wraps(self) -> bool:
        """Whether the left and right edges meet."""
        return math.isclose(self.pan[1] - self.pan[0], math.tau, rel_tol=1e-6)

    def crop(self, pan: Span, tilt: Span) -> "Panorama":
        """Return the whole pixels that cover as much of the region as this panorama has.

        The result's own `pan` and `tilt` say where they lie. Raises InputError if there are none.
        """
        height, width = self.pixels.shape[:2]
        pan_step = (self.pan[1] - self.pan[0]) / width
        tilt_step = (self.tilt[1] - self.tilt[0]) / height
        left, right = _cover((pan[0] - self.pan[0]) / pan_step, (pan[1] - self.pan[0]) / pan_step)
        top, bottom = _cover(
            (self.tilt[1] - tilt[1]) / tilt_step, (self.tilt[1] - tilt[0]) / tilt_step
        )
        top, bottom = max(top, 0), min(bottom, height)
        if not self.wraps:
            left, right = max(left, 0), min(right, width)
        elif right - left > width:
            left = (left + right - width) // 2
            right = left + width
        if left >= right or top >= bottom:
            raise InputError(
                f"the panorama covers {describe_extent(self.pan, self.tilt)}, "
                f"and so nothing of {describe_extent(pan, tilt)}"
            )
        return Panorama(
            self.pixels[top:bottom].take(range(left, right), axis=1, mode="wrap"),
            pan=(self.pan[0] + left * pan_step, self.pan[0] + right * pan_step),
            tilt=(self.tilt[1] - bottom * tilt_step, self.tilt[1] - top * tilt_step),
        )


def load_panorama(spec: str | os.PathLike[str]) -> Panorama:
    """Read a panorama file or an equirectangular photo. The word `builtin` is the harbour."""
    if spec == BUILTIN:
        return _draw_builtin()
    path = Path(os.path.expanduser(spec))
    try:
        if not path.is_file():
            raise InputError("not a file" if path.exists() else "no such file")
        with path.open("rb") as stream, open_picture(stream, MAX_PIXELS) as image:
            turned = upright(image)  # It also reads a PNG's text, which may follow the pixels.
            extent = _find_extent(image, turned.size, _sidecar(path))
            return Panorama(np.asarray(to_rgb(turned)), *extent)
    except InputError as error:
        raise InputError(f"panorama {path}: {error}") from None
    except OSError as error:
        raise InputError(f"panorama {error.filename}: {error.strerror}") from None


def check_name(path: Path) -> None:
    """Raise InputError if a panorama cannot be saved under this name, or not be read back."""
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"cannot write {path}: the name must end in .jpg, .jpeg or .png")
    if os.path.exists(_sidecar(path)):
        raise InputError(f"{_sidecar(path)} would override the new extent: move it away")


def save_panorama(panorama: Panorama, path: str | os.PathLike[str]) -> None:
    """Write a new JPEG or PNG file that carries its extent. It never replaces a file."""
    path = Path(path)
    check_name(path)
    data = _encode(panorama, _FORMATS[path.suffix.lower()])
    try:
        with path.open("xb") as stream:
            stream.write(data)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _draw_builtin() -> Panorama:
    pixels = draw_harbour().sphere(_BUILTIN_WIDTH)
    return Panorama(pixels, pan=(-math.pi, math.pi), tilt=(-math.pi / 2, math.pi / 2))


def _encode(panorama: Panorama, file_format: str) -> bytes:
    image = Image.fromarray(panorama.pixels)
    record = format_record(Extent(panorama.pan, panorama.tilt), image.size)
    stream = io.BytesIO()
    if file_format == "PNG":
        text = PngImagePlugin.PngInfo()
        text.add_text("comment", record)
        image.save(stream, file_format, pnginfo=text)
    else:
        image.save(stream, file_format, quality=92, comment=record)
    return stream.getvalue()


def _sidecar(path: Path) -> Path:
    return path.with_name(path.name + ".json")


def _find_extent(image: Image.Image, size: tuple[int, int], sidecar: Path) -> Extent:
    if sidecar.is_file():
        try:
            if sidecar.stat().st_size > _MAX_SIDECAR_BYTES:
                raise InputError(f"an extent has at most {_MAX_SIDECAR_BYTES} bytes")
            return parse_record(sidecar.read_bytes(), size)
        except InputError as error:
            raise InputError(f"{sidecar.name}: {error}") from None
    # Older releases of Pillow leave a JPEG's XMP among its segments, which also hold comments.
    notes = [data for _, data in getattr(image, "applist", ())] + list(image.info.values())
    texts = [n.encode() if isinstance(n, str) else n for n in notes if isinstance(n, str | bytes)]
    for text in texts:
        if f'"{RECORD_NAME}"'.encode() in text:
            return parse_record(text, size)
    extent = photo_extent(b"".join(texts), size)
    if extent is None:
        raise InputError(
            f"its angles are unknown: {size[0]} × {size[1]} is not the 2:1 of a full "
            f"sphere, and it records no extent. Give them in {sidecar.name}, as in "
            f'{{"{RECORD_NAME}": 1, "pan_deg": [-100, 100], "tilt_deg": [-30, 45]}}'
        )
    return extent


def _cover(start: float, stop: float) -> tuple[int, int]:
    # An edge that rounding has put just past a pixel's border does not take in the next pixel.
    return math.floor(start + 1e-6), math.ceil(stop - 1e-6)
