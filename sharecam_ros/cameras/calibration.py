"""From angles to a camera's own scales, and back."""

import math

from sharecam_ros.cameras.contract import Axis, Capabilities, Position
from sharecam_ros.cameras.settings import CameraSettings
from sharecam_ros.exceptions import InputError
from sharecam_ros.geometry import Limits, Pose, clamp, nearest_turn, wrap

__all__ = ["Calibration", "missing_ranges"]


class Calibration:
    """Joins what a camera says of itself with what the user says. The user's word wins.

    Raises InputError if neither gives the angles of an axis.
    """

    def __init__(self, camera: Capabilities, settings: CameraSettings) -> None:
        self._camera = camera
        self._lens = settings.calibrated_lens() or camera.lens
        pan, tilt = settings.pan_range or camera.pan_range, settings.tilt_range or camera.tilt_range
        if not (pan and tilt):
            missing = missing_ranges(camera, settings)
            raise InputError(
                f"the camera gives no angles: set {' and '.join(missing)} to where it looks at "
                "the two ends of its travel, in radians, or run calibrate_camera"
            )
        sign = -1.0 if settings.upside_down else 1.0
        self._pan, self._tilt = ((sign * a + 0.0, sign * b + 0.0) for a, b in (pan, tilt))
        hfov = tuple(map(self._lens.hfov_at, _reached(camera.zoom, (0.0, 1.0))[::-1]))
        if camera.zoom.low == camera.zoom.high:
            hfov = hfov[1], hfov[1]
        angles = *_reached(camera.pan, self._pan), *_reached(camera.tilt, self._tilt), *hfov
        self._reach = Limits._make((*angles, camera.aspect_ratio))
        self.limits = self._reach
        if self.limits.endless:
            self.limits = self.limits._replace(min_pan=-math.pi, max_pan=math.pi)

    def zoom_fraction(self, position: Position) -> float:
        """How far the lens has zoomed in, from 0 to 1."""
        return clamp(_rescale(position.zoom, self._camera.zoom[:2], (0.0, 1.0)), 0.0, 1.0)

    def pose(self, position: Position) -> Pose:
        """Where the camera looks from this position."""
        pan = _rescale(position.pan, self._camera.pan[:2], self._pan)
        tilt = _rescale(position.tilt, self._camera.tilt[:2], self._tilt)
        hfov = self._lens.hfov_at(self.zoom_fraction(position))
        return Pose(wrap(pan) if self.limits.endless else pan, tilt, hfov)

    def position(self, pose: Pose, present: Position) -> Position:
        """The position for a pose. Of two turns that the head can reach, the nearer is taken."""
        camera = self._camera
        if self.limits.endless:
            near = _rescale(present.pan, camera.pan[:2], self._pan)
            pose = self._reach.clamp(pose._replace(pan=nearest_turn(pose.pan, near)))
        return Position(
            _on_axis(pose.pan, self._pan, camera.pan),
            _on_axis(pose.tilt, self._tilt, camera.tilt),
            _on_axis(self._lens.zoom_for(pose.hfov), (0.0, 1.0), camera.zoom),
        )

    @property
    def pan_period(self) -> float | None:
        """One turn on the camera's scale, if the head goes all round."""
        if not self.limits.endless:
            return None
        axis = self._camera.pan
        return abs((axis.high - axis.low) * math.tau / (self._pan[1] - self._pan[0]))


def missing_ranges(camera: Capabilities, settings: CameraSettings) -> list[str]:
    """The names of the settings that the user has yet to give."""
    names = "pan_range", "tilt_range"
    return [name for name in names if not (getattr(settings, name) or getattr(camera, name))]


def _rescale(value: float, source: tuple[float, float], target: tuple[float, float]) -> float:
    if source[0] == source[1]:
        return target[0]
    return target[0] + (value - source[0]) / (source[1] - source[0]) * (target[1] - target[0])


def _reached(axis: Axis, ends: tuple[float, float]) -> list[float]:
    """What the ends of an axis's reach stand for, where those of its scale stand for `ends`."""
    return sorted([_rescale(end, axis[:2], ends) for end in axis.reach] if axis.reach else ends)


def _on_axis(value: float, ends: tuple[float, float], axis: Axis) -> float:
    value = _rescale(value, ends, axis[:2])
    value = round(value / axis.step) * axis.step if axis.step else value
    return clamp(value, *sorted(axis.reach or axis[:2]))
