"""Keeps the camera's true view out of zones.

A zone is a box in pan and tilt. The solver keeps a frame's rectangle out of it, but the view of a
tilted camera is not that rectangle: it spans more pan, and all of it once the pole is in sight.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from sharecam_ros.geometry import Rectangle, nearest_turn, wrap
from sharecam_ros.solver import Camera, Frame

__all__ = ["Zones", "best_clear_near", "grown_for", "is_clear", "nearest_clear"]

Zones = tuple[Rectangle, ...]
Floats = NDArray[np.float64]
Score = Callable[[Floats], Floats]
"""From rows of frames to a number for each. Higher is better."""

_TOUCH_RAD = 1e-9  # An overlap this small is rounding.
_WIDEST_RAD = math.radians(179)  # A pinhole cannot see 180 degrees.
_ZOOM_STEP = 0.8  # How much narrower the next try is, when a frame fits nowhere.
_ZOOMS = np.geomspace(0.2, 1.25, 9)  # The widths that a search starts with, relative to the frame.
_TILTS = 32  # Steps in the search for a tilt. Each refinement divides two of them again.
_REFINEMENTS = 3


def is_clear(frame: Frame, zones: Zones) -> bool:
    """Return whether neither the frame's rectangle nor its true view overlaps a zone.

    It errs on the safe side for a zone that lies between two corners of a steep view.
    """
    return not zones or not _overlapped(frame, np.array(zones)).any()


@lru_cache(maxsize=64)  # A standing frame or override is checked many times a second.
def nearest_clear(frame: Frame, camera: Camera, zones: Zones) -> Frame | None:
    """Return the nearest clear frame, zoomed in only if it must be. None if there is none."""
    if is_clear(frame, zones):
        return frame

    def nearness(rows: Floats) -> Floats:
        return -np.abs(wrap(rows[:, 0] - pan)) / width - np.abs(rows[:, 1] - tilt) / height

    pan, tilt, width, height = frame
    while not (moved := _search(frame, camera, np.array(zones), np.array([frame.width]), nearness)):
        if frame.width <= camera.width[0]:
            return None
        frame = camera.frame(pan, tilt, frame.width * _ZOOM_STEP)
    return moved


def best_clear_near(frame: Frame, camera: Camera, zones: Zones, score: Score) -> Frame | None:
    """Return the clear frame with the highest score that a search round this one finds."""
    return _search(frame, camera, np.array(zones), frame.width * _ZOOMS, score)


def grown_for(frame: Frame, zones: Zones, grown: Zones) -> Zones:
    """Enlarge those of `grown` whose zone this view overlaps, until the rectangle does too."""
    boxes, tilt = np.array(zones), abs(frame.tilt)
    corners = _half_view(np.array([tilt]), frame)[0]
    below = tilt - math.asin(corners[:2, 2].min())
    above = math.asin(corners[2:, 2].max()) - tilt
    sizes = np.empty((len(zones), 2))
    sizes[:, 0] = 2 * _pan_reach(np.array([frame.tilt]), frame, boxes)[0] - frame.width
    sizes[:, 1] = 2 * max(below, above) - frame.height
    sizes = np.where(_overlapped(frame, boxes)[:, None], boxes[:, 2:] + sizes, 0)
    boxes[:, 2:] = np.maximum(np.array(grown)[:, 2:], np.minimum(sizes, math.tau))
    return tuple(Rectangle(*box) for box in boxes.tolist())


def _overlapped(frame: Frame, zones: Floats) -> NDArray[np.bool_]:
    reach = _pan_reach(np.array([frame.tilt]), frame, zones)[0] + zones[:, 2] / 2
    return np.abs(wrap(frame.pan - zones[:, 0])) < reach - _TOUCH_RAD


def _search(
    frame: Frame, camera: Camera, zones: Floats, widths: Floats, score: Score
) -> Frame | None:
    """Try a grid of widths and tilts, and then finer grids round its best point."""
    tilts, tilt_step = np.linspace(*camera.tilt, _TILTS + 1, retstep=True)
    tilts = np.append(frame.tilt + frame.height * np.linspace(-1, 1, _TILTS + 1), tilts)
    ratio = (widths[-1] / widths[0]) ** (1 / len(widths))
    for _ in range(_REFINEMENTS + 1):
        sized = dict.fromkeys(camera.frame(frame.pan, frame.tilt, width) for width in widths)
        rows = np.vstack([_clear_frames(each, camera, zones, tilts) for each in sized])
        if not len(rows):
            return None
        best = camera.frame(*rows[score(rows).argmax(), :3])
        tilts = best.tilt + tilt_step * np.linspace(-1, 1, _TILTS + 1)
        widths = best.width * ratio ** np.linspace(-1, 1, 5)
        tilt_step, ratio = 2 * tilt_step / _TILTS, math.sqrt(ratio)
    return best


def _clear_frames(frame: Frame, camera: Camera, zones: Floats, tilts: Floats) -> Floats:
    """Return rows of clear frames of this size: at each tilt, the one that is nearest in pan.

    That pan is the frame's own or a zone's border. Tilts just above and below zones are added.
    """
    view_height = 2 * math.atan(_half_sides(frame)[1])
    margin = (zones[:, 3] + max(view_height, frame.height)) / 2
    tilts = np.concatenate([tilts, zones[:, 1] - margin, zones[:, 1] + margin]).clip(*camera.tilt)
    reach = _pan_reach(tilts, frame, zones) + zones[:, 2] / 2
    borders = zones[:, 0] + np.multiply.outer((-1, 1), np.maximum(reach, 0))
    pans = np.hstack([np.full((len(tilts), 1), frame.pan), *borders])
    low, high = camera.pan
    pans = np.where((low <= pans) & (pans <= high), pans, nearest_turn(pans, (low + high) / 2))
    pans = pans.clip(low, high)
    distance = np.abs(wrap(pans[:, :, None] - zones[:, 0]))
    free = (distance >= reach[:, None] - _TOUCH_RAD / 2).all(axis=2)
    nearest = np.where(free, np.abs(wrap(pans - frame.pan)), np.inf).argmin(axis=1)
    columns = np.broadcast_arrays(pans[np.arange(len(tilts)), nearest], tilts, *frame[2:])
    return np.column_stack(columns)[free.any(axis=1)]


def _pan_reach(tilts: Floats, frame: Frame, zones: Floats) -> Floats:
    """Return how far in pan a view of this size extends from its centre, within a zone's tilts.

    The result has a row for each of `tilts` and a column for each zone, and is -inf where the view
    passes above or below the zone. The view's edges are arcs of great circles, along which pan only
    rises or only falls. So the farthest point is a corner, or lies on a zone's top or bottom.
    """
    half_height = zones[:, 3] / 2 - _TOUCH_RAD
    band = zones[:, 1, None] + np.outer(half_height, (-1, 1))
    band_z = np.sin(band.clip(-math.pi / 2, math.pi / 2))[:, None]  # Zone, edge, bottom or top.

    # Each edge is start * cos(angle) + along * sin(angle), for angles from 0 to `length`.
    start = _half_view(tilts, frame)
    end = np.roll(start, -1, axis=1)
    cosine = (start * end).sum(axis=2, keepdims=True)
    along = end - cosine * start
    sine = np.linalg.norm(along, axis=2, keepdims=True)
    length = np.arctan2(sine, cosine)[:, None]
    x, y, z = np.moveaxis(start, 2, 0)[:, :, None, :, None]
    along_x, along_y, along_z = np.moveaxis(along / sine, 2, 0)[:, :, None, :, None]

    with np.errstate(invalid="ignore", divide="ignore"):  # NaN: the circle never gets there.
        from_peak = np.arccos(band_z / np.hypot(z, along_z))
        angle = (np.arctan2(along_z, z) + np.concatenate([from_peak, -from_peak], 3)) % math.tau
    cos, sin = np.cos(angle), np.sin(angle)
    crossing = np.abs(np.arctan2(y * cos + along_y * sin, x * cos + along_x * sin))
    inside = (band_z[..., :1] <= z) & (z <= band_z[..., 1:])
    in_plane = np.abs(tilts[:, None] - zones[:, 1]) < half_height + frame.height / 2
    return np.maximum.reduce(
        [
            np.where(angle <= length, crossing, -np.inf).max(axis=(2, 3)),
            np.where(inside, np.arctan2(y, x), -np.inf).max(axis=(2, 3)),
            np.where(in_plane, frame.width / 2, -np.inf),
        ]
    )


def _half_view(tilts: Floats, frame: Frame) -> Floats:
    """Return the corners of the view's right half, bottom first: x forward, y right and z up."""
    half_width, half_height = _half_sides(frame)
    right, up = half_width * np.array([0, 1, 1, 0]), half_height * np.array([-1, -1, 1, 1])
    cos, sin = np.cos(tilts)[:, None], np.sin(tilts)[:, None]
    corners = np.stack(np.broadcast_arrays(cos - up * sin, right, sin + up * cos), axis=2)
    return corners / np.linalg.norm(corners, axis=2, keepdims=True)


def _half_sides(frame: Frame) -> tuple[float, float]:
    """Return half the picture's width and height, at a distance of 1."""
    half_width = math.tan(min(frame.width, _WIDEST_RAD) / 2)
    return half_width, half_width * frame.height / frame.width
