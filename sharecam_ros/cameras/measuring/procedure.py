"""Which pictures to take, and what they say about the axes and the lens. No I/O."""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import PchipInterpolator
from scipy.spatial import KDTree

from sharecam_ros.cameras.contract import Position
from sharecam_ros.cameras.measuring.features import Overlap, Shot, find_overlap
from sharecam_ros.cameras.measuring.fitting import Focal, fit_focal, fit_zoom, turn_of
from sharecam_ros.cameras.optics import ZoomTable
from sharecam_ros.exceptions import InputError
from sharecam_ros.geometry import Pose, clamp, nearest_turn
from sharecam_ros.imaging.pinhole import camera_axes

__all__ = ["Measurement", "Procedure", "UnusablePictures"]

_PAN, _TILT = 0, 1
_NAMES = "pan", "tilt"
_MARGIN = 0.01  # Of an axis's travel. An endless head may report its two ends as one.
_TRIAL_STEP = 0.02  # Of an axis's travel.
_SHIFTS = 0.35, 0.22  # How far each step of pan and of tilt moves the picture, in its widths.
_FEWEST_STEPS, _MOST_STEPS = 4, 24
_RICH_MATCHES = 150
_AGREEMENT = 0.1  # A step that turns this much more or less than the others is left out.
_ZOOM_FACTOR = 1.15  # Of each step.
_ZOOM_STEPS = 0.004, 0.0625  # The least and the most of the zoom's travel.
_LARGEST_ERROR = 0.007  # A third of the 2% to which a field of view should be known.
_PLAIN = (
    "the scene is too plain: {}. Turn on the lights, check the focus, or move the camera to where "
    "it sees still things with detail, a few metres away"
)
_LAG = "check that the video is this camera's, and raise --settle if it lags"


class UnusablePictures(InputError):
    """The pictures do not tell the answer, so they are not worth keeping."""


class Measurement(NamedTuple):
    """The pan is `pan_scale` times its position. The tilt is `tilt_offset` more than that."""

    pan_scale: float
    tilt_scale: float
    tilt_offset: float
    lens: ZoomTable
    measured_zoom: float
    """Beyond this zoom position the lens is a guess, as the pictures had too little detail."""


