"""The VC-C4 as a back end."""

import contextlib
import math
import time
from collections.abc import Iterator

from sharecam_ros.cameras.contract import Axis, Backend, Capabilities, Position
from sharecam_ros.cameras.errors import (
    Busy,
    CameraError,
    LostAnswer,
    PortError,
    Silence,
    Starting,
    TargetRefused,
)
from sharecam_ros.cameras.serial_port import SerialPort, port_in_url
from sharecam_ros.cameras.vcc4 import commands
from sharecam_ros.cameras.vcc4.commands import STEP_RAD, StatusBits
from sharecam_ros.cameras.vcc4.identity import read_identity
from sharecam_ros.cameras.vcc4.link import Link
from sharecam_ros.cameras.vcc4.packets import Command
from sharecam_ros.cameras.vcc4.refusal import Refused
from sharecam_ros.cameras.vcc4.settings import UNCALIBRATED, Vcc4Settings
from sharecam_ros.cameras.vcc4.startup import find_camera, wake
from sharecam_ros.geometry import clamp

__all__ = ["Vcc4Backend"]

_ZOOM_TRAVEL_SEC = 2.0  # A guess, used only to weigh a stop against a detour.
_ZOOM_TOLERANCE = 0.05  # By the manual, the reading may be this far off.
_OVERRUN_STEPS = 8
_MOST_BETWEEN_POSES = 2  # Exchanges. At 9600 baud, every third one makes over 10 poses a second.
_STATUS_PERIOD_SEC = 0.5
_ZOOM_PERIOD_SEC = 1.0  # At rest. The line stays half idle, so a new command seldom has to wait.
_NEEDS_WAKING = StatusBits.LOCAL | StatusBits.OFF | StatusBits.UNINITIALISED


