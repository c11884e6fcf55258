"""The steps that every method shares: check, unroll, rescale, search, centre and score."""

import math
from dataclasses import replace

import numpy as np

from sharecam_ros.exceptions import WorkLimitError
from sharecam_ros.solver import exact
from sharecam_ros.solver.arrays import Floats, check_values, read_only
from sharecam_ros.solver.camera import Camera, Frame
from sharecam_ros.solver.circle import one_turn, unroll, view_of
from sharecam_ros.solver.crowd import Crowd
from sharecam_ros.solver.flat_top import centre_and_score
from sharecam_ros.solver.methods import Options, load_method
from sharecam_ros.solver.problem import Found, Problem
from sharecam_ros.solver.result import Result
from sharecam_ros.solver.survey import ORDINARY, servable_columns

__all__ = ["is_usual_unit", "result_of", "run", "run_every_kernel", "searched_camera"]

_ROUNDING = 2e-10  # Allowed for in every upper bound, relative to it.


def run(
    rectangles: Floats,
    weights: Floats | None,
    camera: Camera,
    options: Options,
    answer: Found | None = None,
) -> Result:
    """Solve for arrays whose values are yet to be checked, or finish an answer found for them."""
    searched = searched_camera(camera, options)
    problem, unit, unit_weight = _prepare(rectangles, weights, searched, options)
    if answer is None or (unit, unit_weight) != (1, 1):
        answer = _search(problem) if problem.survey.servable else Found(None, 0.0)
    found, bound, cut_short = answer
    if found is None:
        return Result(None, 0.0, min(bound, problem.survey.weight) * unit_weight, cut_short)

    frame, score = centre_and_score(problem, found)
    if camera.endless and (frame.pan != found.pan or frame.pan in problem.camera.pan):
        # The flat top may go on across the seam, so put the seam behind the frame.
        turned = one_turn(replace(camera, width=searched.width), frame.pan * unit)
        problem, unit, unit_weight = _prepare(rectangles, weights, turned, options)
        frame, score = centre_and_score(problem, frame)
    bound = result_of(answer, frame, score, problem.survey.weight).upper_bound
    frame = camera.frame(frame.pan * unit, frame.tilt * unit, frame.width * unit)
    return Result(frame if score > 0 else None, score * unit_weight, bound * unit_weight, cut_short)


def searched_camera(camera: Camera, options: Options) -> Camera:
    """The camera without the widths that a method cannot choose, and without spare turns."""
    if camera.zoom_levels == 1 and options.method != "continuous":
        camera = replace(camera, width=(camera.width[0], camera.width[0]))
    return one_turn(camera)


def is_usual_unit(camera: Camera) -> bool:
    """Whether areas in the camera's unit neither overflow nor vanish."""
    return bool(ORDINARY**-0.5 < camera.width[1] < ORDINARY**0.5)


def result_of(answer: Found, frame: Frame, score: float, weight: float) -> Result:
    """The result for the final frame, with a bound that allows for rounding."""
    # Far from the origin, the frame's own coordinates are rounded noticeably.
    grain = math.ulp(frame.pan) / frame.width + math.ulp(frame.tilt) / frame.height
    bound = max(score, min(answer.upper_bound * (1 + 8 * grain), weight)) * (1 + _ROUNDING)
    return Result(frame, score, bound, answer.cut_short)


def run_every_kernel(options: Options) -> None:
    """Run every kernel that a method can need. With `max_seconds`, any can need `exact`."""
    camera = Camera(pan=(0, 4), tilt=(0, 4), width=(2, 3), zoom_levels=2, period=4)
    problem = _prepare(np.array([(1.0, 1, 1, 1), (1.2, 1, 1, 0.5)]), None, camera, options)[0]
    load_method(options.method).search(problem)
    exact.warm_up(problem)
    centre_and_score(problem, Frame(1.0, 1.0, 2.0, 1.5))  # On a flat top.


def _search(problem: Problem) -> Found:
    try:
        return load_method(problem.method).search(problem)
    except WorkLimitError:
        if problem.max_seconds == math.inf:
            raise
    # The paper's methods have no frame until they end. This one has, and promises no less.
    return exact.search(replace(problem, method="exact"))


def _prepare(
    rectangles: Floats, weights: Floats | None, camera: Camera, options: Options
) -> tuple[Problem, float, float]:
    """The problem in the plane, and its units of length and of weight."""
    problem = Problem(rectangles, weights, camera, *options)
    if not problem.survey.ordinary:
        check_values(rectangles, weights)
    if camera.period is not None:
        if len(options.zones):
            problem.zones = unroll(Crowd.of(options.zones, None), camera).rectangles
        (low, high), (left, right) = view_of(camera), problem.survey.extent
        if not high - camera.period <= left <= right <= low + camera.period:
            copies = unroll(problem.crowd, camera)
            problem = replace(problem, rectangles=copies.rectangles, weights=copies.weights)
    faint = 0 < problem.survey.weight < 1 / ORDINARY
    if problem.survey.ordinary and is_usual_unit(camera) and not faint:
        return problem, 1.0, 1.0
    return _rescale(problem)


def _rescale(problem: Problem) -> tuple[Problem, float, float]:
    """Bring the widest frame and the largest weight near 1, by powers of two, which is exact."""
    camera = problem.camera
    columns = servable_columns(problem.crowd, camera)
    length = math.frexp(camera.width[1])[1] - 1
    with np.errstate(over="ignore"):
        rectangles = np.ldexp(columns[:4].T, -length, order="C")
        zones = read_only(np.ldexp(problem.zones, -length).clip(-1e300, 1e300))
    # Anyone larger than this could get next to nothing from any frame.
    modest = (rectangles[:, 2:] < ORDINARY).all(axis=1)
    weights = columns[4, modest]
    weight = math.frexp(weights.max(initial=0))[1] - 1
    pan, tilt, width = (
        (math.ldexp(low, -length), math.ldexp(high, -length))
        for low, high in (camera.pan, camera.tilt, camera.width)
    )
    period = camera.period and math.ldexp(camera.period, -length)
    scaled = replace(
        problem,
        rectangles=rectangles[modest],
        weights=np.ldexp(weights, -weight),
        camera=replace(camera, pan=pan, tilt=tilt, width=width, period=period),
        zones=zones,
    )
    return scaled, 2.0**length, 2.0**weight
