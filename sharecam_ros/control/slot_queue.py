"""The time-slot queue that the paper argues against: one user at a time has the camera."""

import numpy as np

from sharecam_ros.control.roster import Roster, User
from sharecam_ros.control.served import own_frame, own_scores
from sharecam_ros.control.settings import SolverSettings, nanoseconds
from sharecam_ros.solver import Frame

__all__ = ["SlotQueue"]


class SlotQueue:
    """The next slot goes to whoever has waited longest, so newcomers join at the back."""

    def __init__(self) -> None:
        self.holder: User | None = None
        self._started_ns = 0

    def slot_end_ns(self, settings: SolverSettings) -> int | None:
        return self._started_ns + nanoseconds(settings.slot_duration) if self.holder else None

    def frame(self, roster: Roster, settings: SolverSettings, now_ns: int) -> Frame | None:
        """The holder's frame. A holder who leaves, or moves out of reach, ends the slot."""
        camera, end_ns = settings.camera, self.slot_end_ns(settings)
        row = roster.row_of(self.holder) if self.holder else None
        if row is not None and end_ns is not None:
            roster.waiting_since_ns[row] = now_ns + 1  # Behind those who arrive at this instant.
            if now_ns < end_ns and own_scores(roster.rectangles[row : row + 1], camera)[0] > 0:
                return own_frame(roster.rectangles[row], camera)

        within_reach = np.flatnonzero(own_scores(roster.rectangles, camera) > 0)
        if not len(within_reach):
            self.holder = None
            return None
        row = int(within_reach[roster.waiting_since_ns[within_reach].argmin()])
        # Slots follow on one another exactly, so that lateness does not add up.
        punctual = end_ns is not None and 0 <= now_ns - end_ns < (end_ns - self._started_ns) / 2
        self._started_ns = end_ns if end_ns is not None and punctual else now_ns
        self.holder = roster.user_at(row)
        return own_frame(roster.rectangles[row], camera)
