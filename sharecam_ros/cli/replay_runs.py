"""What `sharecam replay` does with its options, and what it prints."""

import argparse
import json
import math
import sys
from collections.abc import Callable, Generator
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from tqdm import tqdm

from sharecam_ros.bags.check import Checker
from sharecam_ros.bags.follower import Tolerance
from sharecam_ros.bags.messages import PtzCommand, encode_command
from sharecam_ros.bags.recording import COMMAND, INPUTS, Message, Recording, open_recording
from sharecam_ros.bags.replay import Moment, check_length, replay
from sharecam_ros.bags.scorecard import Scorecard, Scores
from sharecam_ros.bags.writer import new_bag
from sharecam_ros.cli.common import note, progress, warn
from sharecam_ros.cli.replay_settings import settings_from, variants_from
from sharecam_ros.control import Pose, SolverSettings
from sharecam_ros.control.settings import QUEUE, nanoseconds
from sharecam_ros.exceptions import InputError
from sharecam_ros.plots.figures import figure_output
from sharecam_ros.plots.timeline import Timeline, draw_timelines
from sharecam_ros.solver import warm_up

__all__ = ["run_replay"]

_MAX_TIME_TOLERANCE_SEC = 60


def run_replay(args: argparse.Namespace) -> int:
    """Replay, compare or check, and return the exit status."""
    with ExitStack() as stack:
        opened = open_recording(Path(args.bag), args.topic, args.command_topic)
        recording = stack.enter_context(opened)
        for warning in recording.warnings:
            warn(warning)
        settings = settings_from(args, recording.namespace)
        comparing = args.compare is not None
        variants = (
            variants_from(args.compare, settings) if comparing else {settings.method: settings}
        )
        checker = _checker(recording, settings, args) if args.check else None

        sinks: list[Callable[[Moment], None]] = []
        if not comparing and (args.json or not args.check):
            sinks.append(_command_printer(recording, args.json))
        if args.output:
            write = stack.enter_context(new_bag(args.output, recording.types(*INPUTS, COMMAND)))
            sinks.append(_bag_writer(recording, write))
        figure = stack.enter_context(figure_output(args.plot, args.force)) if args.plot else None
        for variant in variants.values():
            check_length(recording.end_ns - recording.start_ns, variant)
            if variant.method != QUEUE:
                warm_up(variant.method, variant.metric, note)

        if sinks or figure or comparing:
            timelines = {name: Timeline() for name in variants} if figure else {}
            scores = {
                name: _play(recording, variant, sinks, timelines.get(name))
                for name, variant in variants.items()
            }
            if figure:
                draw_timelines(figure, timelines)
            if comparing:
                _print_comparison(scores, args.json)
            else:
                note(_summary(*scores.values()))
        return _check(recording, checker, args.json) if checker else 0


def _read(recording: Recording, *roles: str) -> Generator[Message, None, None]:
    with progress(recording.count(*roles)) as bar:
        for message in recording.messages(*roles):
            yield message
            bar.update()


def _play(
    recording: Recording,
    settings: SolverSettings,
    sinks: list[Callable[[Moment], None]],
    timeline: Timeline | None,
) -> Scores:
    scorecard = Scorecard(settings.camera)
    troubles: dict[str, tuple[int, str]] = {}

    def tally(kind: str, count: int, example: str) -> None:
        if count:
            before, first = troubles.get(kind, (0, example))
            troubles[kind] = (before + count, first)

    time_ns = recording.start_ns
    for moment in replay(_read(recording, *INPUTS), settings, recording.end_ns):
        time_ns = moment.time_ns
        for sink in sinks:
            sink(moment)
        scorecard.add(moment)
        if timeline and (moment.decision or moment.command):
            seconds = _seconds(recording, time_ns)
            timeline.add(seconds, moment.command, scorecard.satisfaction_now())
        for refusal in moment.refusals:
            tally("messages refused", 1, refusal)
        if decision := moment.decision:
            tally("bad rectangles dropped", decision.rejected, decision.complaint)
            tally("solves refused", bool(decision.refusal), decision.refusal)
    if timeline and time_ns < recording.end_ns:
        timeline.add(_seconds(recording, recording.end_ns), None, scorecard.satisfaction_now())
    for kind, (count, example) in troubles.items():
        warn(f"{kind}: {count:,} (the first: {example})")
    return scorecard.scores(recording.end_ns)


