"""Moves an ONVIF camera in the best way that it obeys: absolute, continuous or relative."""

import contextlib
import math
import re
import time
from collections.abc import Callable, Sequence
from xml.etree.ElementTree import Element
from xml.sax.saxutils import escape

from sharecam_ros.cameras.contract import Position
from sharecam_ros.cameras.errors import CameraError, TargetRefused
from sharecam_ros.cameras.http.backend import HttpSettings
from sharecam_ros.cameras.onvif.servo import Servo
from sharecam_ros.cameras.onvif.session import Session, SoapFault
from sharecam_ros.cameras.onvif.soap import text_at
from sharecam_ros.cameras.onvif.spaces import Part, Space
from sharecam_ros.geometry import Limits, clamp

__all__ = ["MOVES", "Motion"]

MOVES = "absolute", "continuous", "relative"

_IGNORED_SEC = 4.0  # Some cameras give the new position only once they are there.
_RENEW_SEC = 0.4  # A continuous move is sent again well before its timeout.
_STEP = 0.05  # The relative move that stands for full speed, as a share of the largest.
_UNSUPPORTED = re.compile(r"not ?(supported|implemented)", re.IGNORECASE)
_STUCK = (
    "the position never changes, so the camera cannot be aimed: check that PTZ is not locked, "
    "or update its firmware"
)