class Procedure:
    """Sweeps the pan and the tilt at the widest zoom, then zooms in on the finest detail.

    Args:
        shoot: Moves the head near to a position, and returns what it sees there. The same shots
            lead to the same further positions.
        low: The lowest position of each axis. The zoom's scale runs from 0 to 1.
        high: The highest.
        progress: Is told the stage, and the share of it that is done.
    """

    def __init__(
        self,
        shoot: Callable[[Position], Shot],
        low: Position,
        high: Position,
        progress: Callable[[str, float], None] = lambda *_: None,
    ) -> None:
        self._shoot, self._low, self._high, self._progress = shoot, low, high, progress

    def run(self) -> Measurement:
        """Raises UnusablePictures, with the cause, if the pictures do not tell."""
        start = self._find_start()
        pans, tilts = self._sweep(start, _PAN), self._sweep(start, _TILT)
        focal, error = fit_focal(pans + tilts)
        if not error < _LARGEST_ERROR / 2:
            raise UnusablePictures(_PLAIN.format(f"the lens is uncertain by {2 * error:.1%}"))
        _, up, forward = _turn_per_unit(pans, _PAN, focal)
        tilt_scale = -float(_turn_per_unit(tilts, _TILT, focal)[0])
        # The camera sees the pan axis lean by its own tilt. Half a turn more of tilt with the pan
        # reversed would look the same, so the middle of the tilt's travel is taken to be upright.
        tilt = math.atan2(forward, up)
        level = float(np.median([overlap.first.position.tilt for overlap in pans]))
        middle = tilt + tilt_scale * (self._at(_TILT, 0.5) - level)
        half_turns = round((nearest_turn(middle, math.radians(-5), math.pi) - middle) / math.pi)
        pan_scale = math.hypot(up, forward) * (-1) ** half_turns
        offset = tilt + half_turns * math.pi - tilt_scale * level
        axes = Measurement(pan_scale, tilt_scale, offset, ZoomTable((0.0,), (focal.hfov,)), 1.0)
        if self._low.zoom == self._high.zoom:
            return axes
        lens, measured_zoom = self._zoom_in(self._finest_detail(pans + tilts, focal, axes), focal)
        return axes._replace(lens=lens, measured_zoom=measured_zoom)

    def _at(self, axis: int, share: float) -> float:
        return self._low[axis] + share * (self._high[axis] - self._low[axis])

    def _find_start(self) -> Position:
        """Return a view with detail. Noise has features too, so only those count that match."""
        places = list(itertools.product((0.5, 0.2, 0.8), (0.5, 0.25, 0.75, 0.08, 0.9)))
        most, best, frozen = 0, None, 0
        for count, (pan, tilt) in enumerate(places):
            self._progress("looking for detail", count / len(places))
            start = Position(self._at(_PAN, pan), self._at(_TILT, tilt), self._low.zoom)
            shots = self._try_axis(start, _PAN)
            if not (overlap := find_overlap(*shots)):
                frozen += bool(find_overlap(*shots, moved=False))
            elif len(overlap.before) > most:
                most, best = len(overlap.before), start
            if most >= _RICH_MATCHES:
                break
        if best:
            return best
        message = _PLAIN.format("no view has features that can be found again after a small move")
        if frozen == len(places):
            message = f"the picture does not move with the head: {_LAG}. Or else {message}"
        raise UnusablePictures(message)

    def _try_axis(self, start: Position, axis: int) -> tuple[Shot, Shot]:
        step = _TRIAL_STEP * (self._high[axis] - self._low[axis])
        first, second = self._shoot(start), self._shoot(_moved(start, axis, start[axis] + step))
        if not second.position[axis] > first.position[axis]:
            raise UnusablePictures(f"the {_NAMES[axis]} does not move when it is told to")
        return first, second

    def _sweep(self, start: Position, axis: int) -> list[Overlap]:
        """Cross an axis in one direction, so that play in the gears does not count."""
        name = _NAMES[axis]
        if not (trial := find_overlap(*self._try_axis(start, axis))):
            raise UnusablePictures(_PLAIN.format(f"nothing is found again after a small {name}"))
        step = _travel(trial, axis) * _SHIFTS[axis] / trial.shift
        low, high = self._at(axis, _MARGIN), self._at(axis, 1 - _MARGIN)
        span = min(high - low, step * _MOST_STEPS)
        low = clamp(start[axis] - span / 2, low, high - span)
        places = np.linspace(low, low + span, max(math.ceil(span / step), _FEWEST_STEPS) + 1)
        shots = []
        for count, place in enumerate(places.tolist()):
            self._progress(name, count / len(places))
            shots.append(self._shoot(_moved(start, axis, place)))
        found = itertools.starmap(find_overlap, itertools.pairwise(shots))
        overlaps = [overlap for overlap in found if overlap and _travel(overlap, axis) > 0]
        if len(overlaps) < 2:
            cause = f"{len(overlaps)} of {len(shots) - 1} steps of the {name} can be followed"
            raise UnusablePictures(_PLAIN.format(cause))
        return overlaps

    def _finest_detail(self, overlaps: list[Overlap], focal: Focal, axes: Measurement) -> Position:
        """Return the position that looks at the densest cluster of matched features."""
        rays, places = [], []
        for overlap in overlaps:
            at = overlap.first.position
            pose = Pose(axes.pan_scale * at.pan, axes.tilt_scale * at.tilt + axes.tilt_offset, 0.0)
            rays.append(world := focal.rays(overlap.before) @ camera_axes(pose))
            pan = nearest_turn(np.arctan2(world[:, 0], world[:, 2]), pose.pan) / axes.pan_scale
            tilt = (np.arcsin(world[:, 1].clip(-1, 1)) - axes.tilt_offset) / axes.tilt_scale
            places.append(np.column_stack([pan, tilt]))
        every_ray, place = np.vstack(rays), np.vstack(places)
        near = KDTree(every_ray).query_ball_point(every_ray, focal.hfov / 20, return_length=True)
        within = place.clip(self._low[:2], self._high[:2])
        pan, tilt = within[np.argmax(near * np.all(within == place, axis=1))].tolist()
        return Position(pan, tilt, self._low.zoom)

    def _zoom_in(self, target: Position, focal: Focal) -> tuple[ZoomTable, float]:
        """Each step's magnification builds on the last, so this ends where the detail does."""
        last = self._shoot(target)
        lenses, step, variance = {last.position.zoom: focal}, _ZOOM_STEPS[0] * 2, 0.0
        while target.zoom < self._high.zoom:
            self._progress("zoom", target.zoom)
            target = target._replace(zoom=min(target.zoom + step, self._high.zoom))
            shot = self._shoot(target)
            travel = shot.position.zoom - last.position.zoom
            overlap = find_overlap(last, shot)
            if travel <= 0 or (not overlap and find_overlap(last, shot, moved=False)):
                step = min(2 * step, _ZOOM_STEPS[1])  # The lens has hardly changed.
                continue
            if not overlap:
                break
            zoomed, error = fit_zoom(overlap, focal)
            if (variance := variance + error**2) > _LARGEST_ERROR**2:
                break
            if (gain := math.log(zoomed.length / focal.length)) > 0:
                step = clamp(travel * math.log(_ZOOM_FACTOR) / gain, *_ZOOM_STEPS)
                last, focal, lenses[shot.position.zoom] = shot, zoomed, zoomed
        if len(lenses) < 2:
            raise UnusablePictures(_PLAIN.format("the picture is not seen to grow as it zooms"))
        reached = last.position.zoom > self._high.zoom - _ZOOM_STEPS[1] / 2
        return _table(lenses), 1.0 if reached else last.position.zoom


