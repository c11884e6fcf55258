"""`sharecam replay`: a recorded bag through the solver, offline."""

import argparse

from sharecam_ros.cli.common import add_camera_arguments, number, positive
from sharecam_ros.exceptions import InputError
from sharecam_ros.extras import require

__all__ = ["EXAMPLES", "add_arguments", "run"]

EXAMPLES = """\
  sharecam replay my_bag --plot pose.png
  sharecam replay my_bag --params-file solver.yaml --check
  sharecam replay my_bag -p min_gain=0.1 --output with_commands
  sharecam replay my_bag --compare exact min_gain=0.1 fairness=0.5 queue+slot_duration=5
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's options."""
    parser.add_argument("bag", metavar="BAG", help="a rosbag2 folder, or a .mcap or .db3 file")
    parser.add_argument("--topic", help="the topic of rectangles, if the bag has several")

    solver = parser.add_argument_group("the solver's parameters (options win over files)")
    solver.add_argument(
        "--params-file",
        "--params",
        action="append",
        default=[],
        metavar="YAML",
        help="the node's parameter file; may be repeated",
    )
    solver.add_argument("--node", help="the node's name in it (solver, in the topic's namespace)")
    solver.add_argument(
        "-p",
        "--param",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="one parameter, in the node's units; may be repeated",
    )
    solver.add_argument("--method", help="short for -p method=METHOD")
    solver.add_argument("--epsilon", type=number, help="short for -p epsilon=EPSILON")
    add_camera_arguments(parser, zoom_levels=True)

    output = parser.add_argument_group("output")
    output.add_argument("--json", action="store_true", help="print a JSON object on each line")
    output.add_argument(
        "-o", "--output", metavar="FOLDER", help="write inputs and commands as a bag"
    )
    output.add_argument("--plot", metavar="OUT", help="draw pose and satisfaction over time")
    output.add_argument("--force", action="store_true", help="replace the plot if it exists")
    output.add_argument(
        "--compare",
        nargs="*",
        metavar="VARIANT",
        help="tabulate methods and NAME=VALUE changes, joined by + (exact approx queue)",
    )

    check = parser.add_argument_group("check")
    check.add_argument(
        "--check", action="store_true", help="exit 1 unless the recorded commands are the solver's"
    )
    check.add_argument("--command-topic", metavar="TOPIC", help="where they are (ptz_command)")
    check.add_argument(
        "--tolerance", type=positive, default=1e-6, metavar="RAD", help="on each angle (1e-6)"
    )
    check.add_argument(
        "--time-tolerance",
        type=positive,
        default=0.5,
        metavar="SEC",
        help="the node's greatest delay, beyond 1/max_rate (%(default)s)",
    )
    check.add_argument(
        "--skip", type=number, default=0.0, metavar="SEC", help="excuse the bag's first seconds"
    )


def run(args: argparse.Namespace) -> int:
    """Replay the bag."""
    if args.compare is not None and (args.check or args.output):
        raise InputError("--compare makes several replays, and --check and --output need just one")
    for module in ("rosbags", "yaml", "tqdm"):
        require(module, "replay")
    from sharecam_ros.cli.replay_runs import run_replay

    return run_replay(args)
