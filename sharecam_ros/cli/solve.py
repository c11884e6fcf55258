"""`sharecam solve`: the best frame for a file of rectangles."""

import argparse
import json
import sys
from contextlib import nullcontext
from typing import TYPE_CHECKING

from sharecam_ros.cli.common import add_camera_arguments, camera_from, note, number, warn

if TYPE_CHECKING:
    from sharecam_ros.solver import Result

__all__ = ["EXAMPLES", "add_arguments", "run"]

EXAMPLES = """\
  printf 'pan,tilt,width\\n10,5,20\\n12,4,24\\n-60,30,10\\n' | sharecam solve -
  sharecam solve requests.csv --method approx --epsilon 0.1 --json
  sharecam solve boxes.csv --pan 0 1280 --tilt 0 720 --width 20 400 --plot frame.png

The file needs columns for the centre's pan and tilt and for the width, in degrees.
Columns for the height and the weight are optional, and others are ignored.
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's options."""
    parser.add_argument("file", metavar="FILE", help="CSV, TSV or JSON; - for standard input")
    add_camera_arguments(parser, zoom_levels=True)
    solver = parser.add_argument_group("solver")
    solver.add_argument(
        "--method",
        default="exact",
        help="exact (the default), approx, continuous, sweep, kinetic, trellis, slices or stairs",
    )
    solver.add_argument(
        "--epsilon",
        type=number,
        default=0.05,
        help="share of the optimum that an approximate method may lose (%(default)s)",
    )
    solver.add_argument("--metric", default="iom", help="iom (the default) or iou")
    solver.add_argument(
        "--slices", type=int, metavar="M", help="with --method slices: the paper's M-slice setting"
    )
    output = parser.add_argument_group("output")
    output.add_argument("--json", action="store_true", help="print one JSON object")
    output.add_argument("--plot", metavar="OUT", help="draw the result as PNG, SVG, PDF or JPEG")
    output.add_argument("--force", action="store_true", help="replace the plot if it exists")


def run(args: argparse.Namespace) -> int:
    """Solve the file and print the frame."""
    from sharecam_ros.files.rectangles import read_rectangles
    from sharecam_ros.plots.figures import figure_output
    from sharecam_ros.solver import check_options, solve, warm_up

    camera = camera_from(args, args.zoom_levels)
    check_options(args.method, args.metric, args.epsilon, args.slices)
    with figure_output(args.plot, args.force) if args.plot else nullcontext() as figure:
        if args.file == "-" and sys.stdin and sys.stdin.isatty():
            note("reading rectangles from the terminal; end with Ctrl-D")
        rectangles, weights, warnings = read_rectangles(args.file, camera.aspect, camera.tilt)
        for warning in warnings:
            warn(warning)
        warm_up(args.method, args.metric, note)
        result = solve(
            rectangles, camera, args.method, args.epsilon, weights, args.metric, args.slices
        )
        if result.frame is None:
            warn(
                "no rectangle with an area and a weight is within the camera's reach; "
                "check the file's units against --pan, --tilt and --width"
            )
        if figure is not None:
            from sharecam_ros.plots.solution import draw_solution

            draw_solution(figure, rectangles, weights, camera, result, args.metric)
    print((_as_json if args.json else _as_text)(result, len(rectangles)))
    return 0


def _fields(result: "Result", users: int) -> dict[str, float | None]:
    frame = zip(("pan", "tilt", "width", "height"), result.frame or (None,) * 4, strict=True)
    return {
        **dict(frame),
        "satisfaction": result.satisfaction,
        "upper_bound": result.upper_bound,
        "users": users,
    }


def _as_json(result: "Result", users: int) -> str:
    return json.dumps(_fields(result, users))


def _as_text(result: "Result", users: int) -> str:
    return "\n".join(
        f"{name:<13} {'none' if value is None else format(value, '.7g')}"
        for name, value in _fields(result, users).items()
    )
