"""The settings that only a VISCA camera has."""

from dataclasses import dataclass

from sharecam_ros.cameras.settings import CameraSettings
from sharecam_ros.exceptions import InputError
from sharecam_ros.settings import setting

__all__ = ["ViscaSettings"]


@dataclass(frozen=True)
class ViscaSettings(CameraSettings):
    """The model, its scales if it is not in the table, and the link."""

    model: str = setting("", "The camera's model, such as `PTZOptics-20x`. Empty: ask the camera.")
    pan_counts: tuple[int, ...] = setting(
        (),
        "For a model that is not in the table: its lowest and highest pan position. Empty: drive "
        "the head to its ends once, to find them.",
        low=-(2**19),
        high=2**19 - 1,
    )
    tilt_counts: tuple[int, ...] = setting((), "The same for tilt.", low=-(2**19), high=2**19 - 1)
    baud: int = setting(
        9600, "The serial line's rate. Common rates are tried too.", low=1200, high=921600
    )
    device_number: int = setting(
        1, "The camera's VISCA address: its place on a serial chain.", low=1, high=7
    )
    reply_port: int = setting(
        52381,
        "A second local UDP port to listen on, for cameras that do not answer to the sender's.",
        low=1,
        high=65535,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for counts in (self.pan_counts, self.tilt_counts):
            if (self.pan_counts or self.tilt_counts) and not (
                len(counts) == 2 and counts[0] < counts[1]
            ):
                raise InputError("pan_counts and tilt_counts must both be two rising whole numbers")
