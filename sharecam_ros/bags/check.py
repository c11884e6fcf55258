"""Checks a recording exactly, by making each decision again from what its DecisionRecord names."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Any

from sharecam_ros.bags.recording import COMMAND, OVERRIDE, RECORD, RECTANGLES, Recording
from sharecam_ros.bags.verdict import DISCOVERY_NS, Difference, Tolerance, Verdict
from sharecam_ros.control.record import SOLVE, Record, redo
from sharecam_ros.exceptions import InputError
from sharecam_ros.geometry import Pose

__all__ = ["check_records", "contradicted"]

# ptz_command keeps only its newest message, so one that is replaced this soon may reach nobody.
_FLEETING_NS = 20_000_000


@dataclass
class _Decided:
    """A command, as the records tell of it."""

    pose: Pose
    started_ns: int
    time_ns: int | None = None
    """The bag's time of its own record, if that is there."""
    confirmed: bool = False
    recorded: bool = False


def check_records(recording: Recording, tolerance: Tolerance) -> Verdict:
    """Confirm that each decision follows from its inputs, and each command from a decision."""
    check = _RecordCheck(recording, tolerance)
    # The stages build on one another, so the first that finds a difference is the last to run.
    stages = chain(check.decisions(), check.commands(), check.lost_commands())
    difference = next((d for d in stages if d.time_ns >= tolerance.judged_from_ns), None)
    return Verdict(check.matched, check.unchecked, difference, check.solves, check.unchecked_solves)


def contradicted(recording: Recording, expected: Mapping[str, Any]) -> str:
    """Name a parameter that never had the expected value during the recording, or return ""."""
    used = {m.value.settings: None for m in recording.messages(RECORD)} if expected else {}
    for name, value in expected.items():
        values = [getattr(settings, name) for settings in used]
        # A limit that is not set differs from the default that a file gives in its last digit.
        same = math.isclose if isinstance(value, float) else lambda a, b: a == b
        if name != "prefix" and not any(same(value, other) for other in values):
            return f"the recorded node ran with {name} = {values[0]!r}, not {value!r}"
    return ""


