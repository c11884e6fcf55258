"""A camera that is ready: sends it the newest target, and measures it in between."""

import math
import time
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from sharecam_ros.vcc4 import commands
from sharecam_ros.vcc4.commands import STEP_RAD, Status
from sharecam_ros.vcc4.exceptions import LostAnswer, Refused
from sharecam_ros.vcc4.frames import Command
from sharecam_ros.vcc4.identity import read_identity
from sharecam_ros.vcc4.link import Link
from sharecam_ros.vcc4.settings import DriverSettings
from sharecam_ros.vcc4.state import View
from sharecam_ros.vcc4.tracker import Action, Tracker

__all__ = ["Follower"]

_ZOOM_TRAVEL_SEC = 2.0  # A guess, used only to weigh a stop against a detour.
_ZOOM_TOLERANCE = 0.05  # By the manual, the reading may be this far off.
_HFOV_SLACK_RAD = 1e-3  # Limits typed with a few decimals are not worth a warning.
_OVERRUN_STEPS = 8
_MOST_BETWEEN_POSES = 2  # Exchanges. At 9600 baud, every third one makes over 10 poses a second.
_NEEDS_WAKING = Status.LOCAL | Status.OFF | Status.UNINITIALISED
# In motion and at rest. At rest the line is half idle, so a new command seldom has to wait for it.
# The status is first, since reading the pose of an uninitialised head would set it moving.
_POLL_PERIODS_SEC = {
    commands.READ_STATUS: (0.08, 0.5),
    commands.READ_ZOOM: (0.09, 1.0),
    commands.READ_POSE: (0.04, 0.09),
}


class _Drive(NamedTuple):
    name: str
    tracker: Tracker
    go: Callable[..., Command]
    stop: Command


