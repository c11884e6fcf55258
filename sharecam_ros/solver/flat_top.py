"""Scores a frame, and moves it to the middle of the flat top that it stands on.

Methods find a vertex of the top. That would put a small subject in a corner of the picture.
"""

import math

from sharecam_ros.solver.branch.box import Metric
from sharecam_ros.solver.camera import Frame
from sharecam_ros.solver.crowd import Crowd, request
from sharecam_ros.solver.kernel import ANY_ORDER, helper, kernel
from sharecam_ros.solver.problem import Problem
from sharecam_ros.solver.trapezoid import shared_length, trapezoid
from sharecam_ros.solver.zones import free_span

__all__ = ["PROBE", "centre_and_score", "is_level", "probe"]

_LEVEL = 1e-11  # Sums that differ by less than this share are equal.
PROBE = 1e-4  # A top narrower than this share of the frame is not worth centring.
_MAX_VISITS = 4_000_000  # Of users, in one walk. Only a fine tiling of requests gets this far.
_MIN_VISITS = 2_000
_SECONDS_PER_VISIT = 1e-7  # Far more than it takes, so that four walks use a part of the limit.


def centre_and_score(problem: Problem, frame: Frame) -> tuple[Frame, float]:
    """A frame of the same size and score with as much room on each side, and that score."""
    crowd, camera = problem.crowd, problem.camera
    metric = Metric(problem.metric == "iou", camera.period or math.inf)
    score, *beside = probe(crowd, frame, metric)
    visits = min(_MAX_VISITS, max(problem.max_seconds / _SECONDS_PER_VISIT, _MIN_VISITS))
    steps = int(visits / len(crowd.rectangles)) + 4 * (visits == _MAX_VISITS)
    for axis, limits in enumerate((camera.pan, camera.tilt)):
        ends = [
            _walk(crowd, frame, metric, axis, limit, steps)
            if is_level(score, beside[2 * axis + side])
            else frame[axis]
            for side, limit in enumerate(
                free_span(problem.zones, frame, camera.aspect, axis, limits)
            )
        ]
        if ends[0] == ends[1]:
            continue
        middle = ends[0] + (ends[1] - ends[0]) / 2
        moved = frame._replace(tilt=middle) if axis else frame._replace(pan=middle)
        scores = probe(crowd, moved, metric)
        if scores[0] >= score * (1 - 2 * _LEVEL):  # IOU can sag between two equal vertices.
            frame, (score, *beside) = moved, scores
    return frame, score


def is_level(score: float, other: float) -> bool:
    """Whether two sums differ by rounding alone."""
    return abs(other - score) <= _LEVEL * score


def probe(crowd: Crowd, frame: Frame, metric: Metric) -> list[float]:
    """The sum at the frame, and nearly that a little to its left, right, below and above it."""
    return [sum(parts) for parts in zip(*crowd.in_parts(_probe, frame, metric), strict=True)]


@kernel(fastmath=ANY_ORDER)
def _probe(crowd: Crowd, frame: Frame, metric: Metric) -> tuple[float, float, float, float, float]:
    pan_step, tilt_step = PROBE * frame.width, PROBE * frame.height
    here = left = right = below = above = 0.0
    for i in range(len(crowd.rectangles)):
        pan, tilt, width, height, weight = request(crowd, i)
        across, across_left, across_right = _lengths(frame.pan, pan, width, frame.width, pan_step)
        up, up_below, up_above = _lengths(frame.tilt, tilt, height, frame.height, tilt_step)
        delta = weight / _divisor(across, up, width, height, frame, metric)
        here += delta * up * across
        left, right = left + delta * up * across_left, right + delta * up * across_right
        below, above = below + delta * across * up_below, above + delta * across * up_above
    return here, left, right, below, above


@helper
def _lengths(
    at: float, centre: float, size: float, frame_size: float, step: float
) -> tuple[float, float, float]:
    start, end, top = trapezoid(centre - at, size, frame_size)  # Relative, to lose no digits.
    return (
        shared_length(start, end, top, 0.0),
        shared_length(start, end, top, -step),
        shared_length(start, end, top, step),
    )


@helper
def _divisor(
    across: float, up: float, width: float, height: float, frame: Frame, metric: Metric
) -> float:
    area, frame_area = width * height, frame.width * frame.height
    shared = max(across, width + frame.width - metric.period) * up  # With its copy's part.
    return max(area, frame_area) + metric.iou * (min(area, frame_area) - shared)


@kernel
def _walk(crowd: Crowd, frame: Frame, metric: Metric, axis: int, limit: float, steps: int) -> float:
    """Step from corner to corner towards the limit, for as long as the sum stays the same."""
    centre, sizes = (frame.pan, frame.tilt), (frame.width, frame.height)
    direction = math.copysign(1.0, limit - centre[axis])
    reached, at, score = centre[axis], centre[axis], 0.0
    for _ in range(steps):
        total, following = 0.0, limit
        nearest = direction * at + PROBE * sizes[axis]  # Near copies are not worth a step each.
        for i in range(len(crowd.rectangles)):
            user = request(crowd, i)
            start, end, top = trapezoid(user[1 - axis], user[3 - axis], sizes[1 - axis])
            other = shared_length(start, end, top, centre[1 - axis])
            if other > 0:
                start, end, top = trapezoid(user[axis], user[2 + axis], sizes[axis])
                along = shared_length(start, end, top, at)
                across, up = (other, along) if axis else (along, other)
                total += (
                    user[4] * across * up / _divisor(across, up, user[2], user[3], frame, metric)
                )
                for corner in (start - top, start, end, end + top):
                    if nearest < direction * corner < direction * following:
                        following = corner
        if at == centre[axis]:
            score = total
        if abs(total - score) > _LEVEL * score:
            break
        reached, at = at, following
        if reached == limit:
            break
    return reached
