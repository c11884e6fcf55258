"""`sharecam generate`: a synthetic crowd, as CSV or, moving over time, as a bag."""

import argparse
import sys
from typing import TYPE_CHECKING

from sharecam_ros.cli.common import add_camera_arguments, camera_from, note, positive, progress
from sharecam_ros.exceptions import InputError, WorkLimitError
from sharecam_ros.extras import require

if TYPE_CHECKING:
    from sharecam_ros.solver import Camera

__all__ = ["EXAMPLES", "add_arguments", "run"]

EXAMPLES = """\
  sharecam generate --users 1000 --seed 7 --output crowd.csv
  sharecam generate --users 200 | sharecam solve -
  sharecam generate --users 30 --seconds 60 --bag crowd_bag
"""

MAX_BAG_BYTES = 4 * 2**30
MAX_BAG_SECONDS = 7 * 24 * 3600
_DEFAULT_SECONDS = 30.0
_DEFAULT_RATE_HZ = 10.0
_TOPIC = "/user_rectangles"
_START_NS = 10**9  # Not zero, which ROS takes for a clock that has not started.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's options."""
    parser.add_argument("-n", "--users", type=int, default=100, help="how many (%(default)s)")
    parser.add_argument("--seed", type=int, default=0, help="picks the crowd (%(default)s)")
    target = parser.add_mutually_exclusive_group()
    target.add_argument(
        "-o", "--output", metavar="FILE", help="write the paper's workload here, not to stdout"
    )
    target.add_argument("--bag", metavar="FOLDER", help="write a moving crowd as a new bag")
    parser.add_argument("--force", action="store_true", help="replace FILE if it exists")
    bag = parser.add_argument_group("with --bag")
    bag.add_argument("--seconds", type=positive, help=f"its length ({_DEFAULT_SECONDS:g})")
    bag.add_argument(
        "--rate", type=positive, metavar="HZ", help=f"messages a second ({_DEFAULT_RATE_HZ:g})"
    )
    add_camera_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Write the crowd."""
    from sharecam_ros.files.table import MAX_ROWS

    camera = camera_from(args)
    if args.users < 1:
        raise InputError(f"--users must be at least 1, not {args.users}")
    if args.bag:
        _write_bag(args, camera)
    elif args.seconds or args.rate:
        raise InputError("--seconds and --rate describe a bag; add --bag FOLDER")
    elif args.users > MAX_ROWS:
        raise WorkLimitError(f"a file can hold at most {MAX_ROWS:,} users, not {args.users:,}")
    else:
        _write_csv(args, camera)
    return 0


def _write_csv(args: argparse.Namespace, camera: "Camera") -> None:
    from sharecam_ros.files.outputs import new_output
    from sharecam_ros.files.rectangles import write_rectangles
    from sharecam_ros.workload import paper_workload

    rectangles = paper_workload(args.users, args.seed, camera)
    if args.output in (None, "-"):
        write_rectangles(sys.stdout, rectangles)
        return
    if args.output.lower().endswith((".json", ".jsonl", ".mcap", ".db3")):
        raise InputError(f"--output writes CSV, so {args.output} would be misnamed; see --bag")
    with new_output(args.output, args.force) as draft, draft.open("w") as stream:
        write_rectangles(stream, rectangles)


def _write_bag(args: argparse.Namespace, camera: "Camera") -> None:
    require("rosbags", "replay")
    import numpy as np

    from sharecam_ros.bags.messages import RECTANGLES_TYPE
    from sharecam_ros.bags.writer import new_bag
    from sharecam_ros.control.cdr import encode_rectangles
    from sharecam_ros.control.rectangle_array import RECTANGLE_DTYPE, RectangleArray, records
    from sharecam_ros.workload import MovingCrowd

    seconds, rate_hz = args.seconds or _DEFAULT_SECONDS, args.rate or _DEFAULT_RATE_HZ
    crowd = MovingCrowd(args.users, args.seed, camera)
    message_bytes = args.users * RECTANGLE_DTYPE.itemsize + 100
    if seconds > MAX_BAG_SECONDS or seconds * rate_hz * message_bytes > MAX_BAG_BYTES:
        raise WorkLimitError(
            f"a bag can last a week and take {MAX_BAG_BYTES // 2**30} GiB at most; "
            "lower --seconds, --rate or --users"
        )
    count = max(1, round(seconds * rate_hz))
    # Long enough to outlast two lost messages.
    lifetime_ns = round(max(1.0, 3 * min(1 / rate_hz, seconds)) * 1e9)
    with new_bag(args.bag, {_TOPIC: RECTANGLES_TYPE}) as write, progress(count) as bar:
        for index in range(count):
            time_ns = _START_NS + round(index / rate_hz * 1e9)
            users = records(np.radians(crowd.at(index / rate_hz)))
            array = RectangleArray("synthetic", lifetime_ns, users, stamp_ns=time_ns)
            write(_TOPIC, time_ns, encode_rectangles(array))
            bar.update()
    note(f"wrote {count:,} messages of {args.users:,} users on {_TOPIC} to {args.bag}")
