"""The demo's command line."""

import argparse
import math
from collections.abc import Sequence

from sharecam_ros.demo.cameras import KINDS
from sharecam_ros.redaction import RedactingParser

__all__ = ["MAX_USERS", "parse_options"]

MAX_USERS = 100_000
_EXAMPLES = """\
examples:
  scripts/demo                              run until Ctrl-C, and open the address that it prints
  scripts/demo --seconds 15                 run for 15 s, then say whether the camera followed
  scripts/demo --rectangles requests.csv    steer by a file of rectangles, in degrees
  scripts/demo --camera onvif               steer a simulated ONVIF camera
  scripts/demo --camera onvif://admin@HOST  steer a real one; SHARECAM_PASSWORD has the password
  scripts/demo --camera digital --video /dev/video0   pan and zoom within a webcam's picture

The exit status is 1 if a node dies or the camera never follows, and 2 for bad input."""


def parse_options(arguments: Sequence[str] | None = None) -> argparse.Namespace:
    parser = RedactingParser(
        prog="scripts/demo",
        description="Run the whole system, on a simulated camera or on yours.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("--seconds", type=float, metavar="N", help="end this long after the nodes are ready")
    crowd = parser.add_mutually_exclusive_group().add_argument
    crowd("--users", type=int, metavar="N", help=f"synthetic users, 0 to {MAX_USERS:,}")
    crowd("--rectangles", metavar="FILE", help="CSV, TSV or JSON; - is standard input")
    camera = parser.add_mutually_exclusive_group().add_argument
    camera("--camera", metavar="URL", help=f"yours, or without hardware: {', '.join(KINDS)}")
    camera("--port", metavar="DEV", help="a real VC-C4's serial port or pyserial URL")
    add("--video", metavar="FILE", help="a file, stream or webcam to take the pictures from")
    add("--panorama", metavar="FILE", help="a photo for the page, and for the simulator to see")
    add("--web-port", type=int, metavar="N", help="the page's port (8080, or another if in use)")
    add("--params-file", metavar="FILE", help="ROS parameters to apply over the demo's")
    options = parser.parse_args(arguments)
    if options.seconds is not None and not 0 < options.seconds < math.inf:
        parser.error(f"--seconds must be above 0, not {options.seconds:g}")
    if options.users is not None and not 0 <= options.users <= MAX_USERS:
        parser.error(f"--users must be from 0 to {MAX_USERS:,}, not {options.users:,}")
    if options.web_port is not None and not 0 <= options.web_port <= 65535:
        parser.error(f"--web-port must be from 0 to 65535, not {options.web_port}")
    return options
