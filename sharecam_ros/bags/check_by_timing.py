"""Checks a recording that has no DecisionRecord, by asking which inputs the node may have had.

The node hears each message a little earlier or later than the recorder does, and either of them
may miss a new sender's first seconds. So each value of an input has a span of time in which the
node may have held it. Some choice among those values must give each command, and must be content
with that command for as long as no other follows.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from itertools import accumulate, chain, pairwise, zip_longest
from typing import Any

from sharecam_ros.bags.recording import (
    COMMAND,
    HOLD,
    INPUTS,
    LIMITS,
    OVERRIDE,
    RECTANGLES,
    Message,
    Recording,
)
from sharecam_ros.bags.replay import deliver, replay
from sharecam_ros.bags.verdict import DISCOVERY_NS, Difference, Tolerance, Verdict
from sharecam_ros.control import Controller, Pose, SolverSettings
from sharecam_ros.control.arbiter import CameraState
from sharecam_ros.control.basis import Basis
from sharecam_ros.control.record import redo_solve
from sharecam_ros.control.settings import QUEUE, nanoseconds
from sharecam_ros.control.users import Users

__all__ = ["check_by_timing"]

_COMBINED = 10  # This many of the likeliest other values are tried in every combination.
_MAX_FAIRNESS_MARGIN = 0.05
_TURN, _PERIOD = "turn", "period"


@dataclass(eq=False)
class _Span:
    """One value of an input. The bag shows it from `start` to `end`, in nanoseconds."""

    sender: tuple[str, str]
    """The input's role, and the name of its source if it has one."""
    value: Hashable
    """None while there is none. For rectangles, their checksum."""
    start: float
    end: float = math.inf
    earliest: float = -math.inf
    latest: float = math.inf
    """The node may have held it from `earliest` to `latest`."""
    detail: Any = None


_Guess = dict[tuple[str, str], _Span]


def check_by_timing(
    recording: Recording, settings: SolverSettings, tolerance: Tolerance
) -> Verdict:
    """Confirm that the solver could have sent the recorded commands, and only those."""
    if len(recording.cameras) > 1:
        return _compare_with_replay(recording, settings, tolerance)
    return _TimingCheck(recording, settings, tolerance).run()


def _compare_with_replay(
    recording: Recording, settings: SolverSettings, tolerance: Tolerance
) -> Verdict:
    """Allow for no jitter. That suits the bags that a replay writes."""
    moments = replay(recording, settings)
    replayed = ((m.time_ns, c.camera, c.pose) for m in moments for c in m.commands)
    recorded = ((m.time_ns, m.camera, m.pose) for m in recording.messages(COMMAND))
    pairs = zip_longest(recorded, replayed, fillvalue=(recording.end_ns, -1, None))
    for count, (old, new) in enumerate(pairs):
        if old[:2] != new[:2] or not tolerance.near(old[2], new[2]):
            cause = "the commands differ; a live node with several cameras needs decision_record"
            return Verdict(count, 0, Difference(min(old[0], new[0]), cause, old[2], new[2]))
    return Verdict(recording.count(COMMAND), 0)


