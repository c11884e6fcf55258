"""Brings one axis to a target by setting its speed, for cameras with no absolute move. No I/O.

Nothing is known of the motor beforehand: not its speed, its delay, its slowest speed, nor even its
direction. So this is a proportional controller that tunes itself. An overshoot halves the gain,
and slow progress doubles it. Distances are shares of the axis's travel.
"""

import math

from sharecam_ros.geometry import clamp, wrap

__all__ = ["Servo"]

_GAIN = 15.0  # Full speed until a 15th of the travel is left. More overshoots on a fast dome.
_SLOWEST = 0.1  # Many motors stand still below this share of their speed.
_BAND = 1 / 2000  # How near it tries to get. Nearer takes longer.
_REVIEW_SEC = 0.5  # Longer than a camera takes to start moving and to report it.
_PULSE_SEC = 0.02, 0.1  # From about the time of one request, to the delay of a reading.
_STALLS, _OVERSHOOTS = 4, 12  # Then it gives up.


class Servo:
    """`tolerance` is a miss that will do. `period` is one turn, if the axis goes all round."""

    def __init__(self, tolerance: float, period: float | None = None) -> None:
        self._tolerance, self._period = tolerance, period
        self._slowest, self._owed_sec = _SLOWEST, 0.0
        self._gain, self._direction, self._direction_known = _GAIN, 1.0, False
        self._target: float | None = None
        self._side = 0.0
        """The sign of the error when the motor last ran."""
        self._stalls = self._overshoots = 0
        self._since: tuple[float, float] | None = None
        """The time and the position from which progress is measured. None at rest."""

    def aim(self, target: float | None) -> None:
        """Head for a position, or let go. A repeated target does not disturb a running move."""
        if target != self._target or not self._since:
            self._target, self._since, self._side = target, None, 0.0
            self._stalls = self._overshoots = 0
            self._gain = clamp(self._gain, _GAIN / 128, _GAIN)
            self._slowest = max(_SLOWEST, 0.9 * self._slowest)

    def speed(self, position: float, now_sec: float) -> float:
        """Take a reading, and return the signed share of full speed to run at."""
        if self._target is None:
            return 0.0
        error = self.gap(position, self._target)
        # A camera that rounds its readings may never show the target, so the band widens.
        if abs(error) <= min(_BAND * 2 ** max(0, self._overshoots - 1), self._tolerance):
            self._since = None
            return 0.0
        if error * self._side < 0:
            self._gain, self._overshoots = self._gain / 2, self._overshoots + 1
            self._since = now_sec + _REVIEW_SEC, position  # It needs time to turn back.
        self._side = math.copysign(1.0, error)
        self._review(position, now_sec, abs(error))
        blocked = self._stalls >= _STALLS
        if self._overshoots >= _OVERSHOOTS or (self._stalls > 1 and abs(error) <= self._tolerance):
            self.aim(None)
        elif blocked and error != self._target - position:  # An end stop: go the long way round.
            self._period, self._stalls, self._side = None, 0, 0.0
        elif blocked:
            if not self._direction_known:  # Perhaps it runs backwards, against an end stop.
                self._direction *= -1
            self._direction_known = False
            self.aim(None)
        else:
            return self._direction * clamp(self._gain * error, -1.0, 1.0)
        return 0.0

    def pulse(self, speed: float) -> tuple[float, float]:
        """Return the velocity to send for a speed, and after how many seconds to stop.

        Below its slowest speed the motor runs in pulses. Those that are too short are saved up.
        """
        if not 0 < abs(speed) < self._slowest:
            return speed, math.inf
        self._owed_sec += _PULSE_SEC[1] * abs(speed) / self._slowest
        if self._owed_sec < _PULSE_SEC[0]:
            return 0.0, math.inf
        duration_sec, self._owed_sec = self._owed_sec, 0.0
        return math.copysign(self._slowest, speed), duration_sec

    def _review(self, position: float, now_sec: float, left: float) -> None:
        """Learn from the progress so far."""
        since_sec, start = self._since = self._since or (now_sec, position)
        progress = self._side * self.gap(start, position)
        if not (self._direction_known or self._overshoots) and abs(progress) > self._tolerance:
            self._direction_known = True
            self._direction *= math.copysign(1.0, progress)
        if now_sec - since_sec < _REVIEW_SEC:
            return
        stalled = abs(progress) < _BAND / 10
        self._stalls, self._since = self._stalls + 1 if stalled else 0, (now_sec, position)
        if self._gain * left < 1 and (stalled or 0 < progress < left):
            self._gain *= 2
            if stalled:
                self._slowest = min(1.0, 2 * self._slowest)

    def gap(self, start: float, end: float) -> float:
        """The signed distance, the short way round."""
        gap = end - start
        return wrap(gap, self._period) if self._period and abs(gap) > self._period / 2 else gap
