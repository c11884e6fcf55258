"""One pass over the crowd that checks every number and finds who can be served, and where."""

import math
from functools import reduce
from typing import NamedTuple

import numpy as np

from sharecam_ros.solver.arrays import Floats
from sharecam_ros.solver.camera import Camera
from sharecam_ros.solver.crowd import Crowd, request
from sharecam_ros.solver.kernel import ANY_ORDER, helper, kernel
from sharecam_ros.solver.trapezoid import clamp

__all__ = ["ORDINARY", "Survey", "servable_columns", "survey"]

ORDINARY = 1e60  # Products of a few numbers up to this neither overflow nor, inverted, vanish.


class Survey(NamedTuple):
    """What is known of a crowd. A user is servable who has area and weight, and is within reach.

    Each trapezoid falls away from its user's centre, so some optimum lies within `pans` and
    `tilts`: the range of the servable users' centres, clamped to the camera's limits.
    """

    ordinary: bool  # No NaN, no negative size or weight, and nothing beyond ORDINARY.
    servable: int
    weight: float
    pans: tuple[float, float]
    tilts: tuple[float, float]
    extent: tuple[float, float]  # From the leftmost edge of any user to the rightmost.

    def plus(self, other: "Survey") -> "Survey":
        """The survey of two crowds together."""
        pans, tilts, extent = (
            (min(a[0], b[0]), max(a[1], b[1])) for a, b in zip(self[3:], other[3:], strict=True)
        )
        servable, weight = self.servable + other.servable, self.weight + other.weight
        return Survey(self.ordinary and other.ordinary, servable, weight, pans, tilts, extent)


class _Reach(NamedTuple):
    pans: tuple[float, float]
    tilts: tuple[float, float]
    width: float
    height: float


def survey(crowd: Crowd, camera: Camera) -> Survey:
    """Survey a crowd whose numbers have not been checked."""
    parts = crowd.in_parts(_survey, _reach(camera))
    return reduce(Survey.plus, parts)


def servable_columns(crowd: Crowd, camera: Camera) -> Floats:
    """The servable users, with a row for each of pan, tilt, width, height and weight."""
    columns = np.empty((5, len(crowd.rectangles)))
    return columns[:, : _copy_servable(crowd, _reach(camera), columns)]


def _reach(camera: Camera) -> _Reach:
    return _Reach(camera.pan, camera.tilt, camera.width[1], camera.width[1] / camera.aspect)


@helper(fastmath=False)
def _is_servable(
    reach: _Reach, pan: float, tilt: float, width: float, height: float, weight: float
) -> bool:
    across, up = width / 2 + reach.width / 2, height / 2 + reach.height / 2
    near = (reach.pans[0] - pan < across) & (pan - reach.pans[1] < across)
    near &= (reach.tilts[0] - tilt < up) & (tilt - reach.tilts[1] < up)
    return near & (width > 0) & (height > 0) & (weight > 0)


@helper(fastmath=False)
def _is_ordinary(pan: float, tilt: float, width: float, height: float, weight: float) -> bool:
    modest = abs(pan) + abs(tilt) + width + height + weight < ORDINARY  # False for a NaN.
    return modest & (width >= 0) & (height >= 0) & (weight >= 0)


@kernel(fastmath=ANY_ORDER)
def _survey(crowd: Crowd, reach: _Reach) -> Survey:
    """The two tests assume nothing, so they find a NaN. The other results are then of no use."""
    odd, servable, total = 0, 0, 0.0
    left, right, bottom, top = math.inf, -math.inf, math.inf, -math.inf
    first, last = math.inf, -math.inf
    for i in range(len(crowd.rectangles)):
        pan, tilt, width, height, weight = request(crowd, i)
        odd += not _is_ordinary(pan, tilt, width, height, weight)
        first, last = min(first, pan - width / 2), max(last, pan + width / 2)
        if _is_servable(reach, pan, tilt, width, height, weight):
            servable, total = servable + 1, total + weight
            left, right = min(left, pan), max(right, pan)
            bottom, top = min(bottom, tilt), max(top, tilt)
    pans = clamp(left, *reach.pans), clamp(right, *reach.pans)
    tilts = clamp(bottom, *reach.tilts), clamp(top, *reach.tilts)
    return Survey(odd == 0, servable, total, pans, tilts, (first, last))


@kernel
def _copy_servable(crowd: Crowd, reach: _Reach, columns: Floats) -> int:
    count = 0
    for i in range(len(crowd.rectangles)):
        user = request(crowd, i)
        if _is_servable(reach, *user):
            for field in range(5):
                columns[field, count] = user[field]
            count += 1
    return count