def _moved(position: Position, axis: int, place: float) -> Position:
    return position._replace(**{_NAMES[axis]: place})


def _travel(overlap: Overlap, axis: int) -> float:
    return overlap.second.position[axis] - overlap.first.position[axis]


def _turn_per_unit(overlaps: list[Overlap], axis: int, focal: Focal) -> NDArray:
    """Return the rotation vector for one unit of an axis's scale."""
    turns = np.array([turn_of(overlap, focal) for overlap in overlaps])
    travels = np.array([_travel(overlap, axis) for overlap in overlaps])
    usual = np.median(rates := turns / travels[:, None], axis=0)
    agree = np.linalg.norm(rates - usual, axis=1) < _AGREEMENT * np.linalg.norm(usual)
    if agree.mean() < 0.7:
        raise UnusablePictures(f"the picture does not turn in step with the {_NAMES[axis]}: {_LAG}")
    return turns[agree].sum(axis=0) / travels[agree].sum()


def _table(lenses: dict[float, Focal]) -> ZoomTable:
    """Fill in between the measured zooms. Beyond them, go on as over the last steps."""
    known, logs = np.array(list(lenses)), np.log([math.tan(f.hfov / 2) for f in lenses.values()])
    zoom = np.concatenate([[0, 1], known, (known[1:] + known[:-1]) / 2])
    zoom = np.unique(np.append(zoom, np.arange(known[-1], 1, 0.05)).round(4))
    inside, back = zoom.clip(known[0], known[-1]), max(len(known) - 3, 0)
    slope = (logs[-1] - logs[back]) / (known[-1] - known[back])
    # Early steps say little about the far end, so a guess never zooms by more than 100 in all.
    slope = max(slope, min(logs[0] - logs[-1] - math.log(100), -0.1) / max(1 - known[-1], 1e-3))
    hfov = 2 * np.arctan(np.exp(PchipInterpolator(known, logs)(inside) + slope * (zoom - inside)))
    return ZoomTable(tuple(zoom.tolist()), tuple(hfov.tolist()))
