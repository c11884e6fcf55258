"""The crowd's frame: the solver's answer, as fairness, `min_gain` and the queue temper it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sharecam_ros.control.fairness import Fairness
from sharecam_ros.control.rectangle_array import RectangleArray
from sharecam_ros.control.roster import Roster, User
from sharecam_ros.control.settings import QUEUE, SolverSettings
from sharecam_ros.control.slot_queue import SlotQueue
from sharecam_ros.exceptions import InputError
from sharecam_ros.solver import Frame, Result, satisfaction, solve

__all__ = ["Crowd", "Decision"]


@dataclass(frozen=True, eq=False)
class Decision:
    """One round's outcome. Its figures use the users' own weights, without fairness's boosts."""

    settings: SolverSettings
    frame: Frame | None
    """With nobody to serve, or after a refusal, the last one; None before the first."""
    satisfaction: float
    upper_bound: float
    rectangles: NDArray[np.float64]
    weights: NDArray[np.float64]
    ids: Mapping[str, NDArray[np.uint64]]
    """Each source's user ids. One after another, they name the rows of `rectangles`."""
    holder: User | None
    """Whose slot it is, with method `queue`."""
    review_ns: int | None
    """When to decide again even if nothing changes."""
    rejected: int
    """Bad rectangles in the arrays that were new to this round."""
    complaint: str
    """About one of those, or ""."""
    refusal: str
    """Why the solver would not take this round on, or ""."""

    @property
    def users(self) -> int:
        return len(self.weights)


class Crowd:
    """Holds the history that decisions depend on."""

    def __init__(self) -> None:
        self._roster = Roster()
        self._fairness: Fairness | None = None
        self._queue = SlotQueue()
        self._frame: Frame | None = None
        self._frame_terms: object = None

    def decide(
        self, arrays: Mapping[str, RectangleArray], settings: SolverSettings, now_ns: int
    ) -> Decision:
        roster, queueing = self._roster, settings.method == QUEUE
        fair = settings.fairness > 0 and not queueing
        if fair and self._fairness:
            self._fairness.account(roster, self._frame, settings, now_ns)
        remember = queueing or (fair and self._fairness is not None)
        fresh = roster.update(arrays, settings.aspect_ratio, now_ns, remember)
        self._fairness = (self._fairness or Fairness(now_ns)) if fair and len(roster) else None

        review_ns, refusal = None, ""
        if queueing:
            result = self._unsolved(self._queue.frame(roster, settings, now_ns), settings)
            review_ns, self._frame_terms = self._queue.slot_end_ns(settings), None
        else:
            self._queue.holder = None
            try:
                result = self._solve(settings)
            except InputError as error:
                result, refusal = self._unsolved(self._frame, settings), str(error)
            if self._fairness:
                review_ns = self._fairness.next_revision_ns(settings)
        self._frame = result.frame or self._frame

        complaints = (f"source {n!r}: {s.complaint}" for n, s in fresh.items() if s.rejected)
        return Decision(
            settings=settings,
            frame=self._frame,
            satisfaction=result.satisfaction,
            upper_bound=result.upper_bound,
            rectangles=roster.rectangles,
            weights=roster.weights,
            ids=roster.ids(),
            holder=self._queue.holder,
            review_ns=review_ns,
            rejected=sum(screened.rejected for screened in fresh.values()),
            complaint=next(complaints, ""),
            refusal=refusal,
        )

    def _solve(self, settings: SolverSettings) -> Result:
        roster, camera = self._roster, settings.camera
        weights = roster.weights * roster.boost if self._fairness else roster.weights
        method, metric = settings.method, settings.metric
        best = solve(roster.rectangles, camera, method, settings.epsilon, weights, metric)
        if best.frame is None:
            return best

        # A frame that was chosen on other terms may not even be allowed now.
        terms, frame = (camera, method, metric, settings.epsilon), best.frame
        if settings.min_gain > 0 and self._frame and terms == self._frame_terms:
            present = self._score(self._frame, weights, metric)
            if best.satisfaction <= present * (1 + settings.min_gain):
                frame = self._frame
        self._frame_terms = terms
        if frame is best.frame and not self._fairness:
            return best
        # Boosts are at least 1, so a bound on the boosted sum bounds the plain one too.
        score = self._score(frame, roster.weights, metric)
        return Result(frame, score, max(score, min(best.upper_bound, float(roster.weights.sum()))))

    def _unsolved(self, frame: Frame | None, settings: SolverSettings) -> Result:
        """A frame that no search stands behind: only the total weight bounds the optimum."""
        weights = self._roster.weights
        score = self._score(frame, weights, settings.metric) if frame else 0.0
        return Result(frame, score, max(score, float(weights.sum())))

    def _score(self, frame: Frame, weights: NDArray[np.float64], metric: str) -> float:
        return float((satisfaction(self._roster.rectangles, frame, metric) * weights).sum())
