"""The driver's settings, which are also the parameters of its node."""

from dataclasses import dataclass

from sharecam_ros.exceptions import InputError
from sharecam_ros.settings import setting, specs
from sharecam_ros.vcc4.optics import UNCALIBRATED, ZoomTable

__all__ = ["BAUD_RATES", "DriverSettings"]

BAUD_RATES = (9600, 19200, 14400, 4800)  # The factory setting first.


@dataclass(frozen=True)
class DriverSettings:
    """How to reach a camera, and how to move it."""

    port: str = setting(
        "/dev/ttyUSB0", "Serial device, or a pyserial URL such as socket://HOST:PORT."
    )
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
    min_move_interval: float = setting(
        0.25,
        "Least time from the start of one move to the next, in seconds. Longer spares the motors.",
        low=0.0,
        high=3600.0,
        dynamic=True,
    )
    calibration_zoom: tuple[float, ...] = setting(
        (),
        "Zoom positions at which the field of view was measured, rising from 0 (widest) to 1. "
        "Empty for an uncalibrated curve from 47.5 to 3 degrees.",
    )
    calibration_hfov: tuple[float, ...] = setting(
        (), "Horizontal field of view at each of `calibration_zoom`, in radians."
    )

    def __post_init__(self) -> None:
        for name, spec in specs(type(self)).items():
            object.__setattr__(self, name, spec.coerce(getattr(self, name)))
        if not self.port.strip():
            raise InputError("port is empty: name a serial device, such as /dev/ttyUSB0")
        try:
            self.zoom_table()
        except InputError as error:
            raise InputError(f"calibration_zoom and calibration_hfov: {error}") from None

    def zoom_table(self) -> ZoomTable:
        if not self.calibration_zoom and not self.calibration_hfov:
            return UNCALIBRATED
        return ZoomTable(self.calibration_zoom, self.calibration_hfov)
