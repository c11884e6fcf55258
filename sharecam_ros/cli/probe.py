"""`sharecam probe`: says whether a VC-C4 is on a serial port, and what state it is in."""

import argparse
import math
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING

from sharecam_ros.exceptions import InputError

if TYPE_CHECKING:
    from sharecam_ros.cameras.vcc4.probe import Finding

__all__ = ["EXAMPLES", "add_arguments", "run"]

EXAMPLES = """\
  sharecam probe /dev/ttyUSB0
  sharecam probe /dev/ttyUSB0 --device-number 2
  sharecam probe socket://serial-server:4001 --baud 9600
"""

_CHECKLIST = """\
Check that:
  - the camera has power, and the cable is plugged in at both ends;
  - the cable carries the RTS line (DB9 pin 7 to camera pin 2), or the camera cannot answer;
  - the camera's menu selects no VC-C1 or VC-C3 emulation;
  - --device-number is left out, unless a driver has numbered the cascade since it got power."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("port", metavar="PORT", help="a serial device or a pyserial URL")
    parser.add_argument("--baud", type=int, help="try only this rate (default: all four)")
    parser.add_argument("--rtscts", action="store_true", help="use RTS/CTS flow control")
    parser.add_argument(
        "--device-number",
        type=int,
        default=0,
        choices=range(10),
        metavar="N",
        help="the unit to ask in a numbered cascade (default: whichever answers)",
    )


def run(args: argparse.Namespace) -> int:
    from sharecam_ros.cameras.errors import CameraError, PortError
    from sharecam_ros.cameras.vcc4.probe import probe
    from sharecam_ros.cameras.vcc4.settings import BAUD_RATES

    if args.baud not in (None, *BAUD_RATES):
        rates = ", ".join(map(str, sorted(BAUD_RATES)))
        raise InputError(f"--baud must be one of {rates}, not {args.baud}")
    bauds = [args.baud] if args.baud else BAUD_RATES
    try:
        found = probe(args.port, bauds, args.rtscts, args.device_number, _announce)
    except PortError as error:
        raise InputError(str(error)) from error
    except CameraError as error:
        print(f"A camera answers on {args.port}, but {error}.")
        return 1
    if found is None:
        print(f"No camera answers on {args.port}. {_CHECKLIST}")
        return 1
    for name, value in _describe(found):
        print(f"{name + ':':15}{value}")
    return 0


def _announce(baud: int) -> None:
    print(f"trying {baud} baud", file=sys.stderr)


def _describe(found: "Finding") -> Iterator[tuple[str, object]]:
    from sharecam_ros.cameras.vcc4.commands import STEP_RAD, Status

    def degrees(steps: int) -> str:
        return f"{math.degrees(steps * STEP_RAD):+.1f}"

    words = (
        (Status.OFF, "off", "on"),
        (Status.LOCAL, "local mode (remote control)", "host mode"),
        (Status.UNINITIALISED, "not initialised", "initialised"),
        (Status.TURNING | Status.ZOOMING, "moving", "at rest"),
        (Status.MENU_OPEN, "menu open", "menu closed"),
    )
    yield "baud", found.baud
    yield "device number", found.device
    yield "state", ", ".join(yes if found.status & bits else no for bits, yes, no in words)
    if unit := found.identity:
        yield "model", unit.model
        yield "ROM", unit.rom
        yield "pan limits", " to ".join(map(degrees, unit.pan)) + " degrees"
        yield "tilt limits", " to ".join(map(degrees, unit.tilt)) + " degrees"
        if found.zoom is not None:
            yield "zoom", f"{found.zoom} of {unit.zoom_max}"
    else:
        yield "model", "not told until the camera is on and its menu is closed"
    if found.pose_steps:
        yield "pan, tilt", ", ".join(map(degrees, found.pose_steps)) + " degrees"