def _command_printer(recording: Recording, as_json: bool) -> Callable[[Moment], None]:
    # On a terminal, tqdm must clear its bar before each line.
    emit: Any = tqdm.write if sys.stdout.isatty() else print

    def show(moment: Moment) -> None:
        if moment.command and as_json:
            emit(json.dumps({"time": moment.time_ns / 1e9, **moment.command._asdict()}))
        elif moment.command:
            emit(f"{_seconds(recording, moment.time_ns):9.3f} s  {_degrees(moment.command)}")

    return show


def _bag_writer(
    recording: Recording, write: Callable[[str, int, bytes], None]
) -> Callable[[Moment], None]:
    def record(moment: Moment) -> None:
        for message in moment.inputs:
            write(recording.topics[message.role], moment.time_ns, message.data)
        if moment.command:
            data = encode_command(PtzCommand(moment.time_ns, *moment.command))
            write(recording.topics[COMMAND], moment.time_ns, data)

    return record


def _summary(scores: Scores) -> str:
    return (
        f"{scores.moves:,} moves, mean satisfaction {scores.mean_satisfaction:.3f}, "
        f"worst-served user {scores.worst_user:.3f}, longest wait {scores.longest_wait:.1f} s"
    )


def _print_comparison(scores: dict[str, Scores], as_json: bool) -> None:
    if as_json:
        for name, row in scores.items():
            print(json.dumps({"variant": name, **row._asdict()}))
        return
    width = max(map(len, ("variant", *scores)))
    print(f"{'variant':<{width}}  mean satisfaction  worst-served user  longest wait (s)   moves")
    for name, (mean, worst, wait_sec, moves) in scores.items():
        print(f"{name:<{width}}  {mean:17.3f}  {worst:17.3f}  {wait_sec:16.1f}  {moves:6}")


def _checker(recording: Recording, settings: SolverSettings, args: argparse.Namespace) -> Checker:
    recording.require_commands()
    length_sec = _seconds(recording, recording.end_ns)
    if args.skip and not 0 < args.skip < length_sec:
        raise InputError(f"--skip must be from 0 to under the bag's length, {length_sec:.3f} s")
    if args.time_tolerance > _MAX_TIME_TOLERANCE_SEC:
        raise InputError(f"--time-tolerance must be at most {_MAX_TIME_TOLERANCE_SEC} s")
    tolerance = Tolerance(args.tolerance, nanoseconds(args.time_tolerance))
    return Checker(settings, tolerance, recording.start_ns, nanoseconds(args.skip))


def _check(recording: Recording, checker: Checker, as_json: bool) -> int:
    with closing(_read(recording, *INPUTS, COMMAND)) as messages:
        matched, skipped, difference = checker.run(messages, recording.end_ns)
    if difference:
        report = (
            f"check failed {_seconds(recording, difference.time_ns):.3f} s into the bag, "
            f"after {matched:,} matching commands: {difference.cause}\n"
            f"  recorded  {_degrees(difference.recorded, 5)}\n"
            f"  replayed  {_degrees(difference.replayed, 5)}"
        )
    else:
        report = f"check passed: {matched:,} recorded commands match"
        if skipped:
            report += f"; {skipped:,} at the start, which the bag cannot explain, were skipped"
    print(report, file=sys.stderr if as_json else sys.stdout)
    return 1 if difference else 0


def _seconds(recording: Recording, time_ns: int) -> float:
    return (time_ns - recording.start_ns) / 1e9


def _degrees(pose: Pose | None, decimals: int = 2) -> str:
    if pose is None:
        return "nothing"
    angles = pose._asdict().items()
    return (
        "  ".join(f"{k} {math.degrees(v):{decimals + 5}.{decimals}f}" for k, v in angles) + " deg"
    )
