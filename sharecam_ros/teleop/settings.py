"""The teleoperation node's parameters."""

from dataclasses import dataclass

from sharecam_ros.exceptions import InputError
from sharecam_ros.settings import setting

__all__ = ["TeleopSettings"]


def _axis(default: int, what: str) -> int:
    text = f"The index of the gamepad's axis that {what}, or -1 for none."
    return setting(default, text, low=-1, high=255, dynamic=True)


def _speed(default: float, text: str) -> float:
    return setting(default, f"{text} Negative inverts the axis.", low=-10, high=10, dynamic=True)


@dataclass(frozen=True)
class TeleopSettings:
    """How inputs become a vote."""

    weight: float = setting(
        1.0, "How many users this vote counts as.", low=0.0, high=1e6, dynamic=True
    )
    source: str = setting("", "The vote's source name. Empty means the node's full name.")
    prefix: str = setting("", "Goes before the name of every TF frame.")
    input_timeout: float = setting(
        0.5,
        "Motion stops this many seconds after the last joy or cmd_vel message.",
        low=0.01,
        high=60.0,
        dynamic=True,
    )
    vote_timeout: float = setting(
        5.0,
        "The vote is withdrawn this many seconds after the last input.",
        low=0.01,
        high=86400.0,
        dynamic=True,
    )
    deadman_button: int = setting(
        4,
        "The index of the gamepad's button that must be held, or -1 to need none.",
        low=-1,
        high=255,
        dynamic=True,
    )
    pan_axis: int = _axis(0, "pans")
    tilt_axis: int = _axis(1, "tilts")
    zoom_axis: int = _axis(4, "zooms")
    pan_speed: float = _speed(0.6, "Radians a second of pan at full stick.")
    tilt_speed: float = _speed(0.4, "Radians a second of tilt at full stick.")
    zoom_speed: float = _speed(0.7, "At full stick the view narrows as exp(-zoom_speed * seconds).")
    roi_scale: float = setting(
        1.0,
        "Enlarges a region of interest about its centre: 2 asks for twice its width and height.",
        low=0.1,
        high=100.0,
        dynamic=True,
    )
    roi_delay: float = setting(
        0.8,
        "A stream of regions moves the vote only once the head has rested for this many seconds, "
        "or for as long as the regions are seen to lag.",
        low=0.0,
        high=60.0,
        dynamic=True,
    )
    lookahead: float = setting(
        0.2,
        "While the robot moves, aim at where a point will be in this many seconds: the head's lag.",
        low=0.0,
        high=2.0,
        dynamic=True,
    )

    def __post_init__(self) -> None:
        if self.vote_timeout < self.input_timeout:
            raise InputError(
                f"vote_timeout ({self.vote_timeout} s) must not be shorter than "
                f"input_timeout ({self.input_timeout} s)"
            )
