"""When to start, stop or leave alone a drive that takes no new goal while it moves. No I/O."""

import enum
import math

__all__ = ["Action", "Steps", "Tracker"]

Steps = tuple[int, ...]

_MIN_RUN_SEC = 0.3  # However fast the target changes, every move gets somewhere.
_STOP_COST_SEC = 0.2  # Stopping, seeing that it has stopped, and starting again.
_DETOUR_SHARE = 0.25  # A long journey is not broken off to save a small part of it.
_STOP_AGAIN_SEC = 1.0
_TRIES = 3


class Action(enum.Enum):
    GO = enum.auto()
    STOP = enum.auto()


class Tracker:
    """Follows the newest target with one drive: pan and tilt together, or the zoom.

    `speeds` are in steps a second. A move that ends within `tolerance` steps has arrived.
    """

    def __init__(self, position: Steps, speeds: tuple[float, ...], tolerance: int) -> None:
        self.position, self.speeds, self._tolerance = position, speeds, tolerance
        self.target: Steps | None = None
        self.moving = False
        self.coming_to_rest = False
        """The drive has stopped, but `position` was measured before it did."""
        self._goal: Steps | None = None
        self._started_sec = self._stopped_sec = -math.inf
        self._halting = self._confirmed = False
        self._tries = self._unanswered = 0

    @property
    def gave_up(self) -> bool:
        return self._tries >= _TRIES and not self.moving and not self._arrived()

    @property
    def unheard(self) -> bool:
        """Whether one move after another seems not to have reached the camera."""
        return self._unanswered >= _TRIES and not self._arrived()

    def aim(self, target: Steps | None) -> None:
        if target != self.target:
            self.target, self._tries = target, 0

    def halt(self) -> None:
        """Stop at once, and forget the target."""
        self.aim(None)
        self._halting = True

    def decide(self, now_sec: float, min_interval_sec: float) -> Action | None:
        """Return what to send now, if anything."""
        if self._halting:
            return Action.STOP
        running_sec = now_sec - self._started_sec
        if self.target is None or self.coming_to_rest or running_sec < min_interval_sec:
            return None
        if not self.moving:
            return None if self._arrived() or self.gave_up else Action.GO
        if running_sec < _MIN_RUN_SEC or now_sec - self._stopped_sec < _STOP_AGAIN_SEC:
            return None
        return Action.STOP if self._worth_stopping(self.target) else None

    def started(self, now_sec: float, confirmed: bool = True) -> None:
        self._goal, self._started_sec, self._stopped_sec = self.target, now_sec, -math.inf
        self.moving, self._confirmed = True, confirmed
        # A move that may never have run is no sign of an obstacle, and no reason to give up.
        self._tries += confirmed
        self._unanswered = 0 if confirmed else self._unanswered + 1

    def stopped(self, now_sec: float) -> None:
        self._goal, self._stopped_sec, self._halting = None, now_sec, False

    def refused(self) -> None:
        """Leave the drive alone until the target changes."""
        self._tries = _TRIES

    def saw_motion(self, moving: bool) -> None:
        self.coming_to_rest = self.moving and not moving
        self.moving |= moving

    def saw_position(self, position: Steps) -> None:
        self.position = position
        if self.coming_to_rest:
            self.moving = self.coming_to_rest = False

    def _arrived(self) -> bool:
        if self.target is None:
            return True
        miss = max(abs(a - b) for a, b in zip(self.position, self.target, strict=True))
        tried = self._confirmed and self._goal == self.target
        return miss <= (self._tolerance if tried else 0)

    def _worth_stopping(self, target: Steps) -> bool:
        """Whether going by way of the present goal loses more time than a stop would."""
        if self._goal is None:
            return True
        direct_sec = self._travel_sec(self.position, target)
        by_goal_sec = self._travel_sec(self.position, self._goal) + self._travel_sec(
            self._goal, target
        )
        return by_goal_sec - direct_sec > _STOP_COST_SEC + _DETOUR_SHARE * direct_sec

    def _travel_sec(self, start: Steps, end: Steps) -> float:
        return max(abs(b - a) / speed for a, b, speed in zip(start, end, self.speeds, strict=True))