class _TimingCheck:
    def __init__(
        self, recording: Recording, settings: SolverSettings, tolerance: Tolerance
    ) -> None:
        self._recording, self._settings, self._tolerance = recording, settings, tolerance
        self._commands = list(recording.messages(COMMAND))
        self._period_ns = nanoseconds(1 / settings.max_rate)
        self._patience_ns = tolerance.time_ns + self._period_ns
        self._unheard: list[tuple[float, float]] = []  # When the node may have known more.
        self._coming = sorted(self._spans(), key=lambda span: -span.earliest)
        self._possible: list[_Span] = []

    def run(self) -> Verdict:
        """Follow the commands up to the first difference."""
        matched = unchecked = 0
        shown, known, review_ns, next_solve_ns = None, False, math.inf, 0
        for message in [*self._commands, None]:
            time_ns = message.time_ns if message else self._recording.end_ns
            while review_ns < time_ns:
                guess, wanted = self._explain(review_ns, shown, shown, sent=False)
                if not guess:
                    due_ns = round(review_ns) - self._patience_ns
                    cause = "the recorded node sent no command"
                    return Verdict(matched, unchecked, Difference(due_ns, cause, shown, wanted))
                review_ns = min(span.latest for span in guess.values())
            if message is None:
                break
            if self._tolerance.near(message.pose, shown):  # Sent again for a new subscriber.
                matched, unchecked = matched + known, unchecked + (not known)
                continue

            # With min_gain, the frame to beat may have been chosen while no command could show it.
            operated = any(s.value and s.sender[0] in (HOLD, OVERRIDE) for s in self._at(time_ns))
            last = shown if known and not operated else message.pose
            shown = message.pose
            guess, wanted = self._explain(time_ns, shown, last, sent=True)
            known = bool(guess)
            if guess:
                self._end_doubts(guess, time_ns, shown, last)
                review_ns = min(span.latest for span in guess.values())
            elif self._excused(message):
                review_ns = time_ns + DISCOVERY_NS + self._patience_ns
            else:
                difference = Difference(time_ns, "the commands differ", shown, wanted)
                return Verdict(matched, unchecked, difference)
            review_ns = max(review_ns, self._tolerance.judged_from_ns + self._patience_ns)
            if known and not operated:
                if next_solve_ns > time_ns + self._tolerance.time_ns:
                    cause = "the recorded commands come faster than max_rate allows"
                    return Verdict(matched, unchecked, Difference(time_ns, cause, shown, None))
                next_solve_ns = (
                    max(next_solve_ns, time_ns - self._tolerance.time_ns) + self._period_ns
                )
            matched, unchecked = matched + known, unchecked + (not known)
        return Verdict(matched, unchecked)

    def _excused(self, command: Message) -> bool:
        """Whether an input that the recorder missed may have caused this command."""
        time_ns, stamp_ns = command.time_ns, command.value.stamp_ns
        if time_ns < self._tolerance.judged_from_ns:
            return True
        if all(other.value.stamp_ns == other.time_ns for other in self._commands):
            return False  # A replay wrote these, and it misses nothing.
        if command is self._commands[0] and 0 < stamp_ns < self._recording.start_ns:
            return True
        decided_ns = stamp_ns if 0 <= time_ns - stamp_ns < DISCOVERY_NS else time_ns
        return any(start <= decided_ns < end for start, end in self._unheard)

    def _explain(
        self, time_ns: float, pose: Pose | None, last: Pose | None, sent: bool
    ) -> tuple[_Guess | None, Pose | None]:
        """Return inputs under which the node sends or keeps `pose`, and what the bag's own give."""
        tried: dict[Hashable, Pose | None] = {}
        for guess in self._guesses(time_ns):
            if (values := tuple(span.value for span in guess.values())) not in tried:
                wanted = tried[values] = self._wanted(guess, pose, last)
                if self._tolerance.near(wanted, pose) or (wanted is None and not sent):
                    return guess, wanted
        return None, next(iter(tried.values()))

    def _end_doubts(self, guess: _Guess, time_ns: int, pose: Pose, last: Pose | None) -> None:
        """A command that needs a new sender's message shows that the node hears that sender."""
        for span in self._at(time_ns):
            doubted = span.latest > span.end + self._patience_ns and span.end <= time_ns
            if doubted and span.sender[0] != _PERIOD:
                other = self._wanted(guess | {span.sender: span}, pose, last)
                span.latest = span.latest if self._tolerance.near(other, pose) else time_ns

    def _guesses(self, time_ns: float) -> Iterator[_Guess]:
        """Yield the inputs that the bag shows, then mixes with the nearest others, then older."""

        def distance(span: _Span) -> float:
            away = max(span.start - time_ns, time_ns - span.end)
            return away if away <= self._patience_ns else 0  # It is there for a sender that is new.

        spans = sorted(self._at(time_ns), key=distance)
        shown = {span.sender: span for span in reversed(spans)}
        shown |= {span.sender: span for span in spans if span.start <= time_ns < span.end}
        distinct = {(span.sender, span.value): span for span in reversed(spans)}.values()
        others = sorted((s for s in distinct if s.value != shown[s.sender].value), key=distance)
        others.sort(key=lambda span: span.sender[0] == RECTANGLES and span.value is not None)
        mixes = (
            shown
            | {span.sender: span for i, span in enumerate(others[:_COMBINED]) if bits >> i & 1}
            for bits in range(2 ** len(others[:_COMBINED]))
        )
        older = ({span.sender: span} for span in others if distance(span) and span.end <= time_ns)
        return chain(mixes, accumulate(older, lambda guess, change: guess | change, initial=shown))

    def _at(self, time_ns: float) -> list[_Span]:
        """Return the values that the node may have held at this time, which never goes back."""
        while self._coming and self._coming[-1].earliest <= time_ns:
            self._possible.append(self._coming.pop())
        self._possible = [span for span in self._possible if span.latest > time_ns]
        return self._possible

    def _wanted(self, guess: _Guess, pose: Pose | None, last: Pose | None) -> Pose | None:
        """Return where these inputs send the camera: to `pose`, if that is as good as any."""
        settings = self._settings
        held = {role: span.value for (role, _), span in guess.items()}
        fields: dict[str, Any] = {"period": held[_PERIOD], "head_limits": held.get(LIMITS)}
        fields |= {"hold": held.get(HOLD), "override": held.get(OVERRIDE)}
        state = CameraState(**fields, last_command=pose, crowd=last)
        if state.with_operator:
            return state.wanted(settings)
        rows = (s.detail for s in guess.values() if s.sender[0] == RECTANGLES and s.value)
        arrays = {array.source: array for array in map(self._recording.array, rows)}
        users = Users().updated(arrays, state.camera(settings).aspect, settings.blocked)
        waits_ns, row, margin = None, None, 0.0
        if (turn := guess.get((_TURN, ""))) is not None:
            earlier, waits_ns, holder = turn.detail
            waits_ns, row = users.carry(earlier, waits_ns, 0), holder and users.row_of(holder)
            # A weight depends on just when the node solved, so near ties may fall either way.
            jitter_sec = (self._period_ns + self._tolerance.time_ns / 10) / 1e9
            margin = min(settings.fairness * jitter_sec, _MAX_FAIRNESS_MARGIN)
        basis = Basis(settings, users, (state,), waits_ns, (row,), may_keep=True)
        return state._replace(crowd=redo_solve(basis, (pose,), margin)[0]).wanted(settings)

    def _spans(self) -> Iterator[_Span]:
        # Nodes that publish no records measured pan along a line. Later ones go round the circle.
        yield _Span((_PERIOD, ""), None, -math.inf)
        yield _Span((_PERIOD, ""), math.tau, -math.inf, -math.inf)
        yield from self._widened(list(self._turns()))
        heard: dict[tuple[str, str], list[tuple[_Span, int]]] = defaultdict(list)
        controller = Controller(self._settings)
        for message in self._recording.messages(*INPUTS):
            if deliver(controller, message, message.time_ns):  # The node refused it too.
                continue
            span, lifetime_ns = _Span((message.role, ""), message.value, message.time_ns), 0
            if message.role == RECTANGLES:
                array, span.detail = message.value, message.row
                span.sender, lifetime_ns = (RECTANGLES, array.source), array.lifetime_ns
                span.value = array.checksum if len(array.rectangles) else None
            elif message.role == OVERRIDE:
                span.value, lifetime_ns = message.pose, nanoseconds(self._settings.override_timeout)
            elif message.role == LIMITS:
                span.value = message.value.limits
            heard[span.sender].append((span, lifetime_ns))
        for messages in heard.values():
            yield from self._of_sender(messages)

    def _of_sender(self, messages: list[tuple[_Span, int]]) -> Iterator[_Span]:
        """Yield the values that one sender sent, with none before them or once they expire."""
        sent = [span for span, _ in messages]
        sender, times = sent[0].sender, [span.start for span in sent] + [math.inf]
        spans = [_Span(sender, None, -math.inf)]
        for (span, lifetime_ns), next_ns in zip(messages, times[1:], strict=True):
            spans.append(span)
            # Expiry is possible even if the bag shows the next message just before it.
            if 0 < lifetime_ns < next_ns - span.start + self._tolerance.time_ns / 10:
                spans.append(_Span(sender, None, min(span.start + lifetime_ns, next_ns)))
        before = {span: previous for previous, span in pairwise(self._widened(spans))}
        yield from spans

        for index, span in enumerate(sent):
            goes_on = index and span.start - times[index - 1] <= DISCOVERY_NS
            if goes_on and (sender[0] != HOLD or span.value == sent[index - 1].value):
                continue
            # A new sender. The node, which may be new itself, hears it for sure only later.
            met_ns = max(span.start, self._commands[0].time_ns) + DISCOVERY_NS
            before[span].latest = times[bisect_left(times, met_ns)] + self._patience_ns
            # The recorder's first message came up to one of the sender's periods after it listened.
            gap_ns, brief_ns = times[index + 1] - span.start, self._tolerance.time_ns / 4
            repeats = gap_ns <= DISCOVERY_NS
            span.earliest = span.start - DISCOVERY_NS - (gap_ns if repeats else 0)
            if sender[0] != HOLD and repeats and sent[index + 1].value != span.value:
                self._unheard.append((span.earliest, span.start + brief_ns * (gap_ns < brief_ns)))
            if sender[0] == HOLD and not span.value and not before[span].value:
                # A release of a hold that the recorder missed. It began after the last command.
                earlier = [c.time_ns for c in self._commands if c.time_ns < span.earliest]
                held_ns = max(earlier, default=0) + 1, before[span].latest
                yield _Span(sender, True, span.start, span.start, *held_ns)

    def _turns(self) -> Iterator[_Span]:
        """Yield the history that fairness and the queue rest on, from a plain replay."""
        if self._settings.method != QUEUE and not self._settings.fairness:
            return
        value: Hashable = None
        yield _Span((_TURN, ""), value, -math.inf, detail=(Users(), [], None))
        for moment in replay(self._recording, self._settings):
            decision = moment.decision
            if decision and decision.basis.waits_ns is not None and decision.turn_ends_ns != value:
                value = decision.turn_ends_ns
                detail = decision.basis.users, decision.basis.waits_ns, decision.holder_of(0)
                yield _Span((_TURN, ""), value, moment.time_ns, detail=detail)

    def _widened(self, spans: list[_Span]) -> list[_Span]:
        """End each of one input's spans at the next, and allow for delays."""
        for span, following in pairwise(spans):
            span.end, span.latest = following.start, following.start + self._patience_ns
            following.earliest = following.start - self._tolerance.time_ns
        return spans
