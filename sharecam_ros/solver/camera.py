"""The camera's limits, and one frame within them."""

import math
from dataclasses import dataclass
from functools import lru_cache
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sharecam_ros.exceptions import InputError
from sharecam_ros.geometry import Rectangle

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

    `pan` and `tilt` are (low, high) limits of the frame's centre, and `width` of its width.
    `aspect` is width over height. The zoom levels are `zoom_levels` equally spaced widths with
    both ends included; a single level is the lower end.
    """

    pan: tuple[float, float]
    tilt: tuple[float, float]
    width: tuple[float, float]
    aspect: float = 4 / 3
    zoom_levels: int = 16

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

    def widths(self) -> NDArray[np.float64]:
        """The distinct widths of the zoom levels, ascending."""
        return _widths(*self.width, self.zoom_levels).copy()

    def frame(self, pan: float, tilt: float, width: float) -> Frame:
        """The allowed frame nearest to this centre and width, at any zoom in range."""
        width = _clamp(width, self.width)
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
