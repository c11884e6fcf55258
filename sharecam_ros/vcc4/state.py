"""What a driver is asked for and what it reports, in terms that fit any pan-tilt-zoom camera."""

import enum
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

__all__ = ["Phase", "State", "View"]


class View(NamedTuple):
    """Where a camera looks: pan to the right, tilt up, and the horizontal field of view."""

    pan_rad: float
    tilt_rad: float
    hfov_rad: float


class Phase(enum.Enum):
    """How far the driver has got with its camera."""

    NO_PORT = "no port"
    SILENT = "silent"
    FAULT = "fault"
    STARTING = "starting"
    OFF = "off"
    READY = "ready"


@dataclass(frozen=True)
class State:
    """A snapshot of a driver."""

    phase: Phase
    message: str
    """What is going on and, if something is wrong, what to check."""
    view: View | None = None
    """The latest measurement; None before the first."""
    moving: bool = False
    warning: str = ""
    """Why the camera does not show exactly what was last asked for."""
    details: Mapping[str, str | int] = field(default_factory=dict)
    """Facts and counters for people to read."""

    @property
    def ready(self) -> bool:
        return self.phase is Phase.READY
