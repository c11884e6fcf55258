"""Smooth motion towards a target that may change at any time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

__all__ = ["Glide"]

_MEMORY_SEC = 5.0


class _Leg(NamedTuple):
    """A cubic curve that starts with some velocity, and ends at rest."""

    start_sec: float
    duration_sec: float
    start: NDArray
    velocity: NDArray
    end: NDArray

    def at(self, time_sec: float) -> tuple[NDArray, NDArray]:
        """The position and the velocity."""
        if time_sec >= self.start_sec + self.duration_sec:
            return self.end, 0 * self.end
        s = max(time_sec - self.start_sec, 0.0) / self.duration_sec
        way, push = self.end - self.start, self.velocity * self.duration_sec
        position = self.start + way * s * s * (3 - 2 * s) + push * s * (1 - s) ** 2
        return position, (6 * s * way + (1 - 3 * s) * push) * (1 - s) / self.duration_sec


class Glide:
    """A point that remembers where it was, so that a late picture can be cut as it was taken."""

    def __init__(self, start: Sequence[float]) -> None:
        point = np.array(start, float)
        self._legs = [_Leg(-np.inf, 0.0, point, 0 * point, point)]

    def at(self, time_sec: float) -> list[float]:
        legs = self._legs
        leg = next((leg for leg in reversed(legs) if leg.start_sec <= time_sec), legs[0])
        return leg.at(time_sec)[0].tolist()

    def go(
        self, target: Sequence[float], now_sec: float, least_sec: float, speeds: Sequence[float]
    ) -> None:
        """Head for a target, in at least `least_sec`, and within each axis's speed."""
        start, velocity = self._legs[-1].at(now_sec)
        end = np.array(target, float)
        # From rest, the highest speed is one and a half times the mean.
        duration_sec = max(least_sec, 1.5 * float((np.abs(end - start) / speeds).max()))
        recent = [leg for leg in self._legs[:-1] if leg.start_sec > now_sec - _MEMORY_SEC]
        self._legs = [*recent, self._legs[-1], _Leg(now_sec, duration_sec, start, velocity, end)]

    def stop(self, now_sec: float) -> None:
        self.go(self.at(now_sec), now_sec, 0.0, [np.inf])
