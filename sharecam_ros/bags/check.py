"""Decides whether a recorded solver node did what the controller does with given settings.

A live node hears each message a little earlier or later than the recorder does, and skips inputs
while it solves or waits for `max_rate`, so its commands are seldom those of a plain replay.
Instead, each recorded command must be one that the controller can send at about that time, and
the node must not stay silent for long while the controller wants to move.
"""

import random
from collections import defaultdict, deque
from collections.abc import Iterable
from typing import NamedTuple

from sharecam_ros.bags.follower import Difference, Follower, Goal, Timing, Tolerance
from sharecam_ros.bags.recording import COMMAND, RECTANGLES, Message
from sharecam_ros.bags.replay import pose_of
from sharecam_ros.control import SolverSettings
from sharecam_ros.control.settings import QUEUE

__all__ = ["Checker", "Verdict"]

_RETRIES = 200  # Other timings that are tried before a difference is believed.
_STRICT_RETRIES = 10  # How many of them allow for no near tie.
_LOOK_BACK = 4  # How many goals ago they may depart from the bag's timing.
_LEAST_SHIFT_NS = 10_000_000
_MAX_TIE_MARGIN = 0.05
_SETTLING_NS = 3 * 10**9  # Time for each voter to send its array again.


class Verdict(NamedTuple):
    """How many recorded commands were confirmed and passed over, and the first difference."""

    matched: int
    skipped: int
    difference: Difference | None


class _Opening:
    """Tells from a bag's first messages how long inputs from before them may show in commands."""

    def __init__(self, start_ns: int, slack_ns: int) -> None:
        self._start_ns, self._slack_ns = start_ns, slack_ns
        self.end_ns = start_ns + _SETTLING_NS
        self._early_inputs = 0
        self._first_heard_ns: dict[tuple[str, str], int] = {}
        self._first_command: Message | None = None
        self._command_came_first = False

    def note(self, message: Message) -> None:
        if message.role == COMMAND:
            if self._first_command is None:
                self._first_command, self._command_came_first = message, not self._first_heard_ns
        elif message.time_ns < self.end_ns:
            self._early_inputs += message.time_ns < self._start_ns + self._slack_ns
            self._first_heard_ns.setdefault(_sender(message), message.time_ns)

    @property
    def settled_ns(self) -> int:
        if (first := self._first_command) is None:
            return self._start_ns
        stamp_ns = first.value.stamp_ns
        if self._command_came_first or 0 < stamp_ns < self._start_ns:
            return self.end_ns
        # A command that took no time to arrive was written by a replay, which misses nothing.
        if self._early_inputs > 1 and stamp_ns != first.time_ns:
            # Brisk voters look like a late start too, so this excuses only what it must.
            return min(self.end_ns, max(self._first_heard_ns.values()) + self._slack_ns)
        return self._start_ns


def _sender(message: Message) -> tuple[str, str]:
    return message.role, message.value.source if message.role == RECTANGLES else ""


