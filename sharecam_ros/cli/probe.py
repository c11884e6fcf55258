"""`sharecam probe`: says what camera is at a URL and which parameters to use. Nothing moves."""

import argparse
import json
import math
import sys
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from sharecam_ros.exceptions import InputError
from sharecam_ros.redaction import redact

if TYPE_CHECKING:
    from sharecam_ros.cameras.probe import Report
    from sharecam_ros.cameras.vcc4.probe import Finding

__all__ = ["EXAMPLES", "add_arguments", "run"]

EXAMPLES = """\
  sharecam probe onvif://192.168.1.64 --username admin --password-file ~/camera.password
  sharecam probe visca://192.168.1.100
  sharecam probe visca+serial:///dev/ttyUSB0 --baud 38400
  sharecam probe vcc4:///dev/ttyUSB0 --device-number 2
"""

_PYSERIAL_SCHEMES = ("socket", "rfc2217", "loop", "spy", "hwgrep", "alt", "cp2110")
_CHECKLIST = """\
Check that:
  - the camera has power, and the cable is plugged in at both ends;
  - the cable carries the RTS line (DB9 pin 7 to camera pin 2), or the camera cannot answer;
  - the camera's menu selects no VC-C1 or VC-C3 emulation;
  - --device-number is left out, unless a driver has numbered the cascade since it got power."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("url", metavar="URL", help="a camera's URL, or the port of a VC-C4")
    parser.add_argument("--username", metavar="NAME", help="the camera's account")
    parser.add_argument(
        "--password-file", metavar="FILE", help="its password (default: $SHARECAM_PASSWORD)"
    )
    parser.add_argument("--backend", metavar="FILE.py:CLASS", help="a back end of your own")
    parser.add_argument(
        "-p",
        "--param",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="any other parameter of camera_node",
    )
    parser.add_argument("--baud", type=int, help="the serial rate (for a VC-C4, default: all four)")
    parser.add_argument("--rtscts", action="store_true", help="VC-C4: use RTS/CTS flow control")
    parser.add_argument(
        "--device-number",
        type=int,
        choices=range(10),
        metavar="N",
        help="the unit to ask in a numbered cascade (default: whichever answers)",
    )


def run(args: argparse.Namespace) -> int:
    from sharecam_ros.cameras.serial_port import port_in_url
    from sharecam_ros.files.parameters import parse_assignment

    options = ("backend", "username", "password_file", "baud", "rtscts", "device_number")
    given = {name: getattr(args, name) for name in options if getattr(args, name)}
    given.update(map(parse_assignment, args.param))
    scheme, separator, _ = args.url.strip().lower().partition("://")
    if not args.backend:
        if scheme == "vcc4":
            return _probe_vcc4(port_in_url(args.url), given)
        if scheme in _PYSERIAL_SCHEMES or not (separator or ":" in scheme.partition("/")[0]):
            return _probe_vcc4(args.url, given)
    return _probe(args.url, given)


def _probe(url: str, given: Mapping[str, Any]) -> int:
    from sharecam_ros.cameras import CameraError, open_backend
    from sharecam_ros.cameras.probe import probe

    backend = open_backend(url, **given)
    try:
        report = probe(backend)
    except CameraError as error:
        print(_printable(f"No camera serves at {backend.name}: {error}"))
        return 1
    username = backend.login().username
    # As the settings have them: ROS refuses a list such as [-1, 1.5].
    given = {name: getattr(backend.settings, name, value) for name, value in given.items()}
    parameters = {"url": backend.name, **({"username": username} if username else {}), **given}
    _print(_describe_report(report), parameters)
    if backend.login().password and "password_file" not in given:
        print("    # Give the password in password_file, or in the variable SHARECAM_PASSWORD.")
    for name in report.missing:
        print(f"    # {name}: [LOW, HIGH]  # Needed, in radians. calibrate_camera measures it.")
    return 0


def _probe_vcc4(port: str, given: Mapping[str, Any]) -> int:
    from sharecam_ros.cameras.errors import CameraError, PortError
    from sharecam_ros.cameras.vcc4.probe import probe
    from sharecam_ros.cameras.vcc4.settings import BAUD_RATES, Vcc4Settings
    from sharecam_ros.settings import updated

    if given.get("baud") not in (None, *BAUD_RATES):
        rates = ", ".join(map(str, sorted(BAUD_RATES)))
        raise InputError(f"--baud must be one of {rates}, not {given['baud']}")
    settings = updated(Vcc4Settings(), given)
    sets_baud = not port.lower().startswith("socket:")
    bauds = BAUD_RATES if sets_baud and "baud" not in given else [settings.baud]
    announce = _announce if sets_baud else lambda _: None
    try:
        found = probe(port, bauds, settings.rtscts, settings.device_number, announce)
    except PortError as error:
        raise InputError(str(error)) from error
    except CameraError as error:
        print(f"A camera answers on {port}, but {error}.")
        return 1
    if found is None:
        print(f"No camera answers on {port}. {_CHECKLIST}")
        return 1
    baud = found.baud if sets_baud else "unknown: the serial server sets the rate"
    parameters = {"url": f"vcc4://{port}", **given, **({"baud": baud} if sets_baud else {})}
    _print([("baud", baud), *_describe_vcc4(found)], parameters)
    return 0


def _announce(baud: int) -> None:
    print(f"trying {baud} baud", file=sys.stderr)


def _print(facts: Iterable[tuple[str, object]], parameters: Mapping[str, object]) -> None:
    for name, value in facts:
        print(_printable(f"{name + ':':14} {value}"))
    print("\n# Parameters for camera_node:\n/**/camera:\n  ros__parameters:")
    for name, value in parameters.items():
        shown = _printable(value) if isinstance(value, str) else value
        print(f"    {name}: {json.dumps(shown, ensure_ascii=False)}")


def _printable(text: str) -> str:
    """A camera's words must not steer the terminal."""
    return "".join(c if c.isprintable() else " " for c in redact(text))


