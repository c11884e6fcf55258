"""Weights that grow while their users go unserved."""

import numpy as np

from sharecam_ros.control.basis import Basis
from sharecam_ros.control.served import served_by_any
from sharecam_ros.control.settings import SolverSettings, nanoseconds
from sharecam_ros.control.users import Users

__all__ = ["Fairness"]


class Fairness:
    """Keeps how long each user has gone unserved, as of the last revision.

    The waits are revised once a period and stand still in between, so whoever wins keeps the head
    for a whole period. A newcomer has waited least, so reconnecting can only lose.
    """

    def __init__(self, now_ns: int) -> None:
        self.waits_ns = np.empty(0, np.int64)
        self.since_ns = np.empty(0, np.int64)
        """When each user came, or was last served."""
        self._users = Users()
        self._revised_ns = now_ns

    def next_revision_ns(self, settings: SolverSettings) -> int:
        """Return when the present turn ends."""
        return self._revised_ns + nanoseconds(settings.fairness_period)

    def advance(self, basis: Basis, now_ns: int) -> None:
        """Note whom the last frames served, revise the waits if due, and follow the users."""
        settings, before = basis.settings, self._users
        period_ns = nanoseconds(settings.fairness_period)
        periods = (now_ns - self._revised_ns) // period_ns
        # Revisions lie on a grid, so that a late call decides as a punctual one would have.
        self._revised_ns += periods * period_ns
        since_ns, waits_ns = self.since_ns, self.waits_ns
        if any(frames := basis.last_frames):
            cameras = list(basis.serving.values())
            served = served_by_any(before.rectangles, frames, cameras, settings.zones)
            since_ns = np.where(served, self._revised_ns if periods else now_ns, since_ns)
        if periods:
            waits_ns = np.maximum(self._revised_ns - since_ns, 0)
        self._users = basis.users
        self.since_ns = basis.users.carry(before, since_ns, now_ns)
        self.waits_ns = basis.users.carry(before, waits_ns, 0)
