"""`sharecam bench`: the paper's table 1, and then every method on up to a million users."""

import argparse
from contextlib import ExitStack
from typing import TYPE_CHECKING

from sharecam_ros.bench.series import SERIES, SIZES, Series
from sharecam_ros.cli.common import note
from sharecam_ros.exceptions import InputError
from sharecam_ros.extras import require

if TYPE_CHECKING:
    from sharecam_ros.bench.measure import BenchPlan, Run

__all__ = ["EXAMPLES", "add_arguments", "run"]

EXAMPLES = """\
  sharecam bench --plot bench.png --output bench.json     # everything: a few minutes
  sharecam bench --methods sweep slices=3 --max-users 1000     # table 1 alone: seconds
  sharecam bench --methods exact approx --json

exit status: 1 if a method's quality falls short of its promise
"""

_NAMES = [series.name for series in SERIES]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's options."""
    add = parser.add_argument
    add(
        "--methods",
        nargs="+",
        choices=_NAMES,
        default=_NAMES,
        metavar="NAME",
        help=f"any of {', '.join(_NAMES)} (default: all)",
    )
    add(
        "--max-users",
        type=int,
        default=SIZES[-1],
        metavar="N",
        help="the largest crowd (default: %(default)s)",
    )
    add(
        "--budget",
        type=float,
        default=20.0,
        metavar="SECONDS",
        help="stop a method when its next solve would take longer (default: %(default)g)",
    )
    add("--epsilon", type=float, default=0.05, help="of the approximations (default: %(default)g)")
    add("--seed", type=int, default=0, help="of the workload (default: %(default)s)")
    add("--json", action="store_true", help="print JSON in place of the tables")
    add("--output", metavar="FILE", help="also save the results as JSON")
    add("--plot", metavar="FILE", help="save a log-log plot (.png, .svg or .pdf)")
    add("--force", action="store_true", help="replace existing files")


def run(args: argparse.Namespace) -> int:
    """Measure, print and save."""
    from sharecam_ros.bench.machine import describe_machine
    from sharecam_ros.bench.plot import draw
    from sharecam_ros.bench.report import as_json, as_markdown, broken_promises
    from sharecam_ros.files.outputs import new_output
    from sharecam_ros.plots.figures import figure_output

    plan = _plan(args)
    with ExitStack() as outputs:
        # Outputs are claimed first, so that a bad name does not cost minutes of measuring.
        draft = args.output and outputs.enter_context(new_output(args.output, args.force))
        figure = args.plot and outputs.enter_context(figure_output(args.plot, args.force))
        runs, machine = _measure_with_progress(plan), describe_machine()
        if draft:
            draft.write_text(as_json(plan, runs, machine) + "\n", encoding="utf-8")
        if figure:
            draw(figure, plan, runs)
    print((as_json if args.json else as_markdown)(plan, runs, machine))
    failures = broken_promises(plan, runs)
    for failure in failures:
        note(failure)
    return 1 if failures else 0


def _plan(args: argparse.Namespace) -> "BenchPlan":
    from sharecam_ros.bench.measure import BenchPlan
    from sharecam_ros.solver import Camera, check_options
    from sharecam_ros.workload import MAX_USERS

    check_options("approx", epsilon=args.epsilon)
    if not 1 <= args.max_users <= MAX_USERS:
        raise InputError(f"--max-users must be from 1 to {MAX_USERS:,}, not {args.max_users}")
    if not args.budget > 0:
        raise InputError(f"--budget must be above 0 seconds, not {args.budget:g}")
    if args.seed < 0:
        raise InputError(f"--seed must not be negative, not {args.seed}")
    if args.output and args.output == args.plot:
        raise InputError("--output and --plot must name different files")
    return BenchPlan(
        series=[series for series in SERIES if series.name in args.methods],
        sizes=[*(size for size in SIZES if size < args.max_users), args.max_users],
        camera=Camera(pan=(-100, 100), tilt=(-30, 90), width=(3, 47.5)),
        epsilon=args.epsilon,
        seed=args.seed,
        budget_sec=args.budget,
    )


def _measure_with_progress(plan: "BenchPlan") -> "list[Run]":
    from sharecam_ros.bench.measure import measure
    from sharecam_ros.solver import warm_up

    tqdm = require("tqdm", "bench").tqdm
    # `exact` gives the optimum that quality is measured against.
    for method in dict.fromkeys(["exact", *(series.method for series in plan.series)]):
        warm_up(method, notify=note)
    # Steps differ a millionfold in length, so the bar makes no guess at the time left.
    layout = "{desc:32}{bar} {n}/{total} [{elapsed}]"
    with tqdm(total=len(plan.series) * len(plan.sizes), bar_format=layout, leave=False) as bar:

        def starting(series: Series, users: int) -> None:
            bar.update()
            bar.set_description_str(f"{series.name}, {users:,} users")

        return measure(plan, starting)
