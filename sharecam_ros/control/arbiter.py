"""Who has one camera: an operator's override, a hold, or the crowd."""

import math
from typing import Any, NamedTuple

from sharecam_ros.control.keep_out import is_clear, nearest_clear
from sharecam_ros.control.limits import camera_within
from sharecam_ros.control.settings import SolverSettings, nanoseconds
from sharecam_ros.exceptions import InputError
from sharecam_ros.geometry import Limits, Pose, nearest_turn
from sharecam_ros.solver import Camera

__all__ = ["Arbiter", "CameraCommand", "CameraState"]

_SAME_RAD = 1e-9  # Rounding, when the same frame is reached by another sum.
_SILENCE_NS = nanoseconds(2)  # A driver that sends no state for this long has dropped out.


class CameraState(NamedTuple):
    """All that decisions about one camera rest on."""

    name: str = ""
    period: float | None = math.tau
    head_limits: Limits | None = None
    available: bool = True
    hold: bool = False
    override: Pose | None = None
    last_command: Pose | None = None
    last_command_stamp_ns: int = 0
    crowd: Pose | None = None
    """The pose that was last chosen for the crowd."""

    @property
    def in_control(self) -> str:
        """One of override, hold, crowd and nobody."""
        if self.override:
            return "override"
        return "hold" if self.hold else "crowd" if self.crowd else "nobody"

    @property
    def with_operator(self) -> bool:
        """Whether a hold or an override keeps the camera from the crowd."""
        return self.hold or self.override is not None

    def has_frame_left(self, settings: SolverSettings) -> bool:
        """Return whether the keep-out zones leave the camera any frame."""
        camera = self.camera(settings)
        return nearest_clear(camera.frame(0, 0, 0), camera, settings.zones) is not None

    def camera(self, settings: SolverSettings) -> Camera:
        """Return the frames that the crowd may have."""
        return camera_within(settings.limits(self.head_limits), settings.zoom_levels, self.period)

    def wanted(self, settings: SolverSettings) -> Pose | None:
        """Return where the camera should go, or None if it should stay."""
        zones = settings.zones
        if self.override and not zones:
            return self.override
        if self.hold and not self.override:
            return None
        camera = self.camera(settings)
        if self.override or not self.crowd:
            # An operator may use all of the head's range. The zones apply to where it will stop.
            camera = camera_within(self.head_limits, 1, self.period) if self.head_limits else camera
        if not (pose := self.override or self.crowd or self.last_command):
            return None
        frame = camera.frame(*pose)
        if self.in_control == "nobody" and is_clear(frame, zones):
            return None
        clear = nearest_clear(frame, camera, zones)
        return self._short_way(Pose(*clear[:3]), camera) if clear else None

    def _short_way(self, pose: Pose, camera: Camera) -> Pose:
        """A head that turns more than a full circle can reach a direction in two ways."""
        if self.period and self.last_command and not self.override:
            pan = nearest_turn(pose.pan, self.last_command.pan, self.period)
            if camera.pan[0] <= pan <= camera.pan[1]:
                return pose._replace(pan=pan)
        return pose


class CameraCommand(NamedTuple):
    """A pose to send, and what it rested on."""

    camera: int
    pose: Pose
    state: CameraState
    settings: SolverSettings


class Arbiter:
    """Keeps one camera's state as inputs come and time passes."""

    def __init__(self, state: CameraState) -> None:
        self.state = state
        self._override_ns = 0
        self._reported_ns: int | None = None
        self._must_repeat = False

    def update(self, **fields: Any) -> None:
        """Change these fields of the state."""
        self.state = self.state._replace(**fields)

    def override(self, pose: Pose, now_ns: int) -> None:
        """Take an operator's pose. Raises InputError if it is not finite."""
        if not all(map(math.isfinite, pose)):
            raise InputError(f"an override must be finite, not {tuple(pose)}")
        # The head may have been sent home since the last command, so a new override always goes.
        self._must_repeat |= self.state.override is None
        self._override_ns = now_ns
        self.update(override=pose)

    def report(self, ready: bool, now_ns: int) -> None:
        """Take the driver's state. A camera whose driver has never reported counts as ready."""
        self.update(available=ready)
        self._reported_ns = now_ns if ready else None

    def next_due_ns(self, settings: SolverSettings) -> int | None:
        """Return when the state next changes without new input."""
        times = [self._override_end_ns(settings)] if self.state.override else []
        times += [] if self._reported_ns is None else [self._reported_ns + _SILENCE_NS]
        return min(times, default=None)

    def advance(self, settings: SolverSettings, now_ns: int) -> None:
        """End an override, or the trust in a silent driver, if its time is over."""
        if self.state.override and now_ns >= self._override_end_ns(settings):
            self.update(override=None)
        if self._reported_ns is not None and now_ns >= self._reported_ns + _SILENCE_NS:
            self.report(False, now_ns)

    def take_command(self, settings: SolverSettings, stamp_ns: int) -> Pose | None:
        """Return the pose that is wanted now, unless it was the last one taken."""
        wanted, sent = self.state.wanted(settings), self.state.last_command
        if wanted is None or (
            sent and not self._must_repeat and math.dist(wanted, sent) < _SAME_RAD
        ):
            return None
        self._must_repeat = False
        self.update(last_command=wanted, last_command_stamp_ns=stamp_ns)
        return wanted

    def _override_end_ns(self, settings: SolverSettings) -> int:
        return self._override_ns + nanoseconds(settings.override_timeout)
