"""When to start, stop or leave alone a camera's motors, judged by their positions. No I/O."""

import enum
import math
from collections.abc import Sequence

from sharecam_ros.cameras.contract import Axis
from sharecam_ros.geometry import wrap

__all__ = ["Action", "Tracker"]

_Point = Sequence[float]  # One number for each axis.

_MIN_RUN_SEC = 0.3  # However fast the target changes, every move gets somewhere.
_STOP_COST_SEC = 0.2  # Stopping, seeing that it has stopped, and starting again.
_DETOUR_SHARE = 0.25  # A long journey is not broken off to save a small part of it.
_STOP_AGAIN_SEC = 1.0
# For how long the position must stand still to count as rest: where rest is expected, and where
# the motors may only be slow to start.
_EXPECTED_REST_SEC, _UNEXPECTED_REST_SEC = 0.15, 1.0
_TRIES = 3


class Action(enum.Enum):
    GO = enum.auto()
    STOP = enum.auto()


class Tracker:
    """Follows the newest target. Status flags play no part, since cameras get them wrong.

    `period` is one turn of the first axis, if that goes all round. `retry_sec` is as in `Backend`.
    """

    def __init__(
        self,
        axes: Sequence[Axis],
        position: _Point,
        period: float | None = None,
        retry_sec: float = math.inf,
    ) -> None:
        self._noise = [a.noise or (a.step or abs(a.high - a.low) / 20_000) / 2 for a in axes]
        self._tolerance = [
            axis.tolerance or max(axis.step, abs(axis.high - axis.low) / 500) for axis in axes
        ]
        self._period, self._retry_sec = period, retry_sec
        self.position = self._last_change = position
        self.target: _Point | None = None
        self.moving = False
        self._goal: _Point | None = None
        """The target that was last sent."""
        self._started_sec = self._stopped_sec = self._changed_sec = -math.inf
        self._confirmed = False
        self._tries = self._unanswered = 0

    @property
    def gave_up(self) -> bool:
        return self._tries >= _TRIES and not self.moving and any(self.misses())

    @property
    def unheard(self) -> bool:
        """Whether one move after another seems not to have reached the camera."""
        return self._unanswered >= _TRIES and any(self.misses())

    def misses(self) -> list[bool]:
        """For each axis, whether it is off the target. A near miss will do once it was tried."""
        if self.target is None:
            return []
        goal = self._goal if self._goal and self._confirmed else [None] * len(self.target)
        return [
            gap > (self._tolerance if goal[axis] == self.target[axis] else self._noise)[axis]
            for axis, gap in enumerate(self._gaps(self.position, self.target))
        ]

    def aim(self, target: _Point | None) -> None:
        if target != self.target:
            self.target, self._tries = target, 0

    def decide(
        self, now_sec: float, min_interval_sec: float, stop_first_speeds: _Point | None
    ) -> Action | None:
        """Return what to send now, if anything."""
        running_sec = now_sec - self._started_sec
        if self.target is None or running_sec < min_interval_sec:
            return None
        if not self.moving:
            if self.gave_up and running_sec < self._retry_sec * 2 ** (self._tries - _TRIES):
                return None
            return Action.GO if any(self.misses()) else None
        if stop_first_speeds is None:
            return Action.GO if self.target != self._goal and not self._tries else None
        if running_sec < _MIN_RUN_SEC or now_sec - self._stopped_sec < _STOP_AGAIN_SEC:
            return None
        return Action.STOP if self._worth_stopping(self.target, stop_first_speeds) else None

    def started(self, now_sec: float, confirmed: bool = True) -> None:
        self._goal, self._started_sec, self._stopped_sec = self.target, now_sec, -math.inf
        self.moving, self._confirmed = True, confirmed
        # A move that may never have run is no sign of an obstacle, and no reason to give up.
        self._tries += confirmed
        self._unanswered = 0 if confirmed else self._unanswered + 1

    def stopped(self, now_sec: float) -> None:
        self._goal, self._stopped_sec, self._tries = None, now_sec, 0

    def refused(self, now_sec: float) -> None:
        self._started_sec, self._tries = now_sec, max(self._tries + 1, _TRIES)

    def saw(self, position: _Point, now_sec: float) -> None:
        """Take a new measurement."""
        self.position = position
        if not self._within(self._last_change, self._noise):
            self._last_change, self._changed_sec, self.moving = position, now_sec, True
        still_sec = now_sec - max(self._changed_sec, self._started_sec)
        expected = self._goal is None or self._within(self._goal, self._tolerance)
        if still_sec >= (_EXPECTED_REST_SEC if expected else _UNEXPECTED_REST_SEC) or (
            self._goal and self._within(self._goal, self._noise)
        ):
            self.moving = False
        if not self.moving and not any(self.misses()):
            self._tries = 0  # If something else moves the head now, it is brought back.

    def _gaps(self, start: _Point, end: _Point) -> list[float]:
        gaps = [b - a for a, b in zip(start, end, strict=True)]
        if self._period:
            gaps[0] = wrap(gaps[0], self._period)
        return [abs(gap) for gap in gaps]

    def _within(self, point: _Point, margins: _Point) -> bool:
        return all(g <= m for g, m in zip(self._gaps(self.position, point), margins, strict=True))

    def _worth_stopping(self, target: _Point, speeds: _Point) -> bool:
        """Whether going by way of the present goal loses more time than a stop would."""
        if self._goal is None:
            return True

        def travel_sec(start: _Point, end: _Point) -> float:
            return max(g / speed for g, speed in zip(self._gaps(start, end), speeds, strict=True))

        direct_sec = travel_sec(self.position, target)
        by_goal_sec = travel_sec(self.position, self._goal) + travel_sec(self._goal, target)
        return by_goal_sec - direct_sec > _STOP_COST_SEC + _DETOUR_SHARE * direct_sec
