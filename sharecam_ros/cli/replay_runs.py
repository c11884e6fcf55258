"""What `sharecam replay` does with its options, and what it prints."""

import argparse
import json
import sys
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from tqdm import tqdm

from sharecam_ros.bags.messages import StampedPose, encode_command
from sharecam_ros.bags.recording import COMMAND, INPUTS, Recording, open_recording
from sharecam_ros.bags.replay import Moment, check_length, replay
from sharecam_ros.bags.scorecard import Scorecard, Scores
from sharecam_ros.bags.writer import new_bag
from sharecam_ros.cli.common import note, progress, warn
from sharecam_ros.cli.replay_check import check, degrees, prepare_check
from sharecam_ros.cli.replay_settings import given_parameters, variants_from
from sharecam_ros.control import Pose, SolverSettings
from sharecam_ros.control.settings import QUEUE
from sharecam_ros.plots.figures import figure_output
from sharecam_ros.plots.timeline import Timeline, draw_timelines
from sharecam_ros.settings import updated
from sharecam_ros.solver import warm_up

__all__ = ["run_replay"]


def run_replay(args: argparse.Namespace) -> int:
    """Replay, compare or check, and return the exit status."""
    with ExitStack() as stack:
        opened = open_recording(Path(args.bag), args.topic, args.command_topic)
        recording = stack.enter_context(opened)
        for warning in recording.warnings:
            warn(warning)
        given = given_parameters(args, recording.namespace)
        settings = updated(SolverSettings(), given)
        recording.cameras = settings.cameras or ("",)
        tolerance = prepare_check(recording, args) if args.check else None
        if "cameras" not in given:  # A check may have found them in the bag.
            settings = replace(settings, cameras=tuple(filter(None, recording.cameras)))
        recording.on_message = stack.enter_context(progress(None)).update
        comparing = args.compare is not None
        variants = (
            variants_from(args.compare, settings) if comparing else {settings.method: settings}
        )

        sinks: list[Callable[[Moment], None]] = []
        if not comparing and (args.json or not args.check):
            sinks.append(_command_printer(recording, args.json))
        if args.output:
            roles = [role for role in INPUTS if recording.count(role)]
            write = stack.enter_context(new_bag(args.output, recording.types(*roles, COMMAND)))
            sinks.append(_bag_writer(recording, write))
        figure = stack.enter_context(figure_output(args.plot, args.force)) if args.plot else None
        for variant in variants.values():
            check_length(recording.end_ns - recording.start_ns, variant)
            if variant.method != QUEUE:
                warm_up(variant.method, variant.metric, note)

        if sinks or figure or comparing:
            timelines: dict[str, Timeline] | None = {} if figure else None
            scores = {
                name: _play(recording, variant, sinks, name, timelines)
                for name, variant in variants.items()
            }
            if figure and timelines:
                draw_timelines(figure, timelines)
            if comparing:
                _print_comparison(scores, args.json)
            else:
                note(_summary(*scores.values()))
        return check(recording, settings, given, tolerance, args.json) if tolerance else 0


def _play(
    recording: Recording,
    settings: SolverSettings,
    sinks: list[Callable[[Moment], None]],
    name: str,
    timelines: dict[str, Timeline] | None,
) -> Scores:
    recording.cameras = settings.cameras or ("",)
    scorecard, lines = Scorecard(len(recording.cameras)), []
    if timelines is not None:
        lines = [timelines.setdefault(f"{name} {c}".strip(), Timeline()) for c in recording.cameras]
    troubles: dict[str, tuple[int, str]] = {}

    def tally(kind: str, count: int, example: str) -> None:
        if count:
            before, first = troubles.get(kind, (0, example))
            troubles[kind] = (before + count, first)

    def plot(time_ns: int, poses: dict[int, Pose]) -> None:
        for camera, line in enumerate(lines):
            line.add(_seconds(recording, time_ns), poses.get(camera), scorecard.satisfaction_now())

    time_ns = recording.start_ns
    for moment in replay(recording, settings):
        time_ns = moment.time_ns
        for sink in sinks:
            sink(moment)
        scorecard.add(moment)
        if moment.decision or moment.commands:
            plot(time_ns, {command.camera: command.pose for command in moment.commands})
        for refusal in moment.refusals:
            tally("messages refused", 1, refusal)
        if decision := moment.decision:
            tally("bad rectangles dropped", decision.rejected, decision.complaint)
            tally("solves refused", bool(decision.refusal), decision.refusal)
    plot(max(time_ns, recording.end_ns), {})
    for kind, (count, example) in troubles.items():
        warn(f"{kind}: {count:,} (the first: {example})")
    return scorecard.scores(recording.end_ns)


def _command_printer(recording: Recording, as_json: bool) -> Callable[[Moment], None]:
    # On a terminal, tqdm must clear its bar before each line.
    emit: Any = tqdm.write if sys.stdout.isatty() else print

    def show(moment: Moment) -> None:
        for command in moment.commands:
            name = recording.cameras[command.camera]
            if as_json:
                fields = {"time": moment.time_ns / 1e9, **command.pose._asdict()}
                emit(json.dumps(fields | ({"camera": name} if name else {})))
            else:
                seconds = _seconds(recording, moment.time_ns)
                emit(f"{seconds:9.3f} s  {degrees(command.pose)}  {name}".rstrip())

    return show


def _bag_writer(
    recording: Recording, write: Callable[[str, int, bytes], None]
) -> Callable[[Moment], None]:
    def record(moment: Moment) -> None:
        for message in moment.inputs:
            write(recording.topic(message.role, message.camera), moment.time_ns, message.data)
        for command in moment.commands:
            data = encode_command(StampedPose(moment.time_ns, *command.pose))
            write(recording.topic(COMMAND, command.camera), moment.time_ns, data)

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


def _seconds(recording: Recording, time_ns: int) -> float:
    return (time_ns - recording.start_ns) / 1e9
