"""The panorama behind the boxes: a given picture, or one that fills itself in from the video."""

import asyncio
import base64
import math
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from PIL import Image

from sharecam_ros.exceptions import InputError
from sharecam_ros.files.outputs import new_output
from sharecam_ros.geometry import Pose, wrap
from sharecam_ros.imaging.extent import Extent
from sharecam_ros.imaging.panorama import Panorama, load_panorama, save_panorama
from sharecam_ros.imaging.pinhole import view_angles
from sharecam_ros.imaging.stitching import Stitcher
from sharecam_ros.imaging.video import VideoPicture, encode_jpeg
from sharecam_ros.web.masks import masked_panorama
from sharecam_ros.web.places import Zone
from sharecam_ros.web.protocol import degrees, encode

__all__ = ["Backdrop"]

_PIXELS_PER_DEG = 10  # Sharp on a large screen, and still quick on a phone.
_WIDTH, _HEIGHT = 360 * _PIXELS_PER_DEG, 180 * _PIXELS_PER_DEG
_SPHERE = Extent((-math.pi, math.pi), (-math.pi / 2, math.pi / 2))
_REPAINT_SEC = 300.0  # Each patch costs every visitor some 30 kB.
_NEW_SHARE = 0.02  # A view is painted if this much of it is missing or old.
_STILL = 0.01  # A head is at rest if it stays within this fraction of its field of view.


class Backdrop:
    """Shows the panorama `spec`. If that is empty, it builds its own and keeps it at `path`.

    Pages get each change as a patch. One that has missed a `version` loads the whole again.
    """

    def __init__(self, spec: str, path: Path, warn: Callable[[str], None]) -> None:
        self.version = 0
        self.fills = not spec
        self._path, self._warn = path, warn
        self._panorama = _load(spec) if spec else None
        self._zones: tuple[Zone, ...] | None = None
        self._jpeg: asyncio.Task[bytes] | None = None
        self._painted_at = np.full((180, 360), -math.inf)  # For each square degree.
        if self.fills and path.exists():
            try:
                self._panorama = _load(str(path))
                if self._panorama.pixels.shape[:2] != (_HEIGHT, _WIDTH):
                    raise InputError(f"{path} is not {_WIDTH} × {_HEIGHT}")
            except InputError as error:
                self._panorama = None
                warn(f"The panorama starts afresh: {error}")

    @property
    def extent(self) -> dict[str, list[float]] | None:
        """Pan and tilt at the picture's edges, in degrees. None while there is no picture."""
        return _extent(self._panorama) if self._panorama else None

    def message(self, patch: dict[str, object] | None = None) -> str:
        """Return the message that announces the present version."""
        return encode("panorama", version=self.version, extent=self.extent, patch=patch)

    async def jpeg(self) -> bytes | None:
        """Return the whole picture, masked."""
        if self._panorama and not self._jpeg:
            self._jpeg = asyncio.create_task(asyncio.to_thread(_jpeg, self._panorama, self._zones))
        return await asyncio.shield(self._jpeg) if self._jpeg else None

    def set_zones(self, zones: tuple[Zone, ...] | None) -> None:
        """Mask other zones from now on."""
        self._zones = zones
        self._painted_at.fill(-math.inf)  # What was masked may now be seen.
        self._changed()

    def clear(self) -> None:
        """Forget what the video has filled in. Raises InputError if the file stays."""
        if self.fills:
            self._panorama = None
            self.set_zones(self._zones)
            try:
                self._path.unlink(missing_ok=True)
            except OSError as error:
                raise InputError(f"cannot remove {self._path}: {error.strerror}") from None

    async def paint(self, picture: VideoPicture, poses: list[Pose]) -> str | None:
        """Add a picture if the head rested and the view is new. Return the message for pages."""
        pose = poses[-1]
        moved = np.abs(wrap(np.subtract(poses, pose))).max()
        if not self.fills or moved > _STILL * pose.hfov or pose.hfov >= math.pi:
            return None
        version = self.version
        try:
            painted = await asyncio.to_thread(self._painted, picture, pose)
        except InputError:  # A damaged picture. The video reports it.
            return None
        if not painted or version != self.version:
            return None
        self._panorama, cells, patch = painted
        self._painted_at[cells] = time.monotonic()
        self._changed()
        message = self.message(patch)
        await asyncio.to_thread(self._save, self._panorama)
        return message

    def _changed(self) -> None:
        self.version += 1
        self._jpeg = None

    def _painted(
        self, picture: VideoPicture, pose: Pose
    ) -> tuple[Panorama, tuple[np.ndarray, np.ndarray], dict[str, object]] | None:
        """Return the new panorama, the square degrees that the picture covers, and the patch."""
        image = picture.rgb
        pose = pose._replace(pan=wrap(pose.pan))
        grid = (128, max(1, min(512, round(128 * image.height / image.width))))
        pans, tilts = (np.floor(np.degrees(a)).astype(int) for a in view_angles(pose, grid))
        cells = (89 - tilts).clip(0, 179), (pans + 180) % 360
        if (self._painted_at[cells] < time.monotonic() - _REPAINT_SEC).mean() < _NEW_SHARE:
            return None
        left, right = int(pans.min()) - 2, int(pans.max()) + 3
        bottom, top = max(int(tilts.min()) - 2, -90), min(int(tilts.max()) + 3, 90)
        if right - left > 180:  # Near a pole.
            left, right = -180, 180
        extent = Extent(*(tuple(span) for span in np.radians([(left, right), (bottom, top)])))
        stitcher = Stitcher(extent, (right - left) * _PIXELS_PER_DEG)
        shrink = max(1, int(image.width / (math.degrees(pose.hfov) * _PIXELS_PER_DEG)))
        stitcher.add(np.asarray(image.reduce(shrink)).clip(1), pose)  # 0 is for not covered.
        new = stitcher.panorama().pixels

        old = self._panorama
        pixels = old.pixels.copy() if old else np.zeros((_HEIGHT, _WIDTH, 3), np.uint8)
        rows = slice((90 - top) * _PIXELS_PER_DEG, (90 - bottom) * _PIXELS_PER_DEG)
        columns = np.arange((left + 180) * _PIXELS_PER_DEG, (right + 180) * _PIXELS_PER_DEG)
        columns %= _WIDTH
        pixels[rows, columns] = np.where(new > 0, new, pixels[rows, columns])
        patch = Panorama(pixels[rows, columns], *extent)
        jpeg = base64.b64encode(_jpeg(patch, self._zones)).decode()
        return Panorama(pixels, *_SPHERE), cells, {**_extent(patch), "jpeg": jpeg}

    def _save(self, panorama: Panorama) -> None:
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with new_output(self._path, overwrite=True) as draft:
                save_panorama(panorama, draft)
        except (InputError, OSError) as error:
            self._warn(f"The panorama will not survive a restart: {error}")


def _load(spec: str) -> Panorama:
    panorama = load_panorama(spec)
    image = Image.fromarray(panorama.pixels)
    image.thumbnail((_WIDTH, _WIDTH))
    return Panorama(np.asarray(image), panorama.pan, panorama.tilt)


def _jpeg(panorama: Panorama, zones: tuple[Zone, ...] | None) -> bytes:
    return encode_jpeg(Image.fromarray(masked_panorama(panorama, zones)))


def _extent(panorama: Panorama) -> dict[str, list[float]]:
    return {"pan": list(map(degrees, panorama.pan)), "tilt": list(map(degrees, panorama.tilt))}