class Vcc4Backend(Backend):
    """Positions are in the motors' steps."""

    settings_type = Vcc4Settings
    settings: Vcc4Settings
    has_power_switch = True
    nominal_lens = UNCALIBRATED
    poll_pauses_sec = (0.01, 0.07)
    retry_sec = math.inf  # It reports a restart itself, so only an obstacle makes it miss.

    def __init__(self, url: str, settings: Vcc4Settings) -> None:
        super().__init__("vcc4:", settings)
        self.name = port_in_url(url)
        self.counts.update({"busy answers": 0, "lost answers": 0})
        self._link: Link | None = None
        self._start_up: Iterator[CameraError] | None = None
        self._holds_camera = False
        self._since_pose = 0

    def connect(self) -> Capabilities:
        with self._linked() as link:
            steps, self._start_up = self._start_up, None
            if steps is None:
                find_camera(link)
                self._holds_camera = True
                steps = wake(link, lambda: bool(self.power_on))
            if not_yet := next(steps, None):
                self._start_up = steps
                raise not_yet
            self._unit = unit = read_identity(link)
            link.ask(commands.set_pan_range(*unit.pan))
            link.ask(commands.set_tilt_range(*unit.tilt))  # An upright unit starts with only 30°.
            self._applied: tuple[Command, ...] = ()
            self._apply_settings(link)
            self._zoom = int(link.ask(commands.READ_ZOOM), 16)
        self._pose: tuple[int, ...] = ()
        self._zoom_owed: int | None = None  # A target that the lens has yet to take.
        self._zoom_goal: int | None = None  # The one that it took last.
        self._status_due_sec = self._zoom_due_sec = self._zooming_until_sec = 0.0
        return Capabilities(
            unit.model,
            Axis(*unit.pan, step=1, tolerance=1),
            Axis(*unit.tilt, step=1, tolerance=1),
            Axis(0, unit.zoom_max, step=1, tolerance=unit.zoom_max * _ZOOM_TOLERANCE),
            (unit.pan[0] * STEP_RAD, unit.pan[1] * STEP_RAD),
            (unit.tilt[0] * STEP_RAD, unit.tilt[1] * STEP_RAD),
            UNCALIBRATED,
            aspect_ratio=4 / 3,
            details={"ROM": unit.rom},
        )

    def move(self, target: Position) -> None:
        pan, tilt, zoom = map(round, target)
        zoom_slack = self._unit.zoom_max * _ZOOM_TOLERANCE if zoom == self._zoom_goal else 0
        self._zooming_until_sec = time.monotonic() + _ZOOM_PERIOD_SEC
        try:
            if (pan, tilt) != self._pose:
                self._order(commands.go_to(pan, tilt))
        except LostAnswer:
            self._zoom_owed = zoom
            raise
        self._zoom_owed = zoom if abs(zoom - self._zoom) > zoom_slack else None
        self._send_zoom()

    def stop(self) -> None:
        self._since_pose += 2
        self._zoom_owed = self._zoom_goal = None
        with self._linked() as link:
            if not link.insist(commands.STOP, commands.STOP_ZOOM):
                raise LostAnswer("the camera did not confirm the stop")

    def read(self) -> Position | None:
        with self._linked() as link:
            self._apply_settings(link)
        if self._since_pose < _MOST_BETWEEN_POSES:
            with contextlib.suppress(LostAnswer, TargetRefused):
                self._send_zoom()
        now_sec = time.monotonic()
        # The status is first, since reading the pose of an uninitialised head would set it moving.
        if now_sec >= self._status_due_sec and self._since_pose < _MOST_BETWEEN_POSES:
            self._status_due_sec = now_sec + _STATUS_PERIOD_SEC
            if commands.decode_status(self._request(commands.READ_STATUS)) & _NEEDS_WAKING:
                raise Starting("the camera is changing its mode")
        zoom_due = now_sec >= self._zoom_due_sec or now_sec < self._zooming_until_sec
        if zoom_due and self._since_pose < _MOST_BETWEEN_POSES:
            self._zoom_due_sec = now_sec + _ZOOM_PERIOD_SEC
            with contextlib.suppress(Busy, LostAnswer):
                before, self._zoom = self._zoom, int(self._request(commands.READ_ZOOM), 16)
                if self._zoom != before:
                    self._zooming_until_sec = self._zoom_due_sec
        self._since_pose = -1
        pose = commands.decode_angles(self._request(commands.READ_POSE))
        # There is no checksum, so all that can be caught is the impossible.
        for at, ends in zip(pose, (self._unit.pan, self._unit.tilt), strict=True):
            if abs(at - clamp(at, *ends)) > _OVERRUN_STEPS:
                return None
        self._pose = pose
        return Position(pose[0], pose[1], min(self._zoom, self._unit.zoom_max))

    def close(self) -> None:
        """Give the camera back to its remote control."""
        try:
            if self._holds_camera:
                with self._linked() as link:
                    link.insist(commands.LOCAL_MODE)
        finally:
            self._close_port()

    def _send_zoom(self) -> None:
        """The head may be under way by now, so a busy lens is asked again with the next reading."""
        zoom, self._zoom_owed = self._zoom_owed, None
        if zoom is not None:
            self._zoom_goal = None
            try:
                self._order(commands.zoom_to(zoom))
                self._zoom_goal = zoom
            except Busy:
                self._zoom_owed = zoom

    def _order(self, command: Command) -> None:
        try:
            self._request(command)
        except Refused as refusal:
            if refusal.busy or refusal.wrong_mode:
                raise
            raise TargetRefused(str(refusal)) from None

    def _request(self, command: Command) -> str:
        self._since_pose += 1
        with self._linked() as link:
            if (data := link.attempt(command)) is None:
                raise Busy
        return data

    def _apply_settings(self, link: Link) -> None:
        """Send those of the speeds and the focus mode that have changed."""
        pan, tilt = (
            int(clamp(round(speed / STEP_RAD), commands.MIN_SPEED, fastest))
            for speed, fastest in (
                (self.settings.pan_speed, commands.MAX_PAN_SPEED),
                (self.settings.tilt_speed, commands.MAX_TILT_SPEED),
            )
        )
        self.stop_first_speeds = Position(pan, tilt, self._unit.zoom_max / _ZOOM_TRAVEL_SEC)
        focus = commands.FOCUS[self.settings.focus_mode]
        wanted = commands.set_pan_speed(pan), commands.set_tilt_speed(tilt), focus
        for command in wanted:
            if command not in self._applied:
                link.ask(command)
        self._applied = wanted

    @contextlib.contextmanager
    def _linked(self) -> Iterator[Link]:
        if self._link is None:
            port = SerialPort(self.name, self.settings.baud, self.settings.rtscts)
            self._link = Link(port, self.settings.device_number, self.interrupted, self.counts)
        try:
            yield self._link
        except (PortError, Silence):
            self._close_port()  # It is opened afresh: its name may lead to another adapter by now.
            raise

    def _close_port(self) -> None:
        if self._link:
            self._link.close()
        self._link = self._start_up = None
