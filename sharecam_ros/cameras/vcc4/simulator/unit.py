"""One simulated camera: the manual's modes, motions and refusals. It is handed the time."""

import math
import re
from collections.abc import Callable
from typing import NamedTuple

from sharecam_ros.cameras.simulation.motor import Motor

__all__ = ["BUSY", "FATAL", "MODELS", "Build", "Unit"]

BUSY, UNKNOWN_COMMAND, BAD_PARAMETER, WRONG_MODE, FATAL = "10", "30", "50", "90", "11"

_Range = tuple[int, int]


class Mounting(NamedTuple):
    """What tells the upright camera from the hanging one. Ranges are in steps."""

    pan: _Range
    tilt: _Range
    default_tilt: _Range
    inverted: bool


MODELS = {
    "VC-C4": Mounting((-889, 889), (-267, 800), (-267, 267), inverted=False),
    "VC-C4R": Mounting((-1511, 1511), (-800, 89), (-800, 89), inverted=True),
}


class Build(NamedTuple):
    """A model, and the figures that its manual leaves open."""

    model: Mounting
    zoom_max: int
    power_on_sec: float
    initialise_sec: float
    zoom_sec: float


_SLOWEST, _FASTEST = 8, (800, 622)
_STOPPING_SEC = 0.04
_WORK_IN_LOCAL_MODE = {0x86, 0x8F, 0x90}
_WORK_WHILE_OFF = {0x86, 0x8E, 0x8F, 0x90, 0x95, 0xA0}


class _Refusal(Exception):
    """Carries an error code out of a command."""


def _refuse_if(condition: bool, code: str) -> None:
    if condition:
        raise _Refusal(code)


def _angle(steps: float) -> str:
    return f"{int(steps) + 32768:04X}"


def _steps(digits: str) -> int:
    return int(digits, 16) - 32768


