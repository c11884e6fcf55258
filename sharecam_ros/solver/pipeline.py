"""The steps that every method shares: check, rescale, search, centre and score."""

import math
from dataclasses import replace

import numpy as np

from sharecam_ros.solver.camera import Camera, Frame
from sharecam_ros.solver.flat_top import centre_and_score
from sharecam_ros.solver.inputs import check_values
from sharecam_ros.solver.methods import load_method
from sharecam_ros.solver.problem import Problem
from sharecam_ros.solver.survey import ORDINARY, servable_columns

__all__ = ["run", "warm_up_method"]

_ROUNDING = 2e-10  # Allowed for in every upper bound, relative to it.


def run(problem: Problem) -> tuple[Frame | None, float, float]:
    """(frame, satisfaction, upper bound) for a problem whose values are yet to be checked."""
    camera, length_exponent, weight_exponent = problem.camera, 0, 0
    usual_unit = ORDINARY**-0.5 < camera.width[1] < ORDINARY**0.5
    if not (problem.survey.ordinary and usual_unit) or 0 < problem.survey.weight < 1 / ORDINARY:
        check_values(problem.rectangles, problem.weights)
        problem, length_exponent, weight_exponent = _rescale(problem)
    if problem.survey.servable == 0:
        return None, 0.0, 0.0

    frame, bound = load_method(problem.method).search(problem)
    frame, score = centre_and_score(problem, frame)
    # Far from the origin, the frame's own coordinates are rounded noticeably.
    grain = math.ulp(frame.pan) / frame.width + math.ulp(frame.tilt) / frame.height
    bound = max(score, min(bound * (1 + 8 * grain), problem.survey.weight)) * (1 + _ROUNDING)
    frame = camera.frame(*(math.ldexp(length, length_exponent) for length in frame[:3]))
    unit = 2.0**weight_exponent
    return frame if score > 0 else None, score * unit, bound * unit


def warm_up_method(method: str, metric: str) -> None:
    """Run every kernel that a method can need."""
    camera = Camera(pan=(0, 4), tilt=(0, 4), width=(2, 3), zoom_levels=2)
    rectangles = np.array([(1.0, 1, 1, 1), (1.2, 1, 1, 0.5)])
    problem = Problem(rectangles, None, camera, method, metric, 0.9, None)
    module = load_method(method)
    getattr(module, "warm_up", module.search)(problem)
    servable_columns(problem.crowd, camera)
    centre_and_score(problem, camera.frame(1, 1, 2))  # On a flat top.


def _rescale(problem: Problem) -> tuple[Problem, int, int]:
    """Bring the widest frame and the largest weight near 1, by powers of two, which is exact.

    Also returns the exponents that undo this, for lengths and for weights.
    """
    camera = problem.camera
    columns = servable_columns(problem.crowd, camera)
    length = math.frexp(camera.width[1])[1]
    with np.errstate(over="ignore"):
        rectangles = np.ldexp(columns[:4].T, -length, order="C")
    # Anyone larger than this could get next to nothing from any frame.
    modest = (rectangles[:, 2:] < ORDINARY).all(axis=1)
    weights = columns[4, modest]
    weight = math.frexp(weights.max(initial=0))[1] - 1
    pan, tilt, width = (
        (math.ldexp(low, -length), math.ldexp(high, -length))
        for low, high in (camera.pan, camera.tilt, camera.width)
    )
    scaled = replace(
        problem,
        rectangles=rectangles[modest],
        weights=np.ldexp(weights, -weight),
        camera=replace(camera, pan=pan, tilt=tilt, width=width),
    )
    return scaled, length, weight
