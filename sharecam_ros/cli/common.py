"""What several commands share: the camera's options, warnings and progress."""

import argparse
import math
import re
import sys
from typing import TYPE_CHECKING, Any

from sharecam_ros.extras import require

if TYPE_CHECKING:
    from sharecam_ros.solver import Camera

__all__ = ["add_camera_arguments", "camera_from", "note", "number", "positive", "progress", "warn"]


def number(text: str) -> float:
    """An argument's type: a finite number, perhaps pasted with a typographic minus."""
    try:
        value = float(text.replace("−", "-").removesuffix("°"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"{text!r} is not a finite number")
    return value


def positive(text: str) -> float:
    """An argument's type: a number above zero."""
    if (value := number(text)) <= 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not above zero")
    return value


def _ratio(text: str) -> float:
    top, *bottom = re.split("[/:]", text, maxsplit=1)
    return positive(top) / positive(bottom[0] if bottom else "1")


def add_camera_arguments(parser: argparse.ArgumentParser, zoom_levels: bool = False) -> None:
    """Add the options that describe the camera."""
    group = parser.add_argument_group("camera, in degrees (the defaults are the solver node's)")
    for name, meaning in (
        ("pan", "limits of the frame's centre, positive to the right (-100 100)"),
        ("tilt", "limits of the frame's centre, positive up (-30 90)"),
        ("width", "narrowest and widest frame (3 47.5)"),
    ):
        group.add_argument(f"--{name}", nargs=2, type=number, metavar=("LO", "HI"), help=meaning)
    group.add_argument("--aspect", type=_ratio, metavar="A", help="width over height (4/3)")
    if zoom_levels:
        group.add_argument("--zoom-levels", type=int, metavar="M", help="how many widths (16)")


def camera_from(args: argparse.Namespace, zoom_levels: int | None = None) -> "Camera":
    """Return the camera that the options describe, in degrees."""
    from sharecam_ros.control import DEFAULT_CAMERA
    from sharecam_ros.solver import Camera

    def limits(name: str) -> tuple[float, float]:
        # Rounded, so that 30 degrees is not 29.999999999999996 after its trip through radians.
        default = (round(math.degrees(angle), 9) for angle in getattr(DEFAULT_CAMERA, name))
        low, high = getattr(args, name) or default
        return low, high

    return Camera(
        pan=limits("pan"),
        tilt=limits("tilt"),
        width=limits("width"),
        aspect=DEFAULT_CAMERA.aspect if args.aspect is None else args.aspect,
        zoom_levels=DEFAULT_CAMERA.zoom_levels if zoom_levels is None else zoom_levels,
    )


def note(text: str) -> None:
    """Tell the user something, apart from the command's result."""
    print(f"sharecam: {text}", file=sys.stderr)


def warn(text: str) -> None:
    """Tell the user of something that may be a mistake."""
    note(f"warning: {text}")


def progress(total: int | None) -> Any:
    """Return a tqdm bar over messages, which shows on a terminal once the work has lasted a bit."""
    return require("tqdm", "replay").tqdm(
        total=total, unit=" messages", disable=None, delay=0.5, leave=False
    )
