"""Brings one axis to a target by setting its speed, for cameras with no absolute move. No I/O.

Nothing is known of the motor beforehand: not its speed, its delay, its slowest speed, nor even its
direction. So this is a proportional controller that tunes itself. An overshoot halves the gain,
and slow progress raises it. Distances are shares of the axis's travel.
"""

import math

from sharecam_ros.geometry import clamp, wrap

__all__ = ["Servo"]

_GAIN = 15.0  # Full speed until a 15th of the travel is left. More overshoots on a fast dome.
_SLOWEST = 0.1  # Many motors stand still below such a share of their speed.
_BAND = 1 / 2000  # How near it tries to get. Nearer takes longer.
_REVIEW_SEC = 0.5  # Longer than a camera takes to start moving and to report it.
_STALLS, _OVERSHOOTS = 4, 10  # Then it gives up.


class Servo:
    """`tolerance` is a miss that will do. `period` is one turn, if the axis goes all round."""

    def __init__(self, tolerance: float, period: float | None = None) -> None:
        self._tolerance, self._period = tolerance, period
        self.slowest = _SLOWEST
        """The least speed that is known to move the motor. Less is done with pulses."""
        self._gain, self._direction, self._direction_known = _GAIN, 1.0, False
        self._target: float | None = None
        self._side = 0.0
        """The sign of the error when the motor last ran."""
        self._stalls = self._overshoots = 0
        self._since: tuple[float, float] | None = None
        """The time and the position at which the present review began. None at rest."""

    def aim(self, target: float | None) -> None:
        """Head for a position, or let go. A repeated target does not disturb a running move."""
        if target != self._target or not self._since:
            self._target, self._since, self._side = target, None, 0.0
            self._stalls = self._overshoots = 0
            self._gain = clamp(self._gain, _GAIN / 32, _GAIN)
            self.slowest = max(_SLOWEST, 0.9 * self.slowest)

    def speed(self, position: float, now_sec: float) -> float:
        """Take a reading, and return the signed share of full speed to run at."""
        if self._target is None:
            return 0.0
        error = self._gap(position, self._target)
        if abs(error) <= min(_BAND * 2 ** max(0, self._overshoots - 1), self._tolerance):
            self._since = None
            return 0.0
        if error * self._side < 0:
            self._gain, self._overshoots, self._since = self._gain / 2, self._overshoots + 1, None
        self._side = math.copysign(1.0, error)
        self._since = self._since or (now_sec, position)
        self._review(
            abs(error), self._side * self._gap(self._since[1], position), now_sec - self._since[0]
        )
        self._since = self._since or (now_sec, position)
        if self._stalls >= 2 and abs(error) <= self._tolerance:
            self.aim(None)
        elif self._stalls >= _STALLS and error != self._target - position:
            self._period, self._stalls, self._side = None, 0, 0.0  # An end stop: go the long way.
        elif self._stalls >= _STALLS or self._overshoots >= _OVERSHOOTS:
            if not self._direction_known:  # Perhaps it pushes against an end stop.
                self._direction *= -1
            self._direction_known = False
            self.aim(None)
        else:
            return self._direction * clamp(self._gain * error, -1.0, 1.0)
        return 0.0

    def _review(self, left: float, progress: float, elapsed_sec: float) -> None:
        if not self._direction_known and abs(progress) > self._tolerance:
            self._direction_known = True
            if progress < 0:
                self._direction, self._since = -self._direction, None
        if elapsed_sec < _REVIEW_SEC:
            return
        stalled = abs(progress) < _BAND / 10
        self._stalls, self._since = self._stalls + 1 if stalled else 0, None
        if self._gain * left < 1 and progress < left:
            self._gain *= 2
            if stalled:
                self.slowest = min(1.0, 2 * self.slowest)

    def _gap(self, start: float, end: float) -> float:
        gap = end - start
        return wrap(gap, self._period) if self._period and abs(gap) > self._period / 2 else gap
