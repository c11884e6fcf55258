"""Unrolls the circle of pan, so that methods can work in the plane.

A frame near the seam also sees a request's copy one period away, and the two shared areas add.
"""

from dataclasses import replace

import numpy as np

from sharecam_ros.solver.arrays import Floats
from sharecam_ros.solver.camera import Camera
from sharecam_ros.solver.crowd import Crowd, request
from sharecam_ros.solver.kernel import kernel

__all__ = ["one_turn", "unroll", "view_of"]


def one_turn(camera: Camera, middle: float | None = None) -> Camera:
    """An endless camera cut down to one turn, by default around its middle. Others are kept."""
    if camera.period is None or not camera.endless:
        return camera
    middle = sum(camera.pan) / 2 if middle is None else middle
    return replace(camera, pan=(middle - camera.period / 2, middle + camera.period / 2))


def view_of(camera: Camera) -> tuple[float, float]:
    """The least and the greatest pan that some frame shows."""
    return camera.pan[0] - camera.width[1] / 2, camera.pan[1] + camera.width[1] / 2


def unroll(crowd: Crowd, camera: Camera) -> Crowd:
    """Every copy of the users that a camera of at most one turn can see."""
    room = 3 * len(crowd.rectangles)  # Memory that is never written costs nothing.
    rectangles, weights = np.empty((room, 4)), np.empty(3 * len(crowd.weights))
    count = _copy_turns(crowd, *view_of(camera), camera.period or 0.0, rectangles, weights)
    return Crowd.of(rectangles[:count], weights[:count])


@kernel
def _copy_turns(
    crowd: Crowd, low: float, high: float, period: float, rectangles: Floats, weights: Floats
) -> int:
    count, middle = 0, (low + high) / 2
    for i in range(len(crowd.rectangles)):
        pan, tilt, width, height, weight = request(crowd, i)
        width = min(width, period)
        if abs(pan - middle) > period / 2:
            pan = np.fmod(pan, period)  # Exact, however many turns away it is.
            pan -= period * np.rint((pan - middle) / period)
        for copy in (pan - period, pan, pan + period):
            if low - width / 2 < copy < high + width / 2:
                rectangles[count, 0], rectangles[count, 1] = copy, tilt
                rectangles[count, 2], rectangles[count, 3] = width, height
                if len(weights):
                    weights[count] = weight
                count += 1
    return count
