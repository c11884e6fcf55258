"""One round: from the sources' arrays and the history to a Basis, and on to a Decision."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from sharecam_ros.control.arbiter import CameraState
from sharecam_ros.control.basis import Basis, Frames
from sharecam_ros.control.choice import Choice, choose
from sharecam_ros.control.fairness import Fairness
from sharecam_ros.control.live_search import LiveSearch
from sharecam_ros.control.rectangle_array import RectangleArray
from sharecam_ros.control.settings import QUEUE, SolverSettings
from sharecam_ros.control.slot_queue import SlotQueue
from sharecam_ros.control.users import User, Users
from sharecam_ros.geometry import Pose
from sharecam_ros.solver import Frame

__all__ = ["Decision", "Planner"]


@dataclass(frozen=True, eq=False)
class Decision:
    """One round's outcome. Its figures use the users' own weights, and count all cameras."""

    basis: Basis
    choice: Choice
    frames: Frames
    """Each camera's. With nobody to serve, the last one; None before the first."""
    incremental: bool
    """Whether the search built on earlier ones."""
    turn_ends_ns: tuple[int, ...]
    """When the present turns end, the earliest first."""
    waiting_since_ns: NDArray[np.int64] | None
    """For each user, with fairness or the queue."""
    rejected: int
    """Bad rectangles in the arrays that were new to this round."""
    complaint: str
    """About one of those, or empty."""

    @property
    def poses(self) -> tuple[Pose | None, ...]:
        """Where the crowd wants each camera. None: it has nobody to serve."""
        return self.choice.poses

    @property
    def settings(self) -> SolverSettings:
        """The settings that were in force."""
        return self.basis.settings

    @property
    def frame(self) -> Frame | None:
        """The first camera's frame."""
        return self.frames[0]

    @property
    def satisfaction(self) -> float:
        """The sum over users of weight times score."""
        return self.choice.satisfaction

    @property
    def upper_bound(self) -> float:
        """No allowed frames have a larger satisfaction."""
        return self.choice.upper_bound

    @property
    def refusal(self) -> str:
        """Why the solver would not take this round on, or empty."""
        return self.choice.refusal

    @property
    def users(self) -> int:
        """How many users count."""
        return len(self.basis.users)

    @property
    def rectangles(self) -> NDArray[np.float64]:
        """A row for each user."""
        return self.basis.users.rectangles

    @property
    def weights(self) -> NDArray[np.float64]:
        """The users' own weights."""
        return self.basis.users.weights

    @property
    def ids(self) -> dict[str, NDArray[np.uint64]]:
        """Each source's user ids. One after another, they name the rows of `rectangles`."""
        return {name: users.ids for name, users in self.basis.users.by_source.items()}

    @property
    def review_ns(self) -> int | None:
        """When to decide again even if nothing changes."""
        return min(self.turn_ends_ns, default=None)

    @property
    def holder(self) -> User | None:
        """Who has the first camera, with method `queue`."""
        return self.holder_of(0)

    def holder_of(self, camera: int) -> User | None:
        """Return who has this camera, with method `queue`."""
        row = self.choice.holders[camera] if self.choice.holders else None
        return None if row is None else self.basis.users.user_at(row)


class Planner:
    """Holds the history that decisions depend on."""

    def __init__(self, live: bool) -> None:
        self._may_be_live = live
        self._live: LiveSearch | None = None
        self._users = Users()
        self._fairness: Fairness | None = None
        self._queue: SlotQueue | None = None
        self._frames: Frames = ()
        self._terms: object = None

    def decide(
        self,
        arrays: Mapping[str, RectangleArray],
        settings: SolverSettings,
        states: tuple[CameraState, ...],
        now_ns: int,
    ) -> Decision:
        """Choose the frames for these arrays."""
        last = self._frames or (None,) * len(states)
        if len(states) == 1 and last[0]:  # Its frame still counts after the crowd has left.
            states = (states[0]._replace(crowd=Pose(*last[0][:3])),)
        before = self._users
        self._users = before.updated(arrays, states[0].camera(settings).aspect, settings.blocked)
        basis = Basis(settings, self._users, states)
        # A frame that was chosen on other terms may not even be allowed now.
        terms = basis.serving, settings.method, settings.metric, settings.epsilon, settings.keep_out
        basis = self._with_waits(replace(basis, may_keep=terms == self._terms), now_ns)

        if not (self._may_be_live and LiveSearch.suits(basis)):
            self._live = None
        elif not (self._live and self._live.fits(basis)):
            self._live = LiveSearch(basis)
        choice = self._live.choose(basis) if self._live else choose(basis)

        if any(choice.frames) and not choice.refusal:
            self._terms = terms
        self._frames = tuple(new or old for new, old in zip(choice.frames, last, strict=True))
        ends_ns, since_ns = [], None
        if self._queue:
            self._queue.grant(basis, choice.holders, now_ns)
            ends_ns = sorted(self._queue.slot_ends_ns(settings).values())
            since_ns = self._queue.since_ns
        elif self._fairness:
            ends_ns, since_ns = [self._fairness.next_revision_ns(settings)], self._fairness.since_ns
        faulty = {
            name: users
            for name, users in self._users.by_source.items()
            if users.rejected and arrays[name] is not before.arrays.get(name)
        }
        return Decision(
            basis=basis,
            choice=choice,
            frames=self._frames,
            incremental=self._live is not None,
            turn_ends_ns=tuple(ends_ns),
            waiting_since_ns=since_ns,
            rejected=sum(users.rejected for users in faulty.values()),
            complaint=next((f"source {n!r}: {u.complaint}" for n, u in faulty.items()), ""),
        )

    def _with_waits(self, basis: Basis, now_ns: int) -> Basis:
        queueing = basis.settings.method == QUEUE
        fair = basis.settings.fairness > 0 and not queueing and len(basis.users) > 0
        self._queue = (self._queue or SlotQueue()) if queueing else None
        self._fairness = (self._fairness or Fairness(now_ns)) if fair else None
        if self._queue:
            holders = self._queue.advance(basis, now_ns)
            return replace(basis, waits_ns=now_ns - self._queue.since_ns, holders=holders)
        if self._fairness:
            self._fairness.advance(basis, now_ns)
            return replace(basis, waits_ns=self._fairness.waits_ns)
        return basis
