"""What the heads behind other ROS drivers share: positions that come on a topic."""

import time
from abc import abstractmethod
from typing import NamedTuple

from sharecam_ros.cameras import Axis, Backend, Position, Silence

__all__ = ["Reading", "RosHead", "angle_axis"]

_NOISE_SHARE = 0.2  # Of the tolerance.


class Reading(NamedTuple):
    """A position, and when it was measured, by `time.monotonic`."""

    position: Position
    measured_sec: float

    @property
    def age_sec(self) -> float:
        return time.monotonic() - self.measured_sec


class RosHead(Backend):
    """The node's thread puts each reading in `latest`, and the supervisor's takes it from there."""

    needs_ros = True
    poll_pauses_sec = (0.02, 0.04)
    latest: Reading | None = None
    _returned: Reading | None = None

    def read(self) -> Position | None:
        reading, before = self.recent(), self._returned
        self._returned, self.reading_age_sec = reading, reading.age_sec
        return None if reading is before else reading.position

    def recent(self) -> Reading:
        """Return the latest reading. Raises Silence if it is stale."""
        if (reading := self.latest) and reading.age_sec < self.stale_sec:
            return reading
        raise Silence(self.explain_silence())

    @abstractmethod
    def explain_silence(self) -> str:
        """Say why there is no recent reading, and what to check."""


def angle_axis(reach: tuple[float, ...], sign: float, offset: float, tolerance: float) -> Axis:
    """Return the scale of a driver that gives `offset + sign * angle`.

    A falling `reach` reverses the sign.
    """
    sign = sign if reach[0] <= reach[1] else -sign
    low, high = (offset + sign * angle for angle in reach)
    return Axis(low, high, tolerance=tolerance, noise=tolerance * _NOISE_SHARE)
