"""Weights that grow while their users go unserved."""

import numpy as np

from sharecam_ros.control.roster import Roster
from sharecam_ros.control.served import is_served
from sharecam_ros.control.settings import SolverSettings, nanoseconds
from sharecam_ros.solver import Frame

__all__ = ["Fairness"]


class Fairness:
    """Sets a user's boost to 1 + fairness × seconds unserved, once a period.

    In between the boosts stand still, so whoever wins keeps the head for a whole period. A boost
    is never below 1, which is what a newcomer has, so reconnecting can only lose.
    """

    def __init__(self, now_ns: int) -> None:
        self._revised_ns = now_ns

    def next_revision_ns(self, settings: SolverSettings) -> int:
        return self._revised_ns + nanoseconds(settings.fairness_period)

    def account(
        self, roster: Roster, shown: Frame | None, settings: SolverSettings, now_ns: int
    ) -> None:
        """Note whom the frame has served up to now, and revise the boosts if it is time."""
        period_ns = nanoseconds(settings.fairness_period)
        periods = (now_ns - self._revised_ns) // period_ns
        # Revisions lie on a grid, so that a late call decides as a punctual one would have.
        self._revised_ns += periods * period_ns
        if shown is not None:
            served = is_served(roster.rectangles, shown, settings.camera)
            roster.waiting_since_ns[served] = self._revised_ns if periods else now_ns
        if periods:
            waited_sec = np.maximum(self._revised_ns - roster.waiting_since_ns, 0) / 1e9
            roster.boost = 1 + settings.fairness * waited_sec
