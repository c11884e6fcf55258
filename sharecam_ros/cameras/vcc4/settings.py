"""The VC-C4's own settings, and its nominal lens."""

import math
from dataclasses import dataclass

from sharecam_ros.cameras.optics import ZoomTable
from sharecam_ros.cameras.settings import CameraSettings
from sharecam_ros.settings import setting

__all__ = ["BAUD_RATES", "UNCALIBRATED", "Vcc4Settings"]

BAUD_RATES = (9600, 19200, 14400, 4800)  # The factory setting first.

# Canon's manual gives no optics. The ends are those of a nominal 16x lens, and the exponent is
# the one that the ARIA robot library found by experiment.
UNCALIBRATED = ZoomTable(
    zoom=tuple(i / 32 for i in range(33)),
    hfov_rad=tuple(math.radians(3 + 44.5 * (1 - i / 32) ** (math.pi / 2)) for i in range(33)),
)


@dataclass(frozen=True)
class Vcc4Settings(CameraSettings):
    """The serial line, the speeds and the focus."""

    baud: int = setting(9600, "Baud rate, as set in the camera's menu.", choices=BAUD_RATES)
    rtscts: bool = setting(False, "Use RTS/CTS flow control. Without it RTS is simply held high.")
    device_number: int = setting(
        0,
        "The camera's place in a cascade, from the host outward; 0 for a lone camera.",
        low=0,
        high=9,
    )
    pan_speed: float = setting(1.571, "Pan speed, in rad/s.", low=0.015, high=1.571, dynamic=True)
    tilt_speed: float = setting(1.222, "Tilt speed, in rad/s.", low=0.015, high=1.222, dynamic=True)
    focus_mode: str = setting(
        "auto", "`manual` holds the present focus.", choices=("auto", "manual"), dynamic=True
    )
