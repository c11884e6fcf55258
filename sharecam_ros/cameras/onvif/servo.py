"""Brings one axis to a target by setting its speed, for cameras with no absolute move. No I/O.

Nothing is known of the motor beforehand: not its speed, its delay, its slowest speed, nor even its
direction. So this is a proportional controller that tunes itself. An overshoot halves the gain,
and slow progress doubles it. Distances are shares of the axis's travel.
"""

import math

from sharecam_ros.geometry import clamp, nearest_turn, wrap

__all__ = ["Servo"]

_GAIN = 15.0  # Full speed until a 15th of the travel is left. More overshoots on a fast dome.
_SLOWEST = 0.1  # Many motors stand still below this share of their speed.
_BAND = 1 / 2000  # How near it tries to get. Nearer takes longer.
_REVIEW_SEC = 0.5  # Longer than a camera takes to start moving and to report it.
_PULSE_SEC = 0.02, 0.1  # From about the time of one request, to the delay of a reading.
_STALLS, _OVERSHOOTS = 4, 16  # Then it gives up.
_RETREATS = 3  # More than a motor needs to brake and turn back.


class Servo:
    """`tolerance` is a miss that will do. `period` is one turn, if the axis goes all round."""

    def __init__(self, tolerance: float, period: float | None = None) -> None:
        self._tolerance, self._period = tolerance, period
        self._slowest, self._owed_sec = _SLOWEST, 0.0
        self._gain, self._direction, self._direction_known = _GAIN, 1.0, False
        self._target: float | None = None
        self._error = 0.0
        """What was left when the motor last ran."""
        self._stalls = self._retreats = self._overshoots = self._near_misses = 0
        self._since: tuple[float, float] | None = None
        """The time and the error from which progress is measured. None at rest."""

    def aim(self, target: float | None) -> None:
        """Head for a position, or let go. A repeated target does not disturb a running move."""
        if target != self._target or not self._since:
            self._target = target
            self._begin()
            self._gain = clamp(self._gain, _GAIN / 128, _GAIN)
            self._slowest = max(_SLOWEST, 0.9 * self._slowest)

    def speed(self, position: float, now_sec: float) -> float:
        """Take a reading, and return the signed share of full speed to run at."""
        if self._target is None:
            return 0.0
        error = self._target - position
        if self._period:  # It sets out on the short way, and keeps to that.
            error = nearest_turn(error, self._error, self._period)
        # A camera that rounds its readings may never show the target, so the band widens.
        if abs(error) <= min(_BAND * 1.5 ** max(0, self._near_misses - 3), self._tolerance):
            self._since = None
            return 0.0
        if error * self._error < 0:
            self._gain, self._overshoots = self._gain / 2, self._overshoots + 1
            self._near_misses += abs(error) <= self._tolerance
            self._since = now_sec + _REVIEW_SEC, error  # It needs time to turn back.
        self._error = error
        self._review(now_sec)
        blocked = self._stalls >= _STALLS and self._gain * abs(error) >= 1
        if self._overshoots >= _OVERSHOOTS or (self._stalls > 2 and abs(error) <= self._tolerance):
            self.aim(None)
        elif blocked and error != self._target - position:  # An end stop: go the long way round.
            self._period = None
            self._begin()
        elif blocked:  # Perhaps it runs backwards, against an end stop. The next try will show.
            self._direction, self._direction_known = -self._direction, False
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

    def gap(self, start: float, end: float) -> float:
        """The signed distance, the short way round."""
        return wrap(end - start, self._period) if self._period else end - start

    def _begin(self) -> None:
        self._since, self._error = None, 0.0
        self._stalls = self._retreats = self._overshoots = self._near_misses = 0

    def _review(self, now_sec: float) -> None:
        """Learn from the progress so far."""
        since_sec, before = self._since = self._since or (now_sec, self._error)
        left = abs(self._error)
        progress = abs(before) - left
        backwards = False
        if not (self._direction_known or self._overshoots) and abs(progress) > self._tolerance:
            self._direction_known, backwards = True, progress < 0
        if now_sec - since_sec >= _REVIEW_SEC:
            still, self._since = abs(progress) < _BAND / 10, (now_sec, self._error)
            stalled = still and self._gain * left > self._slowest / 10  # It had several pulses.
            self._stalls = self._stalls + 1 if stalled else 0
            self._retreats = self._retreats + 1 if progress < -self._tolerance else 0
            if self._gain * left < 1 and (still or 0 < progress < left):
                self._gain *= 2
                self._slowest = min(1.0, self._slowest * (2 if stalled else 1))
        # The first impression is wrong if the head was still on its way to something else.
        if backwards or self._retreats >= _RETREATS:
            self._direction = -self._direction
            self._begin()
