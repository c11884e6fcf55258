"""Who has the camera: an operator's override, a hold, or the crowd."""

import math

from sharecam_ros.exceptions import InputError
from sharecam_ros.geometry import Pose

__all__ = ["Arbiter"]

_SAME_RAD = 1e-9  # Rounding, when the same frame is reached by another sum.


class Arbiter:
    def __init__(self) -> None:
        self.crowd: Pose | None = None
        """None while the crowd has nobody to serve."""
        self.held = False
        self.override_ns: int | None = None
        """When the last override came, while it is in force."""
        self._override: Pose | None = None
        self._sent: Pose | None = None

    @property
    def in_control(self) -> str:
        if self._override:
            return "override"
        return "hold" if self.held else "crowd" if self.crowd else "nobody"

    def override(self, pose: Pose, now_ns: int) -> None:
        if not all(map(math.isfinite, pose)):
            raise InputError(f"an override must be finite, not {tuple(pose)}")
        if self._override is None:
            self._sent = None  # The head may have been sent home since, so say it in any case.
        self._override, self.override_ns = pose, now_ns

    def end_override(self) -> None:
        self._override = self.override_ns = None

    def take_command(self) -> Pose | None:
        """The pose that is wanted now, unless it was the last one taken."""
        wanted = self._override or (None if self.held else self.crowd)
        if wanted is None or (self._sent and math.dist(wanted, self._sent) < _SAME_RAD):
            return None
        self._sent = wanted
        return wanted
