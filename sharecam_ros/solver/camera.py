"""The camera's limits, and one frame within them."""

import math
from dataclasses import dataclass
from functools import lru_cache
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sharecam_ros.exceptions import InputError
from sharecam_ros.geometry import Rectangle, nearest_turn
from sharecam_ros.solver.arrays import as_period

__all__ = ["MAX_ZOOM_LEVELS", "Camera", "Frame"]

MAX_ZOOM_LEVELS = 4096
_MAX_RATIO = 1e12  # Of the widest frame to the narrowest, and of a frame's sides.
_MAX_REACH = 1e100


class Frame(Rectangle):
    """The rectangle that a camera shows, in the unit of its `Camera`."""

    __slots__ = ()


@dataclass(frozen=True)
class Camera:
    """What a camera can show, in any one unit.

    Args:
        pan: The (low, high) limits of the frame's centre, positive to the right.
        tilt: The same, positive up.
        width: The (low, high) limits of the frame's width.
        aspect: Width over height.
        zoom_levels: How many equally spaced widths there are, both ends included. A single
            level is the lower end.
        period: A whole turn, such as 360. Pans that differ by it are one direction, and overlap
            is measured round the circle. None keeps pan on a line.

    Raises:
        InputError: A value is not finite or out of range, or a pair runs backwards.
    """

    pan: tuple[float, float]
    tilt: tuple[float, float]
    width: tuple[float, float]
    aspect: float = 4 / 3
    zoom_levels: int = 16
    period: float | None = None

    def __post_init__(self) -> None:
        for name in ("pan", "tilt", "width"):
            object.__setattr__(self, name, _limits(name, getattr(self, name)))
        low, high = self.width
        if low <= 0:
            raise InputError(f"the camera's width must be positive, not {low:g}")
        if high / low > _MAX_RATIO:
            raise InputError(
                f"the camera's widths may differ by a factor of {_MAX_RATIO:g} at most"
            )
        if not isinstance(self.aspect, Real) or not 1 / _MAX_RATIO <= self.aspect <= _MAX_RATIO:
            raise InputError(
                f"the camera's aspect must be a number from {1 / _MAX_RATIO:g} to {_MAX_RATIO:g}, "
                f"not {self.aspect!r}"
            )
        if max(map(abs, self.pan + self.tilt)) > _MAX_REACH * low:
            raise InputError(f"the camera's pan and tilt must be within {_MAX_REACH:g} widths of 0")
        levels: Any = self.zoom_levels
        if not isinstance(levels, Integral) or not 1 <= int(levels) <= MAX_ZOOM_LEVELS:
            raise InputError(
                f"zoom_levels must be a whole number from 1 to {MAX_ZOOM_LEVELS}, not {levels!r}"
            )
        object.__setattr__(self, "aspect", float(self.aspect))
        object.__setattr__(self, "zoom_levels", int(levels))
        object.__setattr__(self, "period", as_period(self.period, high))

    @property
    def endless(self) -> bool:
        """Whether the limits of pan span the period."""
        return self.period is not None and self.pan[1] - self.pan[0] >= self.period

    def widths(self) -> NDArray[np.float64]:
        """The distinct widths of the zoom levels, ascending."""
        return _widths(*self.width, self.zoom_levels).copy()

    def frame(self, pan: float, tilt: float, width: float) -> Frame:
        """The allowed frame nearest to this centre and width, at any zoom in range."""
        width = _clamp(width, self.width)
        if self.period is not None and not self.pan[0] <= pan <= self.pan[1]:
            pan = nearest_turn(pan, sum(self.pan) / 2, self.period)
        return Frame(_clamp(pan, self.pan), _clamp(tilt, self.tilt), width, width / self.aspect)


@lru_cache(maxsize=16)  # linspace takes as long as solving for a handful of users.
def _widths(low: float, high: float, count: int) -> NDArray[np.float64]:
    return np.unique(np.linspace(low, high, count))


def _clamp(value: float, limits: tuple[float, float]) -> float:
    return min(max(float(value), limits[0]), limits[1])


def _limits(name: str, pair: Any) -> tuple[float, float]:
    try:
        low, high = (float(value) for value in pair)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"the camera's {name} must be (low, high), not {pair!r}") from None
    if not math.isfinite(high - low):
        raise InputError(f"the camera's {name} must be finite, not ({low:g}, {high:g})")
    if low > high:
        raise InputError(f"the camera's {name} runs backwards: {low:g} is above {high:g}")
    return low, high