class Motion:
    """One connection's way of moving. `stop` may be called from a second thread.

    A way that the camera refuses or ignores is dropped for the next of `moves`. With all but
    absolute moves the loop is closed here, so every reading must be given to `follow`.
    """

    def __init__(
        self,
        session: Session,
        profile_token: str,
        parts: Sequence[Part],
        moves: Sequence[str],
        options: Element,
        pause: Callable[[float], None],
        pan_range: Sequence[float] | None,
    ) -> None:
        self._session, self._pause = session, pause
        self._profile = f"<tptz:ProfileToken>{escape(profile_token)}</tptz:ProfileToken>"
        self._parts = parts
        self._axes = [axis for part in parts for axis in part.axes]
        self._travels = [axis.high - axis.low or 1.0 for axis in self._axes]
        self._servos = [
            Servo(axis.tolerance / travel, None if index else _period(pan_range))
            for index, (axis, travel) in enumerate(zip(self._axes, self._travels, strict=True))
        ]
        self._ways = [move for move in moves if parts[0].space_for(move)]
        if not self._ways:
            raise CameraError(f"the camera has no {moves[0]} moves: set moves to auto")
        self._way = 0
        shortest = re.findall(r"(\d{1,4})[.\d]{0,9}([MS])", text_at(options, ".//PTZTimeout/Min"))
        self._timeout_sec = max(1, sum(int(n) * (60 if unit == "M" else 1) for n, unit in shortest))
        self._sends_speed, self._proven = True, False
        self._trial: tuple[float, Position] | None = None
        """When and from where the present way was first tried, until it is seen to work."""
        self._goal: tuple[Position, HttpSettings] | None = None
        self._velocity, self._velocity_sec = [0.0] * len(self._axes), -math.inf
        self.warning = ""

    @property
    def way(self) -> str:
        return self._ways[self._way]

    @property
    def running(self) -> bool:
        """Whether a continuous move may be under way."""
        return any(self._velocity)

    def move(self, target: Position, position: Position, settings: HttpSettings) -> None:
        """Start from `position` towards `target`. Raise TargetRefused if no way is taken."""
        self._goal = target, settings
        while True:
            try:
                self._start(target, position, settings)
                return
            except SoapFault as fault:
                if self._sends_speed and "speed" in str(fault).lower():
                    self._sends_speed = False
                elif (self._proven and not _UNSUPPORTED.search(str(fault))) or not self._next_way():
                    self._let_go()
                    raise TargetRefused(str(fault)) from None

    def follow(self, position: Position) -> None:
        """Take a new reading, and send what it calls for."""
        if self._trial and self._differ(self._trial[1], position, 0.3):
            self._trial, self._proven, self.warning = None, True, ""
        if not (goal := self._goal):
            if self.running:
                self.stop()
            return
        if self._trial and not self.warning and time.monotonic() - self._trial[0] > _IGNORED_SEC:
            if not self._next_way():
                self.warning = _STUCK
            self.stop()
            with contextlib.suppress(TargetRefused):
                self.move(goal[0], position, goal[1])
            return
        try:
            self._steer(position, goal[1])
        except SoapFault:  # The supervisor sees the miss, and sends the target again.
            self.stop()

    def stop(self) -> None:
        self._let_go()
        try:
            both = "<tptz:PanTilt>true</tptz:PanTilt><tptz:Zoom>true</tptz:Zoom>"
            self._session.call("tptz:Stop", self._profile + both, urgent=True)
        except SoapFault:
            self._run(self._parts, [0.0] * len(self._axes), urgent=True)
        self._velocity = [0.0] * len(self._axes)

    def _let_go(self) -> None:
        self._goal = None
        if not self.warning:
            self._trial = None
        for servo in self._servos:
            servo.aim(None)

    def _next_way(self) -> bool:
        """Return False, and go back to the first, if all have been tried."""
        self._way = (self._way + 1) % len(self._ways)
        self._trial, self._proven = None, False
        return self._way != 0

    def _moved_by(self, way: str) -> list[Part]:
        """A zoom that lacks the present way has continuous moves, as every camera must."""
        return [
            p for p in self._parts if way == (self.way if p.space_for(self.way) else "continuous")
        ]

    def _differ(self, one: Position, other: Position, tolerances: float) -> bool:
        """Whether pan or tilt differ by more than so many tolerances."""
        gaps = [
            self._servos[i].gap(one[i] / t, other[i] / t) * t
            for i, t in enumerate(self._travels[:2])
        ]
        return any(abs(gap) > tolerances * self._axes[i].tolerance for i, gap in enumerate(gaps))

    def _start(self, target: Position, position: Position, settings: HttpSettings) -> None:
        absolute = self._moved_by("absolute")
        for part in self._parts:
            for i in part.indices:
                self._servos[i].aim(None if part in absolute else target[i] / self._travels[i])
        if absolute:
            goal = _vectors("Position", absolute, "absolute", target)
            speed = self._speed(absolute, settings) if self._sends_speed else ""
            self._session.call("tptz:AbsoluteMove", self._profile + goal + speed)
        self._steer(position, settings)
        if not (self._proven or self._trial) and self._differ(position, target, 3):
            self._trial = time.monotonic(), position

    def _speed(self, parts: Sequence[Part], settings: HttpSettings) -> str:
        """It is always given, since a camera's default is often half of its fastest."""
        vectors, asked = "", (settings.pan_speed, settings.tilt_speed)
        for part in parts:
            if any(asked) and (space := part.speed_in_degrees):
                fastest = min(space.ranges[0][1], 360.0)
                vectors += space.vector(part.tag, [math.degrees(s) or fastest for s in asked])
            elif space := part.space_for("speed"):
                vectors += _scaled(space, part, [*settings.speed_shares(), 1.0])
        return vectors and f"<tptz:Speed>{vectors}</tptz:Speed>"

    def _steer(self, position: Position, settings: HttpSettings) -> None:
        now_sec, fastest = time.monotonic(), [*settings.speed_shares(), 1.0]
        speeds = [
            clamp(servo.speed(position[i] / self._travels[i], now_sec), -fastest[i], fastest[i])
            for i, servo in enumerate(self._servos)
        ]
        if parts := [p for p in self._moved_by("relative") if any(speeds[i] for i in p.indices)]:
            step = _vectors("Translation", parts, "relative", [_STEP * s for s in speeds])
            self._session.call("tptz:RelativeMove", self._profile + step)
        if parts := self._moved_by("continuous"):
            ours = {i for part in parts for i in part.indices}
            self._run_in_pulses(parts, [s * (i in ours) for i, s in enumerate(speeds)])

    def _run_in_pulses(self, parts: Sequence[Part], speeds: list[float]) -> None:
        pulses = [servo.pulse(speed) for servo, speed in zip(self._servos, speeds, strict=True)]
        velocity = [speed for speed, _ in pulses]
        ends = [(end_sec, i) for i, (_, end_sec) in enumerate(pulses) if end_sec < math.inf]
        start_sec = time.monotonic()
        if velocity != self._velocity or (
            self.running and start_sec - self._velocity_sec > _RENEW_SEC
        ):
            self._run(parts, velocity)
        for end_sec, i in sorted(ends):
            self._pause(max(0.0, start_sec + end_sec - time.monotonic()))
            velocity[i] = 0.0
            self._run(parts, velocity)

    def _run(self, parts: Sequence[Part], velocity: list[float], urgent: bool = False) -> None:
        if any(velocity):  # Before the call, since its reply may get lost.
            self._velocity, self._velocity_sec = list(velocity), time.monotonic()
        if any(velocity) or urgent:
            vectors = _vectors("Velocity", parts, "continuous", velocity)
            timeout = f"<tptz:Timeout>PT{self._timeout_sec}S</tptz:Timeout>"
            self._session.call("tptz:ContinuousMove", self._profile + vectors + timeout, urgent)
        else:  # More cameras obey this than a velocity of 0.
            tags = {part.tag for part in parts}
            flags = "".join(
                f"<tptz:{tag}>{str(tag in tags).lower()}</tptz:{tag}>"
                for tag in ("PanTilt", "Zoom")
            )
            self._session.call("tptz:Stop", self._profile + flags)
        self._velocity = list(velocity)


def _vectors(tag: str, parts: Sequence[Part], way: str, values: Sequence[float]) -> str:
    """The argument of a move. Unless it is absolute, the values are shares of the largest."""
    vectors = [
        space.vector(part.tag, [values[i] for i in part.indices])
        if way == "absolute"
        else _scaled(space, part, values)
        for part in parts
        if (space := part.space_for(way))
    ]
    return f"<tptz:{tag}>{''.join(vectors)}</tptz:{tag}>"


def _scaled(space: Space, part: Part, shares: Sequence[float]) -> str:
    tops = [high if 0 < high < math.inf else 1.0 for _, high in space.ranges]
    return space.vector(part.tag, [shares[i] * t for i, t in zip(part.indices, tops, strict=True)])


def _period(pan_range: Sequence[float] | None) -> float | None:
    """One turn as a share of the pan's travel, if the head goes all round."""
    if pan_range and Limits(min(pan_range), max(pan_range), 0, 0, 0, 0, 0).endless:
        return math.tau / abs(pan_range[1] - pan_range[0])
    return None
