"""The ways in which talking to a camera fails. Each text says what to check."""

from sharecam_ros.cameras.state import Phase

__all__ = [
    "Busy",
    "CameraError",
    "Interrupted",
    "LoginRefused",
    "LostAnswer",
    "PortError",
    "Silence",
    "Starting",
    "SwitchedOff",
    "TargetRefused",
    "unreachable",
]


class CameraError(Exception):
    """The camera cannot serve. The supervisor shows `phase`, and connects after `retry_sec`."""

    phase = Phase.FAULT
    retry_sec = 1.0


class PortError(CameraError):
    """The port cannot be opened, or has stopped working."""

    phase, retry_sec = Phase.NO_PORT, 0.3


class Silence(CameraError):
    """The camera cannot be reached, or no longer answers."""

    phase, retry_sec = Phase.SILENT, 0.3


class Starting(CameraError):
    """The camera will be ready in a moment."""

    phase, retry_sec = Phase.STARTING, 0.1


class SwitchedOff(CameraError):
    """The camera is off, as it was told to be."""

    phase, retry_sec = Phase.OFF, 0.2


class LoginRefused(CameraError):
    """A wrong user name or password. Each wait is twice the last, since cameras lock accounts."""

    retry_sec = 10.0


class LostAnswer(CameraError):
    """One answer did not come in time. The command may or may not have run."""


class Busy(CameraError):
    """The camera did not run the command, but may do so after the next reading."""


class TargetRefused(CameraError):
    """The camera works, but will not go to this target."""


class Interrupted(Exception):
    """A wait was cut short, for a stop or for the end."""


def unreachable(name: str, error: OSError) -> Silence:
    """What to report when a back end lets an OSError through."""
    return Silence(f"cannot reach {name} ({error}): check its address, power and cable")
