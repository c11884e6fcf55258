"""The Canon VC-C4 over RS-232, without ROS. `sharecam_ros.cameras` drives this and any other."""

from dataclasses import dataclass, make_dataclass, replace
from typing import Any, NamedTuple

from sharecam_ros.cameras import Phase, State, Supervisor, ZoomTable
from sharecam_ros.cameras.vcc4.backend import Vcc4Backend
from sharecam_ros.cameras.vcc4.settings import UNCALIBRATED, Vcc4Settings
from sharecam_ros.exceptions import InputError
from sharecam_ros.settings import setting

__all__ = ["Driver", "DriverSettings", "Phase", "State", "View"]


class View(NamedTuple):
    """Where a camera looks: pan to the right, tilt up, and the horizontal field of view."""

    pan_rad: float
    tilt_rad: float
    hfov_rad: float


# Callers may give these by position. A dataclass orders its fields as its last base does.
_FIRST_FIELDS = (
    *("port", "baud", "rtscts", "device_number", "pan_speed", "tilt_speed", "focus_mode"),
    *("min_move_interval", "calibration_zoom", "calibration_hfov"),
)
_FieldOrder: Any = make_dataclass("_FieldOrder", [(n, Any) for n in _FIRST_FIELDS], frozen=True)


@dataclass(frozen=True)
class DriverSettings(Vcc4Settings, _FieldOrder):
    """How to reach a camera, and how to move it. These are the parameters of its node."""

    port: str = setting(
        "/dev/ttyUSB0", "Serial device, or a pyserial URL such as socket://HOST:PORT."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.port.strip():
            raise InputError("port is empty: name a serial device, such as /dev/ttyUSB0")

    def zoom_table(self) -> ZoomTable:
        """The calibrated table, or else the nominal one."""
        return self.calibrated_lens() or UNCALIBRATED


class Driver(Supervisor):
    """A `Supervisor` for the VC-C4 on `settings.port`. Its state's `view` is a `View`."""

    def __init__(self, settings: DriverSettings) -> None:
        super().__init__(Vcc4Backend(f"vcc4://{settings.port}", settings))

    @property
    def state(self) -> State:
        state = super().state
        view: Any = state.view and View(*state.view)
        return replace(state, view=view)