class Follower:
    """Takes over an awake camera. Each `step` is one exchange, so a new target never waits long."""

    def __init__(self, link: Link, settings: DriverSettings, counts: Counter[str]) -> None:
        self._link, self._counts = link, counts
        self._table = settings.zoom_table()
        self.identity = unit = read_identity(link)
        link.ask(commands.set_pan_range(*unit.pan))
        link.ask(commands.set_tilt_range(*unit.tilt))  # An upright unit starts with only 30°.
        self._head = Tracker((0, 0), _speeds(settings), tolerance=1)
        self._lens = Tracker(
            (0,), (unit.zoom_max / _ZOOM_TRAVEL_SEC,), round(unit.zoom_max * _ZOOM_TOLERANCE)
        )
        self._drives = (
            _Drive("pan-tilt", self._head, commands.go_to, commands.STOP),
            _Drive("zoom", self._lens, commands.zoom_to, commands.STOP_ZOOM),
        )
        self.awake = True
        self.measured_sec = -math.inf
        self._clamping = self._refusal = ""
        self._was_busy = False
        self._since_pose = 0
        self._applied: tuple[Command, ...] = ()
        self.configure(settings)
        self._polled_sec = dict.fromkeys(_POLL_PERIODS_SEC, time.monotonic())
        for poll in _POLL_PERIODS_SEC:
            if self.awake:
                self._take_reading(poll, link.ask(poll))

    @property
    def zoom(self) -> float:
        return self._lens.position[0] / self.identity.zoom_max

    @property
    def view(self) -> View:
        pan, tilt = self._head.position
        return View(pan * STEP_RAD, tilt * STEP_RAD, self._table.hfov_at(self.zoom))

    @property
    def moving(self) -> bool:
        return self._head.moving or self._lens.moving

    @property
    def warning(self) -> str:
        for drive in self._drives:
            if drive.tracker.gave_up:
                return self._refusal or f"the {drive.name} drive does not reach its target"
            if drive.tracker.unheard:
                return f"{drive.name} commands get lost: check the cable"
        return self._clamping

    def configure(self, settings: DriverSettings) -> None:
        """Send those of the speeds and the focus mode that have changed."""
        self._min_interval_sec = settings.min_move_interval
        self._head.speeds = pan_speed, tilt_speed = _speeds(settings)
        wanted = (
            commands.set_pan_speed(pan_speed),
            commands.set_tilt_speed(tilt_speed),
            commands.FOCUS[settings.focus_mode],
        )
        for command in wanted:
            if command not in self._applied:
                self._link.ask(command)
        self._applied = wanted

    def aim(self, view: View) -> None:
        """Head for the nearest view that the unit can show."""
        pan, tilt = _to_steps(view.pan_rad), _to_steps(view.tilt_rad)
        pose = _clamp(pan, *self.identity.pan), _clamp(tilt, *self.identity.tilt)
        zoom = self._table.zoom_for(view.hfov_rad)
        hfov_rad = self._table.hfov_at(zoom)
        self._head.aim(pose)
        self._lens.aim((round(zoom * self.identity.zoom_max),))
        clamped = [
            f"{name} {asked_rad:.4g} to {given_rad:.4g} rad"
            for name, asked_rad, given_rad, differs in (
                ("pan", view.pan_rad, pose[0] * STEP_RAD, pan != pose[0]),
                ("tilt", view.tilt_rad, pose[1] * STEP_RAD, tilt != pose[1]),
                ("hfov", view.hfov_rad, hfov_rad, abs(view.hfov_rad - hfov_rad) > _HFOV_SLACK_RAD),
            )
            if differs
        ]
        self._clamping = f"command out of range: clamped {', '.join(clamped)}" if clamped else ""

    def halt(self) -> None:
        self._head.halt()
        self._lens.halt()
        self._clamping = ""

    def step(self) -> float:
        """Make the most urgent exchange. Return for how many seconds there is nothing to do."""
        now_sec = time.monotonic()
        # Measuring takes turns with a command that the camera is too busy for.
        may_drive, self._was_busy = not self._was_busy, False
        for drive in self._drives:
            if may_drive and (action := drive.tracker.decide(now_sec, self._min_interval_sec)):
                self._since_pose += 1
                self._drive(drive, action)
                return 0.0
        poll = min(self._polled_sec, key=self._due_sec)
        if may_drive and self._due_sec(poll) > now_sec:
            return self._due_sec(poll) - now_sec
        if self._since_pose >= _MOST_BETWEEN_POSES:
            poll = commands.READ_POSE
        self._since_pose = 0 if poll is commands.READ_POSE else self._since_pose + 1
        self._polled_sec[poll] = now_sec
        try:
            if (data := self._link.attempt(poll)) is not None:
                self._take_reading(poll, data)
        except LostAnswer:
            pass  # The next reading will do.
        return 0.0

    def _drive(self, drive: _Drive, action: Action) -> None:
        tracker = drive.tracker
        command = drive.go(*tracker.target or ()) if action is Action.GO else drive.stop
        confirmed = True
        try:
            if self._link.attempt(command) is None:
                self._was_busy = True
                return
        except LostAnswer:
            confirmed = False
        except Refused as refusal:
            if refusal.busy or refusal.wrong_mode or action is Action.STOP:
                raise
            tracker.refused()
            self._refusal = str(refusal)
            return
        # Without an answer a stop is simply sent again, but a move is watched in case it runs.
        if action is Action.GO:
            tracker.started(time.monotonic(), confirmed)
            self._counts[f"{drive.name} moves"] += 1
            self._refusal = ""
        elif confirmed:
            tracker.stopped(time.monotonic())

    def _due_sec(self, poll: Command) -> float:
        tracker = {commands.READ_POSE: self._head, commands.READ_ZOOM: self._lens}.get(poll)
        if tracker and tracker.coming_to_rest:
            return self._polled_sec[poll]
        moving_sec, resting_sec = _POLL_PERIODS_SEC[poll]
        moving = tracker.moving if tracker else self.moving
        return self._polled_sec[poll] + (moving_sec if moving else resting_sec)

    def _take_reading(self, poll: Command, data: str) -> None:
        if poll is commands.READ_STATUS:
            status = commands.decode_status(data)
            self.awake = not status & _NEEDS_WAKING
            self._head.saw_motion(bool(status & Status.TURNING))
            self._lens.saw_motion(bool(status & Status.ZOOMING))
        elif poll is commands.READ_ZOOM:
            self._lens.saw_position((min(int(data, 16), self.identity.zoom_max),))
        else:
            pose = commands.decode_angles(data)
            limits = (self.identity.pan, self.identity.tilt)
            # There is no checksum, so all that can be caught is the impossible.
            if all(
                abs(at - _clamp(at, *ends)) <= _OVERRUN_STEPS
                for at, ends in zip(pose, limits, strict=True)
            ):
                self._head.saw_position(pose)
                self.measured_sec = time.monotonic()


def _clamp(value: int, low: int, high: int) -> int:
    return min(max(value, low), high)


def _to_steps(angle_rad: float) -> int:
    return round(min(max(angle_rad, -math.tau), math.tau) / STEP_RAD)


def _speeds(settings: DriverSettings) -> tuple[int, int]:
    return (
        _clamp(_to_steps(settings.pan_speed), commands.MIN_SPEED, commands.MAX_PAN_SPEED),
        _clamp(_to_steps(settings.tilt_speed), commands.MIN_SPEED, commands.MAX_TILT_SPEED),
    )
