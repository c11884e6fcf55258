"""`sharecam replay --check`: its options, and its report."""

import argparse
import math
import sys
from collections.abc import Iterable

from sharecam_ros.bags.check import check_records, contradicted
from sharecam_ros.bags.check_by_timing import check_by_timing
from sharecam_ros.bags.recording import RECORD, Recording
from sharecam_ros.bags.verdict import Tolerance, Verdict
from sharecam_ros.control import Pose, SolverSettings
from sharecam_ros.control.settings import nanoseconds
from sharecam_ros.exceptions import InputError

__all__ = ["check", "degrees", "prepare_check"]

_MAX_TIME_TOLERANCE_SEC = 60


def prepare_check(recording: Recording, args: argparse.Namespace) -> Tolerance:
    """Give the recording the cameras that its records name, and refuse what cannot be checked."""
    if first := next(recording.messages(RECORD), None):
        recording.cameras = first.value.settings.cameras or ("",)
    recording.require_commands()
    length_sec = (recording.end_ns - recording.start_ns) / 1e9
    if args.skip and not 0 < args.skip < length_sec:
        raise InputError(f"--skip must be from 0 to under the bag's length, {length_sec:.3f} s")
    if args.time_tolerance > _MAX_TIME_TOLERANCE_SEC:
        raise InputError(f"--time-tolerance must be at most {_MAX_TIME_TOLERANCE_SEC} s")
    judged_from_ns = recording.start_ns + nanoseconds(args.skip)
    return Tolerance(args.tolerance, nanoseconds(args.time_tolerance), judged_from_ns)


def check(
    recording: Recording,
    settings: SolverSettings,
    given: Iterable[str],
    tolerance: Tolerance,
    as_json: bool,
) -> int:
    """Print the verdict, and return the exit status. `given` names the parameters that were set."""
    if not recording.count(RECORD):
        passed, report = _report(recording, check_by_timing(recording, settings, tolerance))
    elif cause := contradicted(recording, {name: getattr(settings, name) for name in given}):
        passed, report = False, f"check failed: {cause}"
    else:
        passed, report = _report(recording, check_records(recording, tolerance))
    print(report, file=sys.stderr if as_json else sys.stdout)
    return 0 if passed else 1


def degrees(pose: Pose | None, decimals: int = 2) -> str:
    """Put a pose into words."""
    if pose is None:
        return "nothing"
    angles = pose._asdict().items()
    return (
        "  ".join(f"{k} {math.degrees(v):{decimals + 5}.{decimals}f}" for k, v in angles) + " deg"
    )


def _report(recording: Recording, verdict: Verdict) -> tuple[bool, str]:
    if difference := verdict.difference:
        return False, (
            f"check failed {(difference.time_ns - recording.start_ns) / 1e9:.3f} s into the bag, "
            f"after {verdict.matched:,} matching commands: {difference.cause}\n"
            f"  recorded  {degrees(difference.recorded, 5)}\n"
            f"  replayed  {degrees(difference.replayed, 5)}"
        )
    counts, unchecked = f"{verdict.matched:,} recorded commands match", f"{verdict.unchecked:,}"
    if recording.count(RECORD):
        counts += f", and {verdict.solves:,} solves"
        unchecked += f" commands and {verdict.unchecked_solves:,} solves"
    if verdict.unchecked or verdict.unchecked_solves:
        counts += f"; {unchecked} could not be checked, because the bag lacks their input"
    if verdict.enough:
        return True, f"check passed: {counts}"
    return False, f"check failed, as it verified too little: {counts}"
