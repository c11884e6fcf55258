"""A camera that is connected: sends it the newest target, and measures it in between."""

import contextlib
import math
import time
from collections import Counter

from sharecam_ros.cameras.calibration import Calibration
from sharecam_ros.cameras.contract import Backend, Position
from sharecam_ros.cameras.errors import Busy, LostAnswer, Silence, TargetRefused
from sharecam_ros.cameras.state import Phase, State
from sharecam_ros.cameras.tracker import Action, Tracker
from sharecam_ros.geometry import Pose, clamp, wrap

__all__ = ["HOME", "Follower"]

HOME = Pose(0.0, 0.0, math.inf)
_SLACK_RAD = 1e-3  # Limits typed with a few decimals are not worth a warning.


class Follower:
    """Connects a back end and takes its first reading. It lasts until the connection fails."""

    def __init__(self, backend: Backend, counts: Counter[str]) -> None:
        self._backend, self._counts = backend, counts
        self.camera = camera = backend.connect()
        self._calibration = Calibration(camera, backend.settings)
        self._clamping = self._refusal = ""
        self._measured_sec = self._polled_sec = -math.inf
        deadline_sec = time.monotonic() + 2 * backend.stale_sec
        while (position := self._read()) is None:
            if time.monotonic() > deadline_sec:
                raise Silence("the camera does not give its position")
            backend.pause(backend.poll_pauses_sec[0])
        axes = camera.pan, camera.tilt, camera.zoom
        self._tracker = Tracker(axes, position, self._calibration.pan_period, backend.retry_sec)

    @property
    def state(self) -> State:
        camera, position = self.camera, Position(*self._tracker.position)
        details = {
            "model": camera.model,
            **camera.details,
            "zoom position": f"{self._calibration.zoom_fraction(position):.4f}",
        }
        return State(
            Phase.READY,
            "ready",
            self._calibration.pose(position),
            self._tracker.moving,
            self._warning(),
            details,
            self._measured_sec,
            self._calibration.limits,
            camera.video_url,
        )

    def aim(self, pose: Pose | None) -> None:
        """Head for the nearest pose that the camera can show, or forget the target."""
        self._clamping = ""
        if pose is None:
            self._tracker.aim(None)
            return
        limits = self._calibration.limits
        allowed = limits.clamp(pose)
        if abs(pose.pan) > math.tau and not limits.endless:  # Meant as "all the way".
            allowed = allowed._replace(pan=clamp(pose.pan, limits.min_pan, limits.max_pan))
        if pose is HOME:
            pose = allowed
        gaps = wrap(pose.pan - allowed.pan), pose.tilt - allowed.tilt, pose.hfov - allowed.hfov
        if clamped := [
            f"{name} {asked:.4g} to {given:.4g} rad"
            for name, asked, given, gap in zip(Pose._fields, pose, allowed, gaps, strict=True)
            if abs(gap) > _SLACK_RAD
        ]:
            self._clamping = f"command out of range: clamped {', '.join(clamped)}"
            self._clamping += ". Angles are in radians" if pose.hfov > math.pi else ""
        present = Position(*self._tracker.position)
        self._tracker.aim(self._calibration.position(self._backend.nearest(allowed), present))

    def stopped(self) -> None:
        self._tracker.stopped(time.monotonic())

    def step(self) -> float:
        """Send and read what is due. Return for how many seconds there is nothing to do."""
        backend, tracker = self._backend, self._tracker
        interval_sec = backend.settings.min_move_interval
        action = tracker.decide(time.monotonic(), interval_sec, backend.stop_first_speeds)
        with contextlib.suppress(Busy, LostAnswer):  # The next step decides the same again.
            if action is Action.GO:
                self._move()
            elif action is Action.STOP:
                backend.stop()
                self.stopped()
        pause_sec = backend.poll_pauses_sec[0 if tracker.moving else 1]
        if (wait_sec := self._polled_sec + pause_sec - time.monotonic()) > 0:
            return wait_sec
        if position := self._read():
            tracker.saw(position, self._measured_sec)
        return 0.0

    def _move(self) -> None:
        tracker, confirmed = self._tracker, True
        *head, lens = tracker.misses()
        try:
            self._backend.move(Position(*tracker.target or ()))
        except LostAnswer:
            confirmed = False  # It may be running, so it is watched like any other.
        except TargetRefused as refusal:
            tracker.refused(time.monotonic())
            self._refusal = str(refusal)
            return
        tracker.started(time.monotonic(), confirmed)
        self._counts.update({"pan-tilt moves": int(any(head)), "zoom moves": int(lens)})
        self._refusal = ""

    def _read(self) -> Position | None:
        position = None
        with contextlib.suppress(Busy, LostAnswer):  # The next reading will do.
            position = self._backend.read()
        self._polled_sec = time.monotonic()
        if position is None or not all(map(math.isfinite, position)):
            return None
        self._measured_sec = self._polled_sec - self._backend.reading_age_sec
        return position

    def _warning(self) -> str:
        if self._tracker.gave_up:
            part = "pan-tilt" if any(self._tracker.misses()[:2]) else "zoom"
            miss = self._refusal or f"the {part} drive does not reach its target"
            return "; ".join(filter(None, (miss, self._backend.warning)))
        if self._tracker.unheard:
            return "commands get lost: check the cable"
        return self._clamping or self._backend.warning
