"""One simulated motor, which runs at a constant speed."""

import math

__all__ = ["Motor"]


class Motor:
    """A position that travels towards a goal. `stop` ends on a whole step."""

    def __init__(self, low: float, high: float, speed: float) -> None:
        self.low, self.high = low, high
        self.speed = speed
        self.position = 0.0
        self._goal = 0.0
        self._fixed_speed: float | None = None

    @property
    def steps(self) -> int:
        return round(self.position)

    @property
    def moving(self) -> bool:
        return self.position != self._goal

    @property
    def at_limit(self) -> bool:
        return not self.low < self.steps < self.high

    def go(self, goal: float, fixed_speed: float | None = None) -> None:
        """Start towards `goal`; with `fixed_speed`, regardless of the speed that is set."""
        self._goal, self._fixed_speed = goal, fixed_speed

    def stop(self) -> None:
        self.position = self._goal = self.steps

    def advance(self, elapsed_sec: float) -> None:
        reach = (self._fixed_speed or self.speed) * elapsed_sec
        left = self._goal - self.position
        if abs(left) <= reach:
            self.position = self._goal
        else:
            self.position += math.copysign(reach, left)