def _degrees(angles_rad: Iterable[float], between: str = " to ") -> str:
    return between.join(f"{math.degrees(angle):+.1f}" for angle in angles_rad) + " degrees"


def _describe_report(report: "Report") -> Iterator[tuple[str, object]]:
    camera = report.camera
    yield "model", camera.model
    yield from camera.details.items()
    if limits := report.limits:
        yield "pan limits", "all round" if limits.endless else _degrees(limits[0:2])
        yield "tilt limits", _degrees(limits[2:4])
        yield "field of view", _degrees(limits[4:6]).replace("+", "")
        yield "aspect ratio", f"{limits.aspect_ratio:.3f}"
    else:
        yield "limits", "the camera gives no angles"
    if report.pose:
        yield "pan, tilt", _degrees(report.pose[:2], ", ")
    if report.position:
        yield "position", "pan {:g}, tilt {:g}, zoom {:g} on its scales".format(*report.position)
    yield "video", camera.video_url or "the camera names none: set the parameter video"
    if report.warning:
        yield "warning", report.warning


def _describe_vcc4(found: "Finding") -> Iterator[tuple[str, object]]:
    from sharecam_ros.cameras.vcc4.commands import STEP_RAD, StatusBits

    words = (
        (StatusBits.OFF, "off", "on"),
        (StatusBits.LOCAL, "local mode (remote control)", "host mode"),
        (StatusBits.UNINITIALISED, "not initialised", "initialised"),
        (StatusBits.TURNING | StatusBits.ZOOMING, "moving", "at rest"),
        (StatusBits.MENU_OPEN, "menu open", "menu closed"),
    )
    yield "device number", found.device
    yield "state", ", ".join(yes if found.status & bits else no for bits, yes, no in words)
    if unit := found.identity:
        yield "model", unit.model
        yield "ROM", unit.rom
        yield "pan limits", _degrees(steps * STEP_RAD for steps in unit.pan)
        yield "tilt limits", _degrees(steps * STEP_RAD for steps in unit.tilt)
        if found.zoom is not None:
            yield "zoom", f"{found.zoom} of {unit.zoom_max}"
    else:
        yield "model", "not told until the camera is on and its menu is closed"
    if found.pose_steps:
        yield "pan, tilt", _degrees((steps * STEP_RAD for steps in found.pose_steps), ", ")