class _RecordCheck:
    def __init__(self, recording: Recording, tolerance: Tolerance) -> None:
        self.matched = self.unchecked = self.solves = self.unchecked_solves = 0
        self._recording, self._tolerance = recording, tolerance
        # A recorder also gets the last records from before it began. Those need no inputs.
        delay_ns = min(m.time_ns - m.value.stamp_ns for m in recording.messages(RECORD))
        self._first_stamp_ns = recording.start_ns - delay_ns
        self._rows = {m.value.checksum: m.row for m in recording.messages(RECTANGLES)}
        self._overrides = {(m.camera, m.pose) for m in recording.messages(OVERRIDE)}
        # By process and sequence number: each camera's pose, and whether it was made again.
        self._solved: dict[tuple[int, int], tuple[tuple[Pose | None, ...], bool]] = {}
        # By camera and stamp. On a simulated clock, several commands can share one.
        self._decided: dict[tuple[int, int], list[_Decided]] = defaultdict(list)
        self._complete: list[list[int]] = []  # The bag's times of each unbroken run of records.

    def decisions(self) -> Iterator[Difference]:
        """Make each decision again."""
        expected, cameras = None, list(self._recording.cameras)
        for message in self._recording.messages(RECORD):
            record, time_ns = message.value, message.time_ns
            names = [state.name for state in record.states]
            if names not in ([cameras] if record.kind == SOLVE else [[name] for name in cameras]):
                raise InputError(
                    f"the bag has decisions for the cameras {cameras}, and for {names}"
                )
            if (record.started_ns, record.sequence) != expected:
                self._complete.append([time_ns, time_ns])
            self._complete[-1][1], expected = time_ns, (record.started_ns, record.sequence + 1)
            yield from (self._solve if record.kind == SOLVE else self._command)(record, time_ns)

    def commands(self) -> Iterator[Difference]:
        """Find the decision behind each recorded command."""
        near, slack_ns = self._tolerance.near, self._tolerance.time_ns
        newest_ns: dict[int, int] = defaultdict(int)  # When each camera's last command was decided.
        for message in self._recording.messages(COMMAND):
            time_ns, pose = message.time_ns, message.pose
            decided = self._decided.get((message.camera, message.value.stamp_ns), [])
            same = [command for command in decided if near(command.pose, pose)]
            if decided and not same:
                yield Difference(time_ns, "the commands differ", pose, decided[-1].pose)
            elif not same and any(a + slack_ns < time_ns < b - slack_ns for a, b in self._complete):
                yield Difference(time_ns, "no decision led to this command", pose, None)
            if times := [command.time_ns for command in same if command.time_ns is not None]:
                newest = newest_ns[message.camera]
                newest_ns[message.camera] = min((t for t in times if t >= newest), default=newest)
                if max(times) < newest:
                    yield Difference(time_ns, "this command came after a newer one", pose, None)
            for command in same:
                command.recorded = True
            confirmed = any(command.confirmed for command in same)
            self.matched, self.unchecked = (
                self.matched + confirmed,
                self.unchecked + (not confirmed),
            )

    def lost_commands(self) -> Iterator[Difference]:
        """Find commands that were decided but not sent. Count those that came too early to tell."""
        sent: dict[tuple[int, int], list[tuple[int, _Decided]]] = defaultdict(list)
        for (camera, _), commands in self._decided.items():
            for command in commands:
                if command.time_ns is not None:
                    sent[camera, command.started_ns].append((command.time_ns, command))
        end_ns = self._recording.end_ns - self._tolerance.time_ns
        for timed in sent.values():
            listening, next_times = False, [time_ns for time_ns, _ in timed[1:]]
            found_ns = timed[0][0] + DISCOVERY_NS + self._tolerance.time_ns
            for (time_ns, command), next_ns in zip(timed, [*next_times, end_ns], strict=True):
                until_ns = min(next_ns, end_ns)
                listening |= command.recorded or until_ns > found_ns  # The topic is latched.
                if not command.recorded and until_ns - time_ns > _FLEETING_NS:
                    self.unchecked += 1
                    if listening:
                        cause = "the recorded node sent no command"
                        yield Difference(time_ns, cause, None, command.pose)

    def _solve(self, record: Record, time_ns: int) -> Iterator[Difference]:
        known = all(checksum in self._rows for checksum in record.inputs)
        if known:
            arrays = [self._recording.array(self._rows[checksum]) for checksum in record.inputs]
            for recorded, replayed in zip(record.results, redo(record, arrays), strict=True):
                if not self._tolerance.near(recorded, replayed):
                    known = False  # A difference that is excused confirms nothing.
                    yield Difference(time_ns, "the solver chose another frame", recorded, replayed)
        self.solves += known
        self.unchecked_solves += not known and record.stamp_ns >= self._first_stamp_ns
        self._solved[record.started_ns, record.sequence] = record.results, known
        for camera, result in enumerate(record.results):
            self._note_last_command(record, camera, camera, result if known else None)

    def _command(self, record: Record, time_ns: int) -> Iterator[Difference]:
        (state,), (pose,), (wanted,) = record.states, record.results, redo(record)
        camera = self._recording.cameras.index(state.name)
        if pose is None or not self._tolerance.near(pose, wanted):
            yield Difference(time_ns, "the commands differ", pose, wanted)
            return
        solved, confirmed = self._solved.get((record.started_ns, record.last_solve), ((), False))
        if state.override:
            confirmed = (camera, state.override) in self._overrides
        elif state.crowd and solved and not self._tolerance.near(state.crowd, solved[camera]):
            yield Difference(time_ns, "the command is not the last solve's", pose, solved[camera])
        self._note_last_command(record, 0, camera, None)
        decided = _Decided(pose, record.started_ns, time_ns, confirmed)
        self._decided[camera, record.stamp_ns].append(decided)

    def _note_last_command(self, record: Record, index: int, camera: int, due: Pose | None) -> None:
        """A record names the command before it, whose own record or input the bag may lack."""
        state = record.states[index]
        if state.last_command:
            commands = self._decided[camera, state.last_command_stamp_ns]
            if not commands or commands[-1].pose != state.last_command:
                commands.append(_Decided(state.last_command, record.started_ns))
            commands[-1].confirmed |= self._tolerance.near(state.last_command, due)
