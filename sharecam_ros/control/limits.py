"""The frames that the solver may choose: what the head can reach, narrowed by the user."""

import math
from collections.abc import Mapping
from functools import lru_cache

from sharecam_ros.exceptions import InputError
from sharecam_ros.geometry import Limits, clamp
from sharecam_ros.solver import Camera

__all__ = ["VC_C4", "camera_within", "check_head_limits", "looks_like_degrees", "narrowed"]

VC_C4 = Limits._make([*map(math.radians, (-100, 100, -30, 90, 3, 47.5)), 4 / 3])
"""In force until a head publishes its own."""

_ROUNDED_UP = 1.01  # Allows for a full turn that is typed as 6.3.


def narrowed(head: Limits | None, given: Mapping[str, float]) -> Limits:
    """Return the head's limits, narrowed by the `given` ones. With no head, those stand as given.

    A range that the head cannot reach shrinks to the head's nearest end.
    """
    values = {**(head or VC_C4)._asdict(), **given}
    for axis in ("pan", "tilt", "hfov"):
        low, high = f"min_{axis}", f"max_{axis}"
        # An endless head reaches any range of pan, even one across its seam.
        if head and not (axis == "pan" and head.endless):
            for end in (low, high):
                values[end] = clamp(values[end], getattr(head, low), getattr(head, high))
        if values[low] > values[high]:
            values[low] = values[high] = values[low if low in given else high]
    return Limits(**values)


@lru_cache(maxsize=64)
def camera_within(limits: Limits, zoom_levels: int, period: float | None) -> Camera:
    """Return the solver's description of a camera with these limits."""
    pan, tilt, width = limits[0:2], limits[2:4], limits[4:6]
    return Camera(pan, tilt, width, limits.aspect_ratio, zoom_levels, period)


def check_head_limits(head: Limits) -> None:
    """Raise InputError, with the cause, unless a head can have these limits."""
    camera_within(head, 1, math.tau)
    if max(-head.min_tilt, head.max_tilt, head.max_hfov) > math.tau * _ROUNDED_UP:
        raise InputError(f"limits must be in radians, not {tuple(head)}")


def looks_like_degrees(pan: float, tilt: float, width: float, height: float) -> bool:
    """Return whether these magnitudes are too large to be meant as radians."""
    return bool(max(pan, 2 * tilt, width, height) > math.tau * _ROUNDED_UP)
