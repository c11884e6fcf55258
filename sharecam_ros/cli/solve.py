"""`sharecam solve`: the best frame for a file of rectangles."""

import argparse
import json
import sys
from contextlib import nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING

from sharecam_ros.cli.common import add_camera_arguments, camera_from, note, number, positive, warn
from sharecam_ros.exceptions import InputError

if TYPE_CHECKING:
    from sharecam_ros.solver import JointResult

__all__ = ["EXAMPLES", "add_arguments", "run"]

EXAMPLES = """\
  printf 'pan,tilt,width\\n10,5,20\\n12,4,24\\n-60,30,10\\n' | sharecam solve -
  sharecam solve requests.csv --method approx --epsilon 0.1 --json
  sharecam solve requests.csv --cameras 2 --keep-out 40 -10 20 15 --plot frames.png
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
    solver.add_argument(
        "--cameras",
        type=int,
        default=1,
        metavar="N",
        help="how many such cameras share the crowd (1)",
    )
    solver.add_argument(
        "--period",
        type=positive,
        metavar="P",
        help="a whole turn of pan, such as 360, to measure overlap round the circle",
    )
    solver.add_argument(
        "--keep-out",
        nargs=4,
        type=number,
        action="append",
        metavar=("PAN", "TILT", "WIDTH", "HEIGHT"),
        help="a zone that no frame may overlap; repeat it for more",
    )
    solver.add_argument(
        "--max-seconds", type=positive, metavar="S", help="take the best frame after this much work"
    )
    output = parser.add_argument_group("output")
    output.add_argument("--json", action="store_true", help="print one JSON object")
    output.add_argument("--plot", metavar="OUT", help="draw the result as PNG, SVG, PDF or JPEG")
    output.add_argument("--force", action="store_true", help="replace the plot if it exists")


def run(args: argparse.Namespace) -> int:
    """Solve the file and print the frame."""
    from sharecam_ros.files.rectangles import read_rectangles
    from sharecam_ros.plots.figures import figure_output
    from sharecam_ros.solver import MAX_CAMERAS, check_options, solve_many, warm_up

    camera = replace(camera_from(args, args.zoom_levels), period=args.period)
    names = ("method", "metric", "epsilon", "slices", "keep_out", "max_seconds")
    options = {name: getattr(args, name) for name in names}
    zones = check_options(**options).zones
    if not 1 <= args.cameras <= MAX_CAMERAS:
        raise InputError(f"--cameras must be from 1 to {MAX_CAMERAS}, not {args.cameras}")
    with figure_output(args.plot, args.force) if args.plot else nullcontext() as figure:
        if args.file == "-" and sys.stdin and sys.stdin.isatty():
            note("reading rectangles from the terminal; end with Ctrl-D")
        rectangles, weights, warnings = read_rectangles(args.file, camera.aspect, camera.tilt)
        for warning in warnings:
            warn(warning)
        warm_up(args.method, args.metric, note)
        result = solve_many(rectangles, [camera] * args.cameras, weights=weights, **options)
        if result.cut_short:
            warn("--max-seconds cut the search short: upper_bound says how much may be lost")
        elif not any(result.frames) and len(zones):
            warn("no frame that avoids the --keep-out zones serves any rectangle")
        elif not any(result.frames):
            warn(
                "no rectangle with an area and a weight is within the camera's reach; "
                "check the file's units against --pan, --tilt and --width"
            )
        if figure is not None:
            from sharecam_ros.plots.solution import draw_solution

            draw_solution(figure, rectangles, weights, camera, result, args.metric, zones)
    print((_as_json if args.json else _as_text)(result, len(rectangles)))
    return 0


def _frames(result: "JointResult") -> list[dict[str, float | None]]:
    names = ("pan", "tilt", "width", "height")
    return [dict(zip(names, frame or (None,) * 4, strict=True)) for frame in result.frames]


def _totals(result: "JointResult", users: int) -> dict[str, float]:
    return {"satisfaction": result.satisfaction, "upper_bound": result.upper_bound, "users": users}


def _as_json(result: "JointResult", users: int) -> str:
    frames = _frames(result)
    first = frames[0] if len(frames) == 1 else {"frames": frames}
    return json.dumps({**first, **_totals(result, users)})


def _as_text(result: "JointResult", users: int) -> str:
    """A line for each field, with a column for each camera."""
    frames = _frames(result)
    rows = {name: [frame[name] for frame in frames] for name in frames[0]}
    rows |= {name: [value] for name, value in _totals(result, users).items()}
    lines = (
        [name, *("none" if value is None else f"{value:.7g}" for value in values)]
        for name, values in rows.items()
    )
    return "\n".join(" ".join(f"{cell:<13}" for cell in line).rstrip() for line in lines)