class Unit:
    """A camera as it is just after power is applied."""

    def __init__(self, build: Build, now_sec: float) -> None:
        self._build = build
        self._now_sec = now_sec
        self.pan = Motor(*build.model.pan, _FASTEST[0])
        self.tilt = Motor(*build.model.default_tilt, _FASTEST[1])
        self.zoom = Motor(0, build.zoom_max, build.zoom_max / build.zoom_sec)
        self._axes = (self.pan, self.tilt)
        self._commands = self._command_table()
        self.status_stuck = False
        self.lose_power()

    def lose_power(self) -> None:
        """Forget everything but where the motors stand."""
        self.number = 0
        self.local = self.on = True
        self.menu_open = self.initialised = self._notices_on = False
        self._initialised_at_sec: float | None = None
        self._on_at_sec: float | None = None
        self._stopped_at_sec = -math.inf
        self._pedestal_command: bytes | None = None
        self._zoom_command: bytes | None = None
        self._power_command: bytes | None = None
        self._command = b""
        self._halt()
        self._reset_settings()

    def switch_off(self) -> None:
        """Put the camera section on standby. A running initialisation goes on to its end."""
        self.on = False
        self._halt()

    def advance(self, now_sec: float) -> list[bytes]:
        """Let time pass, and return the commands whose completion is to be announced."""
        for motor in (*self._axes, self.zoom):
            motor.advance(now_sec - self._now_sec)
        self._now_sec = now_sec
        if self._on_at_sec is not None and now_sec >= self._on_at_sec:
            self.on, self._on_at_sec = True, None
            self._reset_settings()  # The manual does not promise that they survive.
        if self._initialised_at_sec is not None and now_sec >= self._initialised_at_sec:
            self.initialised, self._initialised_at_sec = True, None
        finished = []
        if self._pedestal_command and not self._pedestal_moving:
            finished.append(self._pedestal_command)
            self._pedestal_command = None
        if self._zoom_command and not self.zoom.moving:
            finished.append(self._zoom_command)
            self._zoom_command = None
        if self._power_command and self._on_at_sec is None:
            finished.append(self._power_command)
            self._power_command = None
        return finished if self._notices_on else []

    def execute(self, op: int, parameters: bytes) -> str:
        """Run a command, and return its error code followed by its data."""
        self._command = bytes([op]) + parameters
        try:
            _refuse_if(self.local and op not in _WORK_IN_LOCAL_MODE, WRONG_MODE)
            _refuse_if(not self.on and op not in _WORK_WHILE_OFF, WRONG_MODE)
            _refuse_if(op not in self._commands, UNKNOWN_COMMAND)
            pattern, action = self._commands[op]
            match = re.fullmatch(pattern.replace("#", "[0-9A-F]"), parameters.decode("latin-1"))
            return "00" + (action(*match.groups()) or "") if match else BAD_PARAMETER
        except _Refusal as refusal:
            return str(refusal)

    def _command_table(self) -> dict[int, tuple[str, Callable[..., str | None]]]:
        """Map each opcode to its parameters (# is a hex digit) and to what it does with them."""
        model = self._build.model
        speed_limits = (_SLOWEST, _FASTEST[0], _SLOWEST, _FASTEST[1])
        return {
            0x50: ("(###)", lambda speed: self._set_speed(0, speed)),
            0x51: ("(###)", lambda speed: self._set_speed(1, speed)),
            0x52: ("([01])", lambda axis: f"{int(self._axes[int(axis)].speed):03X}"),
            0x53: ("([0-4])", self._jog_one_axis),
            0x57: ("", self._go_home),
            0x58: ("([01])", self._initialise),
            0x59: ("([0-3])", lambda which: f"{speed_limits[int(which)]:03X}"),
            0x5B: ("[01]", lambda: "2BF2"),
            0x5C: ("([0-3])", lambda which: _angle((*model.pan, *model.tilt)[int(which)])),
            0x60: ("([0-2])([0-2])", self._jog_both_axes),
            0x62: ("(####)(####)", self._go_to),
            0x63: ("", self._read_pose),
            0x64: ("([01])(####)(####)", self._set_range),
            0x65: ("([01])", self._read_range),
            0x86: ("(0?)", self._read_status),
            0x87: ("", lambda: "VC-C4"),
            0x88: ("", lambda: "V5-16"),
            0x8E: ("[0-4]", lambda: None),
            0x8F: ("[01]", lambda: None),  # The chain does the numbering.
            0x90: ("([01])", self._set_control),
            0x93: ("0", self._reset_settings),
            0x94: ("([01])", self._set_notices),
            0x9A: ("([01])", lambda which: "1" if which == "0" and model.inverted else "0"),
            0xA0: ("([01])", self._set_power),
            0xA1: ("([0-3])", self._set_focus),
            0xA2: ("([0-4])", self._jog_zoom),
            0xA3: ("(##)", self._zoom_coarsely),
            0xA4: ("", lambda: f"{round(self.zoom.position / self.zoom.high * 128):02X}"),
            0xAB: ("", lambda: "10"),
            0xAC: ("", lambda: "14"),
            0xB3: ("(####)", lambda position: self._zoom_to(int(position, 16))),
            0xB4: ("([023]|1[0-7])", self._zoom_request),
        }

    @property
    def _initialising(self) -> bool:
        return self._initialised_at_sec is not None

    @property
    def _pedestal_moving(self) -> bool:
        return self._initialising or self.pan.moving or self.tilt.moving

    def _read_status(self, extended: str) -> str:
        bits = {
            1: self._manual_focus,
            4: not self.initialised,
            5: not self.on,
            7: self.zoom.moving,
            8: self.pan.at_limit,
            9: self.pan.moving or self._initialising or self.status_stuck,
            10: self.tilt.at_limit,
            11: self.tilt.moving or self._initialising,
            16: True,  # Nobody has set the date
            17: True,  # or the time.
            18: self.local,
            19: self.menu_open,
        }
        digits = f"{sum(value << bit for bit, value in bits.items()):05X}"
        return digits if extended else digits[2:]

    def _set_control(self, local: str) -> None:
        _refuse_if(self.menu_open, WRONG_MODE)
        self.local = local == "1"

    def _set_notices(self, on: str) -> None:
        self._notices_on = on == "1"

    def _set_power(self, on: str) -> None:
        _refuse_if(self._on_at_sec is not None, BUSY)
        self._power_command = self._command
        if on == "0":
            self.switch_off()
        elif not self.on:
            self._on_at_sec = self._now_sec + self._build.power_on_sec

    def _set_focus(self, mode: str) -> None:
        if mode in "01":
            self._manual_focus = mode == "1"

    def _reset_settings(self) -> None:
        self.pan.low, self.pan.high = self._build.model.pan
        self.tilt.low, self.tilt.high = self._build.model.default_tilt
        self.pan.speed, self.tilt.speed = _FASTEST
        self._set_zoom_speed(7)
        self._manual_focus = False

    def _halt(self) -> None:
        self._jog_zoom("0")
        if not self._initialising:
            self._stop_pedestal()

    def _require_initialised(self, ending: str = "1") -> None:
        """Refuse, and start to initialise unasked, as the camera does."""
        _refuse_if(self._initialising, BUSY)
        if not self.initialised:
            self._initialise(ending)
            raise _Refusal(WRONG_MODE)

    def _require_rest(self) -> None:
        _refuse_if(self._pedestal_moving or self._now_sec < self._stopped_at_sec, BUSY)

    def _initialise(self, ending: str) -> None:
        self._require_rest()
        self.initialised = False
        self._initialised_at_sec = self._now_sec + self._build.initialise_sec
        self._pedestal_command = self._command
        if ending == "0":
            for axis in self._axes:
                axis.go(0, abs(axis.position) / self._build.initialise_sec)

    def _go_home(self) -> None:
        self._require_initialised(ending="0")
        self._require_rest()
        for axis, speed in zip(self._axes, _FASTEST, strict=True):
            axis.go(0, speed)
        self._pedestal_command = self._command

    def _go_to(self, *angles: str) -> None:
        self._require_initialised()
        goals = list(zip(self._axes, map(_steps, angles), strict=True))
        _refuse_if(any(not axis.low <= goal <= axis.high for axis, goal in goals), BAD_PARAMETER)
        self._require_rest()
        for axis, goal in goals:
            axis.go(goal)
        self._pedestal_command = self._command

    def _stop_pedestal(self) -> None:
        _refuse_if(self._initialising, BUSY)
        if self._pedestal_moving:
            self._stopped_at_sec = self._now_sec + _STOPPING_SEC
        self.pan.stop()
        self.tilt.stop()
        self._pedestal_command = None

    def _jog_one_axis(self, direction: str) -> None:
        if direction == "0":
            self._stop_pedestal()
            return
        self._require_initialised()
        axis = self.pan if direction in "12" else self.tilt
        _refuse_if(self._pedestal_command is not None or axis.moving, BUSY)
        axis.go(axis.high if direction in "13" else axis.low)

    def _jog_both_axes(self, *directions: str) -> None:
        if directions == ("0", "0"):
            self._stop_pedestal()
            return
        self._require_initialised()
        self._require_rest()
        for axis, direction in zip(self._axes, directions, strict=True):
            axis.go((axis.steps, axis.high, axis.low)[int(direction)])

    def _read_pose(self) -> str:
        self._require_initialised()
        return _angle(self.pan.steps) + _angle(self.tilt.steps)

    def _set_speed(self, axis: int, digits: str) -> None:
        speed = int(digits, 16)
        _refuse_if(not _SLOWEST <= speed <= _FASTEST[axis], BAD_PARAMETER)
        self._axes[axis].speed = speed

    def _set_range(self, which: str, low: str, high: str) -> None:
        least, most = self._build.model.tilt if which == "1" else self._build.model.pan
        _refuse_if(not least <= _steps(low) <= _steps(high) <= most, BAD_PARAMETER)
        self._require_rest()
        axis = self._axes[int(which)]
        axis.low, axis.high = _steps(low), _steps(high)

    def _read_range(self, which: str) -> str:
        axis = self._axes[int(which)]
        return _angle(axis.low) + _angle(axis.high)

    def _zoom_to(self, position: int) -> None:
        _refuse_if(position > self.zoom.high, BAD_PARAMETER)
        _refuse_if(self.zoom.moving, BUSY)
        self.zoom.go(position)
        self._zoom_command = self._command

    def _zoom_coarsely(self, digits: str) -> None:
        _refuse_if(int(digits, 16) > 128, BAD_PARAMETER)
        self._zoom_to(round(int(digits, 16) / 128 * self.zoom.high))

    def _jog_zoom(self, direction: str) -> None:
        if direction == "0":
            self.zoom.stop()
            self._zoom_command = None
            return
        _refuse_if(self.zoom.moving, BUSY)
        fast = self.zoom.high / self._build.zoom_sec if direction in "34" else None
        self.zoom.go(self.zoom.high if direction in "24" else 0, fast)

    def _set_zoom_speed(self, level: int) -> None:
        self._zoom_speed_level = level
        self.zoom.speed = self.zoom.high / self._build.zoom_sec * (level + 1) / 8

    def _zoom_request(self, which: str) -> str | None:
        if which[0] == "1":
            self._set_zoom_speed(int(which[1]))
            return None
        if which == "2":
            return str(self._zoom_speed_level)
        return f"{self.zoom.steps if which == '0' else self._build.zoom_max:04X}"
