"""A controller that tries to send a recorded node's commands, by choosing when to solve."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from copy import copy, deepcopy
from dataclasses import replace
from typing import NamedTuple

from sharecam_ros.bags.recording import RECTANGLES, Message
from sharecam_ros.bags.replay import deliver
from sharecam_ros.control import Controller, Pose, SolverSettings
from sharecam_ros.control.rectangle_array import RectangleArray, records
from sharecam_ros.control.settings import nanoseconds
from sharecam_ros.control.validation import MAX_WEIGHT
from sharecam_ros.exceptions import InputError

__all__ = ["Difference", "Follower", "Goal", "Timing", "Tolerance"]

Timing = Callable[[Message], int]
"""When the node is taken to have heard each input."""

_NEVER_NS = 2**65
_STAND_IN = "\0"  # A name that no source in ROS can have.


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
    judged_from_ns: int = 0
    """Before this time the recording is not expected to explain the node."""

    @property
    def binding(self) -> bool:
        return self.time_ns >= self.judged_from_ns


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
        self.period_ns = nanoseconds(1 / settings.max_rate)
        self.patience_ns = tolerance.time_ns + self.period_ns
        """How long after its cause a command may come."""
        self._tolerance = tolerance
        self._controller = Controller(settings, period=None, live=False)
        self._now_ns = start_ns
        self._arrays: list[Message] = []  # Those heard lately, in that order.
        self._sent: Pose | None = None
        self._crowd_was_hidden = False
        self._overdue_since_ns: int | None = None
        self._next_solve_ns = start_ns

    def fork(self) -> "Follower":
        """Return a copy that can run on by itself."""
        other = copy(self)
        other._controller, other.unheard = self._trial(), list(self.unheard)
        # Of the older arrays, only each source's last can still be in force.
        long_ago_ns = self._now_ns - self.patience_ns
        older = {m.value.source: m for m in self._arrays if m.time_ns < long_ago_ns}
        other._arrays = [m for m in older.values() if _in_force(m, long_ago_ns)]
        other._arrays += [m for m in self._arrays if m.time_ns >= long_ago_ns]
        return other

    def unhear(self, heard_ns: Timing) -> None:
        """Take back the arrays that under this timing are yet to come."""
        kept = [m for m in self._arrays if heard_ns(m) <= self._now_ns]
        earlier = {m.value.source: m for m in kept}
        early = [m for m in self._arrays if heard_ns(m) > self._now_ns]
        for source in dict.fromkeys(m.value.source for m in early):
            array = earlier[source].value if source in earlier else _array(source, [])
            deliver(self._controller, Message(self._now_ns, RECTANGLES, array, b""), self._now_ns)
        self._arrays, self.unheard = kept, early + self.unheard

    def follow(self, goal: Goal, heard_ns: Timing, margin: float = 0.0) -> Difference | None:
        """Run up to the earliest instant that gives the goal.

        The earliest, because that leaves the most inputs to explain later commands with. With a
        `margin`, a frame will do that at the goal's time scores within that share of the best.
        """
        if self._near(self._sent, goal.pose):
            self.shown = goal  # Sent again, as it is for each new subscriber.
            return None
        self.unheard.sort(key=heard_ns)
        replayed, cause_ns = self._sent, self._now_ns
        while True:
            input_ns = heard_ns(self.unheard[0]) if self.unheard else _NEVER_NS
            for trial, wanted, solved in self._choices(goal, margin * (input_ns > goal.time_ns)):
                if self._now_ns >= goal.time_ns - self.patience_ns and self._near(
                    wanted, goal.pose
                ):
                    self._controller, self._sent, self._overdue_since_ns = trial, wanted, None
                    self.shown, self.agreed = goal, True
                    self._crowd_was_hidden &= trial.in_control != "crowd"
                    return self._spend_solve(goal) if solved else None
            self._weigh(trial, wanted, max(cause_ns, goal.judged_from_ns))
            if self._now_ns <= goal.time_ns:
                replayed = wanted

            due_ns = trial.next_due_ns()
            next_ns = input_ns if due_ns is None else min(input_ns, due_ns)
            since_ns = self._overdue_since_ns
            if since_ns is not None and min(next_ns, goal.time_ns) - since_ns > self.patience_ns:
                shown = self.shown.pose if self.shown else None
                return Difference(since_ns, "the recorded node sent no command", shown, wanted)
            if next_ns > goal.horizon_ns:
                difference = Difference(goal.time_ns, "the commands differ", goal.pose, replayed)
                return difference if goal.pose else None
            self._now_ns = cause_ns = max(self._now_ns, next_ns)
            if next_ns == input_ns:
                cause_ns = self.unheard[0].time_ns  # Or a shift would add to the patience.
                self._hear(self.unheard.pop(0))

    def _choices(self, goal: Goal, margin: float) -> Iterator[tuple[Controller, Pose | None, bool]]:
        """Yield what the node could do now: its state, its command, and whether it solved.

        The last is to solve, plainly. A node may skip any solve, so all are tried on copies.
        """
        settings = self._controller.settings
        # With min_gain, the frame may have been settled while no command could show it.
        unseen = settings.min_gain > 0 and (self._crowd_was_hidden or not goal.binding)
        if goal.pose and (unseen or margin):
            trial = self._assuming(goal.pose, margin)
            if trial.in_control == "crowd":
                yield trial, trial.command(self._now_ns), False
        trial = self._trial()
        wanted = trial.command(self._now_ns) or self._sent
        yield trial, wanted, False
        self._solve(trial)
        yield trial, trial.command(self._now_ns) or wanted, True

    def _assuming(self, pose: Pose, margin: float) -> Controller:
        """Return the controller after a solve from this frame, with `margin` added to min_gain.

        A vote that outweighs the rest puts the frame in place, if the camera allows it.
        """
        trial, settings = self._trial(), self._controller.settings
        lenient = replace(settings, min_gain=settings.min_gain + margin)
        for rows, terms in (([(*pose, 0.0)], replace(settings, min_gain=0.0)), ([], lenient)):
            trial.settings = terms
            with suppress(InputError):
                trial.receive(_array(_STAND_IN, rows), self._now_ns)
            self._solve(trial)
        trial.settings = settings
        return trial

    def _trial(self) -> Controller:
        unchanging = (self._controller.settings, *(message.value for message in self._arrays))
        return deepcopy(self._controller, {id(value): value for value in unchanging})

    def _solve(self, trial: Controller) -> None:
        if due := trial.begin(self._now_ns, ignore_rate=True):
            trial.finish(due, due.run())

    def _hear(self, message: Message) -> None:
        deliver(self._controller, message, self._now_ns)
        if message.role == RECTANGLES:
            self._arrays.append(message)
        self._crowd_was_hidden |= self._controller.in_control in ("override", "hold")

    def _weigh(self, trial: Controller, wanted: Pose | None, cause_ns: int) -> None:
        """Keep a solve that the recording cannot contradict. Any other calls for a command."""
        if wanted is None or (self.shown and self._near(wanted, self.shown.pose)):
            self._controller, self._sent, self._overdue_since_ns = trial, wanted, None
            self.agreed = self.agreed or wanted is not None
        elif self._overdue_since_ns is None:
            self._overdue_since_ns = max(cause_ns, self.shown.time_ns if self.shown else 0)

    def _spend_solve(self, goal: Goal) -> Difference | None:
        if self._next_solve_ns > goal.time_ns + self._tolerance.time_ns:
            cause = "the recorded commands come faster than max_rate allows"
            return Difference(goal.time_ns, cause, goal.pose, None)
        earliest_ns = max(self._next_solve_ns, goal.time_ns - self._tolerance.time_ns)
        self._next_solve_ns = earliest_ns + self.period_ns
        return None

    def _near(self, one: Pose | None, other: Pose | None) -> bool:
        if one is None or other is None:
            return False
        pairs = zip(one, other, strict=True)
        return all(abs(a - b) <= self._tolerance.angle_rad for a, b in pairs)


def _array(source: str, rows: list[tuple[float, float, float, float]]) -> RectangleArray:
    return RectangleArray(source, 0, records(rows, MAX_WEIGHT))


def _in_force(message: Message, time_ns: int) -> bool:
    array = message.value
    return len(array.rectangles) > 0 and not 0 < array.lifetime_ns <= time_ns - message.time_ns
