"""What a supervisor reports about its camera."""

import enum
import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from sharecam_ros.geometry import Limits, Pose

__all__ = ["Phase", "State"]


class Phase(enum.Enum):
    """How far the supervisor has got with its camera."""

    NO_PORT = "no port"
    SILENT = "silent"
    FAULT = "fault"
    STARTING = "starting"
    OFF = "off"
    READY = "ready"


@dataclass(frozen=True)
class State:
    """A snapshot of a camera."""

    phase: Phase
    message: str
    """What is going on and, if something is wrong, what to check."""
    view: Pose | None = None
    """The latest measurement; None before the first."""
    moving: bool = False
    warning: str = ""
    """Why the camera does not show exactly what was last asked for, or what to put right."""
    details: Mapping[str, str | int] = field(default_factory=dict)
    """Facts and counters for people to read."""
    measured_sec: float = -math.inf
    """When `view` was measured, by `time.monotonic`."""
    limits: Limits | None = None
    """What the head can reach; None until the camera has said."""
    video_url: str = ""
    """Where the camera says that its video is, without a login."""

    @property
    def ready(self) -> bool:
        return self.phase is Phase.READY
