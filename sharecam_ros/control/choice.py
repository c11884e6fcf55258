"""The crowd's frames, as a pure function of a Basis: the solver, `min_gain`, zones, the queue."""

from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from sharecam_ros.control.assignment import without_needless_swaps
from sharecam_ros.control.basis import Basis, Frames
from sharecam_ros.control.keep_out import Zones, best_clear_near, grown_for, is_clear, nearest_clear
from sharecam_ros.control.served import Floats, own_frame, own_scores, pair_scores
from sharecam_ros.control.settings import QUEUE
from sharecam_ros.exceptions import InputError
from sharecam_ros.geometry import Pose
from sharecam_ros.solver import JointResult, solve, solve_many

__all__ = ["ZONE_LOSS", "Choice", "CrowdSearch", "choose"]

_ROUNDING = 1e-9
_ZONE_SOLVES = 3  # Each further solve allows better for the true view, and takes as long again.
_SMALL_CROWD = 500  # Up to this size, a frame that steps aside is scored at a thousand places.
ZONE_LOSS = 0.005  # A frame that loses less than this by stepping aside needs no further solve.


class Choice(NamedTuple):
    """A frame for each camera, and how good they are together."""

    frames: Frames
    satisfaction: float
    upper_bound: float
    cut_short: bool = False
    """Whether `max_solve_time` ended the search."""
    holders: tuple[int | None, ...] = ()
    """With the queue: for each camera, the row of the user who has it."""
    refusal: str = ""
    """Why the solver would not do this work, so that the last frames stay. Otherwise empty."""

    @property
    def poses(self) -> tuple[Pose | None, ...]:
        """The frames, as poses."""
        return tuple(frame and Pose(*frame[:3]) for frame in self.frames)


class CrowdSearch(Protocol):
    """Solves and scores for the users of one Basis, with the weights that fairness gave them."""

    def solve(self, zones: Zones, max_seconds: float) -> Choice:
        """Return the best frames whose rectangles overlap no zone. 0 s is no limit."""

    def score(self, frames: Frames) -> float:
        """Return the sum that `solve` maximises."""


def choose(basis: Basis, live: CrowdSearch | None = None) -> Choice:
    """Return the crowd's frames, scored with the users' own weights.

    Args:
        basis: All that the choice rests on.
        live: A search that builds on earlier solves. Without it, every user is read.
    """
    if basis.settings.method == QUEUE:
        return _next_in_queue(basis)
    search = live or _FreshSearch(basis)
    try:
        best = _best_clear(basis, search)
    except InputError as error:
        return _unsolved(basis, basis.last_frames)._replace(refusal=str(error))
    if not best.satisfaction > 0:
        return best._replace(frames=(None,) * len(basis.states))

    several, min_gain = len(basis.states) > 1, basis.settings.min_gain
    # A fresh solve for one camera repeats itself. The others may pick another, equal frame.
    margin = min_gain + (_ROUNDING if several or live else 0)
    may_keep = margin > 0 and basis.may_keep
    if may_keep and best.satisfaction <= (kept := search.score(basis.last_frames)) * (1 + margin):
        frames = _useful(basis, basis.last_frames) if several else basis.last_frames
        best = best._replace(frames=frames, satisfaction=kept)
    elif several:
        frames = without_needless_swaps(basis, best.frames, best.satisfaction / (1 + margin))
        best = best._replace(frames=frames, satisfaction=search.score(frames))

    if basis.boosted:  # Boosts are at least 1, so the bound holds for the plain sum too.
        plain = _unsolved(basis, best.frames)
        bound = min(best.upper_bound, plain.upper_bound)
        best = best._replace(satisfaction=plain.satisfaction, upper_bound=bound)
    return best._replace(upper_bound=max(best.upper_bound, best.satisfaction))


class _FreshSearch:
    def __init__(self, basis: Basis) -> None:
        self._basis, self.score = basis, basis.score

    def solve(self, zones: Zones, max_seconds: float) -> Choice:
        basis, settings = self._basis, self._basis.settings
        rectangles, serving = basis.users.rectangles, basis.serving
        options = settings.method, settings.epsilon, basis.weights, settings.metric
        cameras = list(serving.values())
        if len(cameras) == 1:
            best = solve(rectangles, cameras[0], *options, None, zones, max_seconds)
            found = JointResult((best.frame,), best.satisfaction, best.upper_bound, best.cut_short)
        else:
            found = solve_many(rectangles, cameras, *options, None, zones, max_seconds)
        by_camera = dict(zip(serving, found.frames, strict=True))
        frames = tuple(map(by_camera.get, range(len(basis.states))))
        return Choice(frames, found.satisfaction, found.upper_bound, found.cut_short)


