"""Several cameras for one crowd, where each user scores with the frame that serves it best.

Frames are chosen one after another for what they add. Then each user goes to its best frame and
each group is solved again, until that gains nothing. Small crowds try several first choices.
"""

import hashlib
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from sharecam_ros.exceptions import InputError
from sharecam_ros.solver.arrays import Floats, as_arrays, check_values
from sharecam_ros.solver.camera import Camera, Frame
from sharecam_ros.solver.methods import Options, check_options
from sharecam_ros.solver.result import JointResult, Result
from sharecam_ros.solver.scores import satisfaction

__all__ = ["MAX_CAMERAS", "solve_many"]

MAX_CAMERAS = 32
_ROUNDS = 4  # Of solving the groups again. Later rounds gain next to nothing.
_SMALL_CROWD = 16  # Up to this size, each user's own frame is tried as a first choice.
_SECONDS_PER_START = 2e-3  # For each camera, with a small crowd.
_SOLVES_PER_CAMERA = 8  # They share `max_seconds`.
_UNSERVED = 0.1  # A user with less counts in full when the next frame is chosen.
_GAIN = 1 + 1e-9  # Rounding alone is no gain.
_SETTLED = 1.001  # A round that gains less is the last.

Frames = list[Frame | None]


def solve_many(
    rectangles: ArrayLike,
    cameras: Sequence[Camera],
    method: str = "exact",
    epsilon: float = 0.05,
    weights: ArrayLike | None = None,
    metric: str = "iom",
    slices: int | None = None,
    keep_out: ArrayLike | None = None,
    max_seconds: float | None = None,
) -> JointResult:
    """Find a frame for each of several cameras that share one panorama.

    The other arguments and the errors are those of `solve`. `max_seconds` is for all cameras
    together.

    Args:
        cameras: Up to 32, which may differ in everything but their unit.

    Returns:
        The frames and their weighted sum. This is a local optimum: `upper_bound` is proven, and
        says how much better the true one can be.
    """
    options = check_options(method, metric, epsilon, slices, keep_out, max_seconds)
    table, column = as_arrays(rectangles, weights)
    check_values(table, column)
    if not isinstance(cameras, Sequence) or not all(isinstance(c, Camera) for c in cameras):
        raise InputError(f"cameras must be a list of Camera objects, not {cameras!r:.80}")
    if not 1 <= len(cameras) <= MAX_CAMERAS:
        raise InputError(f"there must be 1 to {MAX_CAMERAS} cameras, not {len(cameras)}")
    if len(cameras) == 1:
        from sharecam_ros.solver.pipeline import run  # Brings in Numba.

        only = run(table, column, cameras[0], options)
        return JointResult((only.frame,), only.satisfaction, only.upper_bound, only.cut_short)
    return _Team(table, np.ones(len(table)) if column is None else column, cameras, options).solve()


class _Team:
    def __init__(
        self, rectangles: Floats, weights: Floats, cameras: Sequence[Camera], options: Options
    ) -> None:
        self._rectangles, self._weights, self._cameras = rectangles, weights, cameras
        self._options = options
        self._known: dict[tuple[Camera, bytes], Result] = {}
        self._cut_short = False

    def solve(self) -> JointResult:
        cameras, count = self._cameras, len(self._cameras)
        alone = [self._solve(camera, self._weights) for camera in cameras]
        # Which camera chooses first matters only between unlike cameras.
        firsts = sorted(
            {cameras.index(camera) for camera in cameras}, key=lambda k: -alone[k].satisfaction
        )
        starts = [(k, alone[k].frame) for k in firsts[:2]]
        if len(self._weights) <= _SMALL_CROWD:
            own = np.diag(self._weights)
            starts += [(k, self._solve(cameras[k], row).frame) for k in firsts[:2] for row in own]
        frames: Frames = [None] * count
        total = 0.0
        affordable = min(self._options.max_seconds / (_SECONDS_PER_START * count), len(starts))
        for first, frame in list(dict.fromkeys(starts))[: max(int(affordable), 1)]:
            found, score = self._improve(self._choose(first, frame))
            if score > total * _GAIN:
                frames, total = found, score

        # A user who has s gains at most (1 - s) times its score with a further frame.
        has = self._scores(frames).max(axis=0)
        gains = (self._solve(camera, self._weights * (1 - has)).upper_bound for camera in cameras)
        bound = min(sum(result.upper_bound for result in alone), total + sum(gains))
        bound = max(min(bound, float(self._weights.sum())), total)
        return JointResult(tuple(frames), total, bound, self._cut_short)

    def _choose(self, first: int, frame: Frame | None) -> Frames:
        """Give one camera this frame, and each of the others the one that seems to add most."""
        frames: Frames = [frame if k == first else None for k in range(len(self._cameras))]
        for k, camera in enumerate(self._cameras):
            if k != first:
                has = self._scores(frames).max(axis=0)
                choices = [
                    self._solve(camera, self._weights * share).frame
                    for share in ((1 - has) ** 2, has < _UNSERVED)
                ]
                frames[k] = max(choices, key=lambda f: self._total(has, self._score(f, camera)))
        return frames

    def _improve(self, frames: Frames) -> tuple[Frames, float]:
        scores = self._scores(frames)
        total = self._total(*scores)
        for _ in range(_ROUNDS):
            before = total
            for k, camera in enumerate(self._cameras):
                others = np.delete(scores, k, axis=0).max(axis=0, initial=0)
                frame = self._solve(camera, self._weights * (scores[k] >= others)).frame
                own = self._score(frame, camera)
                if (better := self._total(others, own)) > total * _GAIN:
                    frames[k], scores[k], total = frame, own, better
            if total <= before * _SETTLED:
                break
        for k in reversed(range(len(frames))):
            if self._total(*np.delete(scores, k, axis=0), 0 * scores[k]) >= total:
                frames[k], scores[k] = None, 0
        return frames, total

    def _solve(self, camera: Camera, weights: Floats) -> Result:
        from sharecam_ros.solver.pipeline import run  # Brings in Numba.

        key = camera, hashlib.sha256(weights.data).digest()
        if key not in self._known:
            seconds = self._options.max_seconds / (_SOLVES_PER_CAMERA * len(self._cameras))
            options = self._options._replace(max_seconds=seconds)
            some = weights > 0
            self._known[key] = run(self._rectangles[some], weights[some], camera, options)
            self._cut_short |= self._known[key].cut_short
        return self._known[key]

    def _score(self, frame: Frame | None, camera: Camera) -> Floats:
        return satisfaction(self._rectangles, frame, self._options.metric, camera.period)

    def _scores(self, frames: Frames) -> Floats:
        return np.array(list(map(self._score, frames, self._cameras)))

    def _total(self, *scores: Floats) -> float:
        return float(np.max(scores, axis=0) @ self._weights)
