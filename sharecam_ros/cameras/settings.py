"""The settings that every camera has. They are also the parameters of its node."""

import math
from dataclasses import dataclass

from sharecam_ros.cameras.optics import ZoomTable
from sharecam_ros.exceptions import InputError
from sharecam_ros.settings import setting, specs

__all__ = ["CameraSettings"]

_MAX_ANGLES_RAD = {"pan_range": math.tau + 0.01, "tilt_range": math.radians(200)}


@dataclass(frozen=True)
class CameraSettings:
    """How to log in to a camera, how it is mounted, and how to move it."""

    username: str = setting("", "The user name of the camera's account.")
    password_file: str = setting(
        "", "A file whose first line is the password. The variable `SHARECAM_PASSWORD` serves too."
    )
    certificate_file: str = setting(
        "",
        "For HTTPS and encrypted video: a PEM file with the camera's own certificate, or with that "
        "of its authority. Empty: trust the system's authorities.",
    )
    pan_range: tuple[float, ...] = setting(
        (),
        "The pan at the low and at the high end of the camera's own scale, in radians. A falling "
        "pair reverses the axis. Empty: ask the camera.",
    )
    tilt_range: tuple[float, ...] = setting((), "The same for tilt.")
    upside_down: bool = setting(
        False, "The head hangs and does not know it: turn both axes and the picture."
    )
    calibration_zoom: tuple[float, ...] = setting(
        (),
        "Zoom positions at which the field of view was measured, rising from 0 (widest) to 1. "
        "Empty: use the back end's own curve.",
    )
    calibration_hfov: tuple[float, ...] = setting(
        (), "Horizontal field of view at each of `calibration_zoom`, in radians."
    )
    pan_speed: float = setting(
        0.0, "Pan speed, in rad/s. 0: the camera's fastest.", low=0.0, high=20.0, dynamic=True
    )
    tilt_speed: float = setting(
        0.0, "Tilt speed, in rad/s. 0: the camera's fastest.", low=0.0, high=20.0, dynamic=True
    )
    min_move_interval: float = setting(
        0.25,
        "Least time from the start of one move to the next, in seconds. Longer spares the motors.",
        low=0.0,
        high=3600.0,
        dynamic=True,
    )
    video: str = setting(
        "auto", "`auto` (ask the camera), `none`, or a stream's URL, a file or a webcam."
    )
    video_delay: float = setting(
        0.0,
        "How old a stream's pictures are when they arrive, in seconds. Their stamps allow for it.",
        low=0.0,
        high=4.0,
    )
    image_width: int = setting(
        640, "Width in `camera_info` while no picture is seen, in pixels.", low=1, high=16384
    )
    image_height: int = setting(
        480, "Height in `camera_info` while no picture is seen, in pixels.", low=1, high=16384
    )
    prefix: str = setting("", "Put before the names of TF frames and joints, as in the URDF.")

    def __post_init__(self) -> None:
        for name, spec in specs(type(self)).items():
            object.__setattr__(self, name, spec.coerce(getattr(self, name)))
        for name, largest in _MAX_ANGLES_RAD.items():
            angles = getattr(self, name)
            if angles and len(angles) != 2:
                raise InputError(f"{name} must be two angles, not {len(angles)}")
            if any(abs(angle) > largest for angle in angles):
                raise InputError(f"{name} is {list(angles)}: write it in radians, not in degrees")
        try:
            self.calibrated_lens()
        except InputError as error:
            raise InputError(f"calibration_zoom and calibration_hfov: {error}") from None

    def calibrated_lens(self) -> ZoomTable | None:
        """The user's zoom table, if there is one."""
        if self.calibration_zoom or self.calibration_hfov:
            return ZoomTable(self.calibration_zoom, self.calibration_hfov)
        return None
