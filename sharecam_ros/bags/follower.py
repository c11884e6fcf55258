"""A controller that tries to send a recorded node's commands, by choosing when to solve."""

from collections import deque
from collections.abc import Callable
from copy import copy, deepcopy
from typing import NamedTuple

from sharecam_ros.bags.recording import Message
from sharecam_ros.bags.replay import deliver
from sharecam_ros.control import Controller, Pose, SolverSettings
from sharecam_ros.control.settings import nanoseconds

__all__ = ["Difference", "Follower", "Goal", "Tolerance"]


class Tolerance(NamedTuple):
    """How far a recorded command may be from the controller's."""

    angle_rad: float
    time_ns: int


class Goal(NamedTuple):
    """A recorded command or, without a pose, the fact that none came up to this time."""

    time_ns: int
    pose: Pose | None
    horizon_ns: int
    """How far the controller may run on the way to it."""
    binding: bool = True
    """False while the recording is not yet expected to explain the node."""


class Difference(NamedTuple):
    """A place where the recording and the controller part."""

    time_ns: int
    cause: str
    recorded: Pose | None
    replayed: Pose | None


class Follower:
    """One way in which the recorded node may have run so far."""

    def __init__(self, settings: SolverSettings, tolerance: Tolerance, start_ns: int) -> None:
        self.unheard: list[Message] = []
        self.shown: Goal | None = None
        """The latest recorded command."""
        self.agreed = False
        """Whether the controller has ever wanted what the recording showed."""
        self._tolerance = tolerance
        self._period_ns = nanoseconds(1 / settings.max_rate)
        self.patience_ns = tolerance.time_ns + self._period_ns
        """How long after its cause a command may come."""
        self._controller = Controller(settings)
        self._now_ns = start_ns
        self._sent: Pose | None = None
        self._overdue_since_ns: int | None = None
        self._next_solve_ns = start_ns

    def fork(self) -> "Follower":
        """Return a copy that can run on by itself."""
        other = copy(self)
        other._controller, other.unheard = deepcopy(self._controller), list(self.unheard)
        return other

    def follow(self, goal: Goal, heard_ns: Callable[[Message], int]) -> Difference | None:
        """Run up to the earliest instant that gives the goal, hearing each input at `heard_ns`.

        The earliest, because that leaves the most inputs to explain later commands with.
        """
        if self._near(self._sent, goal.pose):
            self.shown = goal  # Sent again, as it is for each new subscriber.
            return None
        inputs = deque(sorted(self.unheard, key=heard_ns))
        replayed = self._sent
        while True:
            # A node may skip any solve, so each is tried on a copy.
            trial = deepcopy(self._controller)
            wanted = self._sent
            for solving in (False, True):
                if solving and (due := trial.begin(self._now_ns, ignore_rate=True)):
                    trial.finish(due, due.run())
                wanted = trial.command(self._now_ns) or wanted
                in_time = self._now_ns >= goal.time_ns - self.patience_ns
                if in_time and self._near(wanted, goal.pose):
                    self._controller, self._sent, self.unheard = trial, wanted, list(inputs)
                    self.shown, self.agreed, self._overdue_since_ns = goal, True, None
                    return self._spend_solve(goal) if solving else None
            self._weigh(trial, wanted, goal)
            if self._now_ns <= goal.time_ns:
                replayed = wanted

            due_ns = trial.next_due_ns()
            next_ns = min(
                heard_ns(inputs[0]) if inputs else 2**64, 2**64 if due_ns is None else due_ns
            )
            since_ns = self._overdue_since_ns
            if since_ns is not None and min(next_ns, goal.time_ns) - since_ns > self.patience_ns:
                shown = self.shown.pose if self.shown else None
                return Difference(since_ns, "the recorded node sent no command", shown, wanted)
            if next_ns > goal.horizon_ns:
                break
            self._now_ns = max(self._now_ns, next_ns)
            if inputs and heard_ns(inputs[0]) == next_ns:
                deliver(self._controller, inputs.popleft(), self._now_ns)

        self.unheard = list(inputs)
        if goal.pose:
            return Difference(goal.time_ns, "the commands differ", goal.pose, replayed)
        return None

    def _weigh(self, trial: Controller, wanted: Pose | None, goal: Goal) -> None:
        """Keep a solve that the recording cannot contradict. Any other calls for a command."""
        if wanted is None or (self.shown and self._near(wanted, self.shown.pose)):
            self._controller, self._sent, self._overdue_since_ns = trial, wanted, None
            self.agreed = self.agreed or wanted is not None
        elif self._overdue_since_ns is None and goal.binding:
            self._overdue_since_ns = max(self._now_ns, self.shown.time_ns if self.shown else 0)

    def _spend_solve(self, goal: Goal) -> Difference | None:
        if self._next_solve_ns > goal.time_ns + self._tolerance.time_ns:
            cause = "the recorded commands come faster than max_rate allows"
            return Difference(goal.time_ns, cause, goal.pose, None)
        earliest_ns = max(self._next_solve_ns, goal.time_ns - self._tolerance.time_ns)
        self._next_solve_ns = earliest_ns + self._period_ns
        return None

    def _near(self, one: Pose | None, other: Pose | None) -> bool:
        if one is None or other is None:
            return False
        pairs = zip(one, other, strict=True)
        return all(abs(a - b) <= self._tolerance.angle_rad for a, b in pairs)