def _best_clear(basis: Basis, search: CrowdSearch) -> Choice:
    """Return the best frames whose true views overlap no zone.

    The solver knows only rectangles. So a frame whose view overlaps a zone steps aside, and
    competes with the answer for zones that have grown by the difference.
    """
    zones = grown = basis.settings.zones
    max_seconds = basis.settings.max_solve_time / (_ZONE_SOLVES if zones else 1)
    tries: list[Choice] = []
    for _ in range(_ZONE_SOLVES):
        found = search.solve(grown, max_seconds)
        tries.append(_stepped_aside(basis, search, found))
        if tries[-1].satisfaction >= (1 - ZONE_LOSS) * found.satisfaction:
            break
        for frame in filter(None, found.frames):
            grown = grown_for(frame, zones, grown)
    best = max(tries, key=lambda choice: choice.satisfaction)
    cut_short = any(choice.cut_short for choice in tries)
    return best._replace(upper_bound=tries[0].upper_bound, cut_short=cut_short)


def _stepped_aside(basis: Basis, search: CrowdSearch, found: Choice) -> Choice:
    """Replace each frame whose view overlaps a zone with a clear one nearby."""
    zones, frames = basis.settings.zones, list(found.frames)
    for index, frame in enumerate(found.frames):
        if frame and not is_clear(frame, zones):
            camera, frames[index] = basis.serving[index], None
            if len(basis.users) <= _SMALL_CROWD:
                gains = partial(_gains, basis, basis.scores(tuple(frames)))
                frames[index] = best_clear_near(frame, camera, zones, gains)
            frames[index] = frames[index] or nearest_clear(frame, camera, zones)
    if tuple(frames) == found.frames:
        return found
    return found._replace(frames=tuple(frames), satisfaction=search.score(tuple(frames)))


def _gains(basis: Basis, has: Floats, frames: Floats) -> Floats:
    """Return what each of these frames would add to the scores that the users have."""
    scores = pair_scores(frames, basis.users.rectangles, basis.states[0].period)
    return np.maximum(scores - has, 0) @ basis.weights


def _useful(basis: Basis, frames: Frames) -> Frames:
    """Leave out each frame that is nobody's best."""
    best = basis.scores(frames)
    return tuple(
        frame if ((basis.scores((frame,)) == best) & (best > 0)).any() else None for frame in frames
    )


def _next_in_queue(basis: Basis) -> Choice:
    """A holder keeps the slot while within reach. A free slot goes to the longest wait."""
    assert basis.waits_ns is not None
    rectangles, zones = basis.users.rectangles, basis.settings.zones
    holders, frames = list(basis.holders), list(basis.frames_at([None] * len(basis.states)))
    for index, row in enumerate(basis.holders):
        camera, holders[index] = basis.serving.get(index), None
        if camera is None or (len(holders) > 1 and basis.states[index].with_operator):
            continue
        if row is None or not own_scores(rectangles[row : row + 1], camera, zones)[0] > 0:
            waiting = own_scores(rectangles, camera, zones) > 0
            waiting[[taken for taken in holders if taken is not None]] = False
            if not len(rows := np.flatnonzero(waiting)):
                continue
            row = int(rows[basis.waits_ns[rows].argmax()])
        holders[index] = row
        frames[index] = nearest_clear(own_frame(rectangles[row], camera), camera, zones)
    choice = _unsolved(basis, tuple(frames))._replace(holders=tuple(holders))
    return choice if choice.satisfaction > 0 else choice._replace(frames=(None,) * len(frames))


def _unsolved(basis: Basis, frames: Frames) -> Choice:
    """Score frames that no search stands behind: only the total weight bounds the optimum."""
    weights = basis.users.weights
    score = float((basis.scores(frames) * weights).sum())
    return Choice(frames, score, max(score, float(weights.sum())))
