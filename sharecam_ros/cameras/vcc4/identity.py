"""What a unit says about itself: its model, its ROM and how far its motors go."""

from typing import NamedTuple

from sharecam_ros.cameras.errors import CameraError
from sharecam_ros.cameras.vcc4 import commands
from sharecam_ros.cameras.vcc4.link import Link
from sharecam_ros.cameras.vcc4.packets import Command
from sharecam_ros.cameras.vcc4.refusal import Refused

__all__ = ["Identity", "read_identity"]


class Identity(NamedTuple):
    """One unit. Pan and tilt limits are in steps."""

    model: str
    rom: str
    pan: tuple[int, int]
    tilt: tuple[int, int]
    zoom_max: int


def read_identity(link: Link) -> Identity:
    """Question a camera that is on and in host mode. Nothing moves."""
    pan_low, pan_high, tilt_low, tilt_high = commands.decode_angles(
        "".join(map(link.ask, commands.READ_LIMITS))
    )
    zoom_max = int(link.ask(commands.READ_ZOOM_MAX), 16)
    if not (pan_low < 0 < pan_high and tilt_low < 0 < tilt_high and zoom_max):
        raise CameraError("the camera reports impossible limits: check the model and the cable")
    model = _read_text(link, commands.READ_PRODUCT)
    if model == "VC-C4" and tilt_high < -tilt_low:
        model = "VC-C4R"  # It gives the same name, but looks down rather than up.
    rom = _read_text(link, commands.READ_ROM)
    return Identity(model, rom, (pan_low, pan_high), (tilt_low, tilt_high), zoom_max)


def _read_text(link: Link, command: Command) -> str:
    try:
        return link.ask(command)
    except Refused:
        return "unknown"  # The camera is of use without it.