class Checker:
    """Checks one recording, holding only a moment of it at a time."""

    def __init__(
        self, settings: SolverSettings, tolerance: Tolerance, start_ns: int, skip_ns: int = 0
    ) -> None:
        self._tolerance = tolerance
        self._start_ns, self._judged_from_ns = start_ns, start_ns + skip_ns
        self._follower = Follower(settings, tolerance, start_ns)
        self._past: deque[tuple[Follower, Goal]] = deque(maxlen=_LOOK_BACK)
        self._random = random.Random(0)
        # A weight under fairness depends on just when the node solved, which no bag tells. So
        # near ties may fall either way, by about what a weight gains between two solves.
        gain = settings.fairness * (self._follower.period_ns + tolerance.time_ns / 10) / 1e9
        self._tie_margin = min(gain, _MAX_TIE_MARGIN) if settings.method != QUEUE else 0.0
        self._opening = _Opening(start_ns, tolerance.time_ns)
        self._matched = self._skipped = 0
        self._first_skipped: Difference | None = None

    def run(self, messages: Iterable[Message], end_ns: int) -> Verdict:
        """Compare the commands among `messages` with those that the other messages call for."""
        difference = self._first_difference(messages, end_ns)
        if not difference and not self._follower.agreed:
            difference = self._first_skipped
        return Verdict(self._matched, self._skipped, difference)

    def _first_difference(self, messages: Iterable[Message], end_ns: int) -> Difference | None:
        slack_ns, patience_ns = self._tolerance.time_ns, self._follower.patience_ns
        goals: deque[Goal] = deque()
        last_goal_ns = self._start_ns
        for message in messages:
            time_ns = message.time_ns
            # A goal waits until every input that could bear on it has been read.
            opened = time_ns >= self._opening.end_ns
            while opened and goals and goals[0].time_ns + 2 * slack_ns < time_ns:
                if difference := self._pursue(goals.popleft()):
                    return difference
            self._opening.note(message)
            if message.role == COMMAND:
                goals.append(Goal(time_ns, pose_of(message), time_ns + slack_ns))
                last_goal_ns = time_ns
                continue
            for follower in (self._follower, *(before for before, _ in self._past)):
                follower.unheard.append(message)
            if time_ns - last_goal_ns > patience_ns:
                goals.append(Goal(time_ns, None, time_ns - patience_ns))
                last_goal_ns = time_ns
        goals.append(Goal(end_ns, None, end_ns))
        return next(filter(None, map(self._pursue, goals)), None)

    def _pursue(self, goal: Goal) -> Difference | None:
        # A node that ran before the recorder knows sources that the bag has not heard yet.
        from_ns, settled_ns = self._judged_from_ns, self._opening.settled_ns
        if not self._follower.agreed:
            from_ns = max(from_ns, settled_ns - self._tolerance.time_ns)
            if goal.time_ns < settled_ns:
                from_ns = max(from_ns, goal.time_ns + 1)
        goal = goal._replace(judged_from_ns=from_ns)
        before = self._follower.fork()
        self._past.append((before, goal))
        difference = self._follower.follow(goal, lambda message: message.time_ns)
        if difference and not goal.binding:
            self._follower, before.shown = before, goal
            self._past.clear()
            self._skipped += 1
            self._first_skipped = self._first_skipped or difference
        elif difference and not any(self._retry(attempt) for attempt in range(_RETRIES)):
            return difference
        elif goal.pose:
            self._matched += 1
        return None

    def _retry(self, attempt: int) -> bool:
        """Pursue the goal again under other timings, and adopt them if they work."""
        past = list(self._past)
        # Two tries in three are quick: they neither look back nor run far past the command.
        thorough = attempt % 3 == 0
        steps_back = attempt // 3 % _LOOK_BACK if thorough else 0
        first = max(0, len(past) - 1 - steps_back)
        follower, heard_ns = past[first][0].fork(), self._another_timing()
        follower.unhear(heard_ns)
        margin = self._tie_margin if attempt >= _STRICT_RETRIES else 0.0
        for index in range(first, len(past)):
            goal = past[index][1]
            past[index] = (follower.fork(), goal)
            if goal.pose and not thorough:
                goal = goal._replace(horizon_ns=goal.time_ns + self._tolerance.time_ns // 10)
            if follower.follow(goal, heard_ns, margin):
                return False
        self._follower, self._past = follower, deque(past, _LOOK_BACK)
        return True

    def _another_timing(self) -> Timing:
        """Shift each sender's messages alike: only their order among themselves is certain."""
        # Small shifts and large are tried as often, whatever the tolerance.
        limit_ns = self._tolerance.time_ns / 2
        least_ns = min(limit_ns, _LEAST_SHIFT_NS) or 1
        most_ns = least_ns * (limit_ns / least_ns) ** self._random.random()
        # A node that waits for max_rate is as one that hears all rectangles late.
        lag_ns = self._random.choice((0, round(self._random.random() * self._follower.period_ns)))

        def shift_ns() -> int:
            return round(most_ns * self._random.uniform(-1, 1))

        shifts_ns: defaultdict[tuple[str, str], int] = defaultdict(shift_ns)

        def heard_ns(message: Message) -> int:
            waited_ns = lag_ns if message.role == RECTANGLES else 0
            return message.time_ns + waited_ns + shifts_ns[_sender(message)]

        return heard_ns
