"""The rectangle that the inputs steer. It is handed the time, and does no I/O."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from sharecam_ros.exceptions import InputError
from sharecam_ros.geometry import Limits, Pose, Rectangle, clamp, wrap
from sharecam_ros.solver import Camera
from sharecam_ros.teleop.detector_delay import DetectorDelay
from sharecam_ros.teleop.regions import Lens, direction_to, region_view
from sharecam_ros.teleop.settings import TeleopSettings

__all__ = ["Voter"]


class Rates(NamedTuple):
    """Radians a second to the right and up, and the rate at which log(width) falls."""

    pan: float
    tilt: float
    zoom: float


_STILL = Rates(0.0, 0.0, 0.0)
_MAX_STEP = 50.0  # Far more than any head or lens has, and far less than overflows exp().


class Voter:
    """One vote, which follows the newest input. Unusable input raises InputError."""

    def __init__(self, settings: TeleopSettings, camera: Camera) -> None:
        self.settings = settings
        self.camera = camera
        self.lens: Lens | None = None
        self._head: Rectangle | None = None
        self._delay = DetectorDelay()
        self._vote: Rectangle | None = None
        self._rates = _STILL
        self._steered_by = ""  # "joy", "twist" or "point", while the vote is theirs.
        self._input_sec = self._now_sec = -math.inf

    def vote(self, now_sec: float) -> Rectangle | None:
        """Return what this voter asks for now."""
        if now_sec < self._now_sec:  # A bag has looped.
            self._vote = None
        if now_sec - self._input_sec >= self.settings.vote_timeout:
            self._vote = None
        moving_sec = min(now_sec, self._input_sec + self.settings.input_timeout) - self._now_sec
        if self._vote and any(self._rates) and moving_sec > 0:
            pan, tilt, zoom = (clamp(r * moving_sec, -_MAX_STEP, _MAX_STEP) for r in self._rates)
            pan += self._vote.pan
            self._vote = self._reachable(
                wrap(pan) if self._limits.endless else clamp(pan, *self.camera.pan),
                self._vote.tilt + tilt,
                self._vote.width * math.exp(-zoom),
            )
        self._now_sec = now_sec
        return self._vote

    def see_head(self, head: Rectangle, moving: bool) -> None:
        """Note the measured pose. A new vote starts there."""
        if all(map(math.isfinite, head)) and head.width > 0:
            self._head = head
            self._delay.see_head(moving, self._now_sec)

    def joy(self, axes: Sequence[float], buttons: Sequence[int], now_sec: float) -> None:
        """Follow a gamepad, whose axes are positive to the left and up, as the joy package's."""
        settings = self.settings
        self.vote(now_sec)
        if self._steered_by == "joy":  # An idle gamepad still publishes: it must not stop cmd_vel.
            self._rates = _STILL
        if settings.deadman_button >= 0 and not self._read(buttons, "deadman_button"):
            return
        rates = Rates(
            -settings.pan_speed * self._read(axes, "pan_axis"),
            settings.tilt_speed * self._read(axes, "tilt_axis"),
            settings.zoom_speed * self._read(axes, "zoom_axis"),
        )
        if any(rates) or settings.deadman_button >= 0:
            self._drive(rates, now_sec, "joy")

    def twist(self, forward: float, pitch: float, yaw: float, now_sec: float) -> None:
        """Follow REP 103 velocities: positive yaw turns left, pitch down, and forward zooms in."""
        rates = Rates(-yaw, -pitch, forward)
        # Idle nodes publish zeros for ever. Those keep their own vote, but start or take none.
        if any(rates) or (self.vote(now_sec) and self._steered_by == "twist"):
            self._drive(rates, now_sec, "twist")

    def look_at(self, x: float, y: float, z: float, now_sec: float) -> None:
        """Centre on a point given in the head's base link, and keep the zoom."""
        pan, tilt = direction_to(x, y, z)
        self._cast(self._reachable(pan, tilt, self._start(now_sec).width), now_sec)
        self._steered_by = "point"

    def follow(self, x: float, y: float, z: float) -> None:
        """Say where the point of `look_at` is now that the robot has moved. It is no new input."""
        if self._vote and self._steered_by == "point":
            self._vote = self._reachable(*direction_to(x, y, z), self._vote.width)

    def region(self, left: int, top: int, width: int, height: int, now_sec: float) -> None:
        """Ask for a region of the live picture. One without area means that nothing was seen."""
        if not (width and height):
            return
        if self._head is None:
            raise InputError("no ptz_state has come, so the picture's direction is unknown")
        if self.lens is None:
            raise InputError("no camera_info with a focal length has come")
        view, region = self.vote(now_sec), (left, top, width, height)
        if self._delay.is_current(region, now_sec, self.settings.roi_delay) or view is None:
            seen = region_view(region, self.lens, self._head)
            scale = self.settings.roi_scale
            view = Rectangle(seen.pan, seen.tilt, scale * seen.width, scale * seen.height)
        self._cast(view, now_sec)

    def _read(self, values: Sequence[float], name: str) -> float:
        index = getattr(self.settings, name)
        if index >= len(values):
            raise InputError(f"{name} is {index}, but the gamepad has only {len(values)} of them")
        return float(values[index]) if index >= 0 else 0.0

    def _drive(self, rates: Rates, now_sec: float, kind: str) -> None:
        start = self._start(now_sec)
        if not all(map(math.isfinite, rates)):
            self._rates = _STILL
            raise InputError("a velocity or an axis is not finite")
        self._cast(start, now_sec)
        self._rates, self._steered_by = rates, kind

    def _start(self, now_sec: float) -> Rectangle:
        """Return the view that an input changes: the vote, else the head's, else straight ahead."""
        ahead = Rectangle(0.0, 0.0, self.camera.width[1])
        return self.vote(now_sec) or self._reachable(*(self._head or ahead)[:3])

    @property
    def _limits(self) -> Limits:
        return Limits(*self.camera.pan, *self.camera.tilt, *self.camera.width, self.camera.aspect)

    def _reachable(self, pan: float, tilt: float, width: float) -> Rectangle:
        return Rectangle(*self._limits.clamp(Pose(pan, tilt, width)))

    def _cast(self, view: Rectangle, now_sec: float) -> None:
        self._vote, self._input_sec = view, now_sec
        self._rates, self._steered_by = _STILL, ""
