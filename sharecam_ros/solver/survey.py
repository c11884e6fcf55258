"""One pass over the crowd that checks every number and finds who can be served, and where."""

import math
from typing import NamedTuple

import numpy as np

from sharecam_ros.solver.camera import Camera
from sharecam_ros.solver.crowd import Crowd, request
from sharecam_ros.solver.inputs import Floats
from sharecam_ros.solver.kernel import kernel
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


class _Reach(NamedTuple):
    pans: tuple[float, float]
    tilts: tuple[float, float]
    width: float
    height: float


def survey(crowd: Crowd, camera: Camera) -> Survey:
    """Survey a crowd whose numbers have not been checked."""
    parts = crowd.in_parts(_survey, _reach(camera))
    first, last = parts[0], parts[-1]
    if first is last:
        return first
    return Survey(
        first.ordinary and last.ordinary,
        first.servable + last.servable,
        first.weight + last.weight,
        (min(first.pans[0], last.pans[0]), max(first.pans[1], last.pans[1])),
        (min(first.tilts[0], last.tilts[0]), max(first.tilts[1], last.tilts[1])),
    )


def servable_columns(crowd: Crowd, camera: Camera) -> Floats:
    """The servable users, with a row for each of pan, tilt, width, height and weight."""
    columns = np.empty((5, len(crowd.rectangles)))
    return columns[:, : _copy_servable(crowd, _reach(camera), columns)]


def _reach(camera: Camera) -> _Reach:
    return _Reach(camera.pan, camera.tilt, camera.width[1], camera.width[1] / camera.aspect)


@kernel
def _is_servable(
    reach: _Reach, pan: float, tilt: float, width: float, height: float, weight: float
) -> bool:
    pan_gap = max(reach.pans[0] - pan, pan - reach.pans[1])
    tilt_gap = max(reach.tilts[0] - tilt, tilt - reach.tilts[1])
    near = (pan_gap < width / 2 + reach.width / 2) & (tilt_gap < height / 2 + reach.height / 2)
    return near & (width > 0) & (height > 0) & (weight > 0)


@kernel
def _survey(crowd: Crowd, reach: _Reach) -> Survey:
    ordinary, servable, total = True, 0, 0.0
    left, right, bottom, top = math.inf, -math.inf, math.inf, -math.inf
    for i in range(len(crowd.rectangles)):
        pan, tilt, width, height, weight = request(crowd, i)
        ordinary &= abs(pan) + abs(tilt) + width + height + weight < ORDINARY  # False for NaN.
        ordinary &= (width >= 0) & (height >= 0) & (weight >= 0)
        if _is_servable(reach, pan, tilt, width, height, weight):
            servable += 1
            total += weight
            left, right = pan if pan < left else left, pan if pan > right else right
            bottom, top = tilt if tilt < bottom else bottom, tilt if tilt > top else top
    pans = clamp(left, *reach.pans), clamp(right, *reach.pans)
    tilts = clamp(bottom, *reach.tilts), clamp(top, *reach.tilts)
    return Survey(ordinary, servable, total, pans, tilts)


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
