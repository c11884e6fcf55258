"""Blacks out keep-out zones: in panoramas, and in the pictures of a head that may be moving."""

import asyncio
import math
import time
from collections import deque
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from itertools import pairwise

import cv2
import numpy as np
from numpy.typing import NDArray

from sharecam_ros.geometry import Pose, wrap
from sharecam_ros.imaging.panorama import Panorama
from sharecam_ros.imaging.pinhole import ray_angles
from sharecam_ros.imaging.video import VideoPicture
from sharecam_ros.web.places import Zone
from sharecam_ros.web.pose_history import MAX_GAP_SEC, PoseHistory

__all__ = ["VideoMasker", "masked_panorama", "masked_picture"]

Zones = tuple[Zone, ...]

_CELLS = 80  # A picture is masked on a grid of this many cells a side.
_HEAD_ERROR_RAD = math.radians(0.5)  # Allowed for in the measured pan and tilt.
_LENS_ERROR = 0.02  # The same, as a fraction of the field of view.
_WIDEST_RAD = math.radians(179)


class VideoMasker:
    """Passes pictures on to `show`, masked. With zones, each waits for the pose that follows it.

    Attributes:
        zones: What to mask. None, for unknown, masks everything.
        aspect: The shape of the camera's view. A picture's pixels may not be square.
        blind: Whether the last picture was masked whole, for lack of the pose or the zones.
    """

    def __init__(self, history: PoseHistory, show: Callable[[VideoPicture], None]) -> None:
        self.zones: Zones | None = None
        self.aspect = 4 / 3
        self.blind = False
        self._history, self._show = history, show
        self._waiting: deque[tuple[float, VideoPicture]] = deque()
        self._due_at = -math.inf

    def offer(self, picture: VideoPicture) -> None:
        """Take the camera's next picture."""
        if self.zones == ():
            self._waiting.clear()
            self._pass_on(picture, None)
        else:
            self._waiting.append((time.monotonic() + MAX_GAP_SEC, picture))
            self.release()

    def release(self) -> None:
        """Pass on the pictures whose poses have come, or will come no more."""
        loop, first_ns = asyncio.get_running_loop(), None
        while self._waiting:
            deadline, picture = self._waiting[0]
            if self._history.is_behind(picture.stamp_ns) and time.monotonic() < deadline:
                return
            self._waiting.popleft()
            # One pose can release several pictures. They keep their order and their spacing.
            first_ns = first_ns or picture.stamp_ns
            pause_sec = min((picture.stamp_ns - first_ns) / 1e9, MAX_GAP_SEC)
            self._due_at = max(self._due_at + 1e-6, loop.time() + pause_sec)
            poses = self._history.around(picture.stamp_ns)
            loop.call_at(self._due_at, self._pass_on, picture, poses)

    def _pass_on(self, picture: VideoPicture, poses: list[Pose] | None) -> None:
        self.blind = self.zones is None or (bool(self.zones) and poses is None)
        if self.zones != ():  # Lazily: the work is done for the first who wants the pixels.
            pixels = partial(masked_picture, picture, poses, self.zones, self.aspect)
            picture = VideoPicture(pixels, picture.stamp_ns)
        self._show(picture)


def masked_picture(
    picture: VideoPicture, poses: Sequence[Pose] | None, zones: Zones | None, aspect: float
) -> NDArray[np.uint8]:
    """Black out each pixel that saw a zone anywhere along `poses`, or all if one is unknown."""
    pixels = picture.pixels
    if poses is None or zones is None:
        return np.zeros_like(pixels)
    height, width = pixels.shape[:2]
    cells = np.zeros((_CELLS, _CELLS), bool)
    for shape in {round(aspect, 2), round(width / height, 2)}:
        for start, end in set(pairwise(poses)):
            cells |= _swept_cells(start, end, zones, max(shape, 0.01))
    if not cells.any():
        return pixels
    kept = cv2.resize((~cells).view(np.uint8), (width, height), interpolation=cv2.INTER_NEAREST)
    return np.asarray(cv2.copyTo(pixels, kept), np.uint8)


def masked_panorama(panorama: Panorama, zones: Zones | None) -> NDArray[np.uint8]:
    """Return the pixels with the zones blacked out, or all black if these are unknown."""
    if zones is None:
        return np.zeros_like(panorama.pixels)
    pixels = panorama.pixels.copy()
    height, width = pixels.shape[:2]
    pans = np.linspace(*panorama.pan, 2 * width + 1)[1::2]
    tilts = np.linspace(*panorama.tilt, 2 * height + 1)[-2::-2]
    margin = _HEAD_ERROR_RAD + (panorama.pan[1] - panorama.pan[0]) / width
    for pan, tilt, zone_width, zone_height in np.radians(zones).reshape(-1, 4):
        rows = np.abs(tilts - tilt) < zone_height / 2 + margin
        pixels[np.ix_(rows, np.abs(wrap(pans - pan)) < zone_width / 2 + margin)] = 0
    return pixels


@lru_cache(maxsize=512)  # Each step of the head is in the window of many pictures.
def _swept_cells(start: Pose, end: Pose, zones: Zones, aspect: float) -> NDArray[np.bool_]:
    """Return the cells that may see a zone while each axis moves from `start` to `end`.

    The rays are those of the pose half way. A turn only adds to their pan. Tilt and zoom move
    each ray by a known angle at most, which becomes a margin around it.
    """
    turn = wrap(end.pan - start.pan)
    narrow, wide = sorted(math.tan(min(pose.hfov, _WIDEST_RAD) / 2) for pose in (start, end))
    right = np.linspace(-1, 1, 2 * _CELLS + 1)[1::2]
    above = -right[:, None] / aspect
    radius = np.hypot(right, above)
    middle = Pose(start.pan + turn / 2, (start.tilt + end.tilt) / 2, 0.0)
    pans, tilts = ray_angles(middle, right * narrow, above * narrow)
    zoomed = np.arctan(radius * wide) - np.arctan(radius * narrow)
    cell = wide * math.hypot(1, 1 / aspect) / _CELLS
    error = _HEAD_ERROR_RAD + _LENS_ERROR * max(start.hfov, end.hfov)
    margin = np.minimum(abs(end.tilt - start.tilt) / 2 + zoomed + cell + error, math.pi / 2)
    ratio = np.sin(margin) / np.maximum(np.cos(tilts), 1e-9)  # From 1, it holds a pole.
    pan_margin = np.where(ratio < 1, np.arcsin(ratio.clip(0, 1)), math.inf)
    # After so large a step, a head with an end stop may have come the long way round.
    pan_margin += abs(turn) / 2 if abs(turn) < math.pi / 2 else math.inf
    cells = np.zeros((_CELLS, _CELLS), bool)
    for pan, tilt, width, height in np.radians(zones).reshape(-1, 4):
        if (level := np.abs(tilts - tilt) < height / 2 + margin).any():
            cells |= level & (np.abs(wrap(pans - pan)) < width / 2 + pan_margin)
    return cells
