"""The commands that the driver uses, and what their answers mean. No I/O."""

import enum
import math

from sharecam_ros.cameras.vcc4.packets import Command

STEP_RAD = math.radians(0.1125)
MIN_SPEED, MAX_PAN_SPEED, MAX_TILT_SPEED = 8, 800, 622  # Steps a second.

_ZERO_ANGLE = 0x8000
_TEXT = "(?![0-9A-F]*$).+"  # Not a number, which would be the answer to something else.


def _hex(digits: int) -> str:
    return f"[0-9A-F]{{{digits}}}"


class StatusBits(enum.IntFlag):
    """The bits of the extended status that the driver acts on."""

    UNINITIALISED = 1 << 4
    OFF = 1 << 5
    ZOOMING = 1 << 7
    PANNING = 1 << 9
    TILTING = 1 << 11
    LOCAL = 1 << 18
    MENU_OPEN = 1 << 19
    TURNING = PANNING | TILTING


READ_STATUS = Command("read the status", 0x86, "0", _hex(5))
READ_SHORT_STATUS = Command("read the status", 0x86, "", _hex(3))
READ_PRODUCT = Command("read the product name", 0x87, "", _TEXT)
READ_ROM = Command("read the ROM version", 0x88, "", _TEXT)
READ_POSE = Command("read pan and tilt", 0x63, "", _hex(8))
READ_ZOOM = Command("read the zoom", 0xB4, "0", _hex(4))
READ_ZOOM_MAX = Command("read the zoom maximum", 0xB4, "3", _hex(4))
READ_LIMITS = tuple(Command("read a limit", 0x5C, which, _hex(4)) for which in "0123")
HOST_MODE = Command("enter host mode", 0x90, "0")
LOCAL_MODE = Command("enter local mode", 0x90, "1")
POWER_OFF = Command("switch off", 0xA0, "0")
POWER_ON = Command("switch on", 0xA0, "1")
INITIALISE = Command("initialise", 0x58, "0")
STOP = Command("stop", 0x53, "0")
STOP_ZOOM = Command("stop the zoom", 0xA2, "0")
FOCUS = {
    "auto": Command("focus automatically", 0xA1, "0"),
    "manual": Command("hold the focus", 0xA1, "1"),
}
# Numbering nine units takes about 1.4 s.
CASCADE_OFF = Command("end the cascade", 0x8F, "0", timeout_sec=2.0)
CASCADE_ON = Command("number the cascade", 0x8F, "1", timeout_sec=2.0)


def go_to(pan_steps: int, tilt_steps: int) -> Command:
    return Command("pan and tilt", 0x62, _encode_angles(pan_steps, tilt_steps))


def zoom_to(position: int) -> Command:
    return Command("zoom", 0xB3, f"{position:04X}")


def set_pan_speed(steps_per_sec: int) -> Command:
    return Command("set the pan speed", 0x50, f"{steps_per_sec:03X}")


def set_tilt_speed(steps_per_sec: int) -> Command:
    return Command("set the tilt speed", 0x51, f"{steps_per_sec:03X}")


def set_pan_range(low_steps: int, high_steps: int) -> Command:
    return Command("set the pan range", 0x64, "0" + _encode_angles(low_steps, high_steps))


def set_tilt_range(low_steps: int, high_steps: int) -> Command:
    return Command("set the tilt range", 0x64, "1" + _encode_angles(low_steps, high_steps))


def decode_status(data: str) -> StatusBits:
    return StatusBits(int(data, 16))


def decode_angles(data: str) -> tuple[int, ...]:
    """Return the angles in an answer, in steps to the right or up."""
    return tuple(int(data[at : at + 4], 16) - _ZERO_ANGLE for at in range(0, len(data), 4))


def _encode_angles(*steps: int) -> str:
    return "".join(f"{_ZERO_ANGLE + angle:04X}" for angle in steps)
