"""Where the head may have looked when a picture was taken."""

from bisect import bisect_left, bisect_right
from itertools import pairwise

from sharecam_ros.geometry import Pose

__all__ = ["MAX_GAP_SEC", "PoseHistory"]

MAX_GAP_SEC = 1.5
"""Between two measurements that are further apart, the head may have been anywhere."""

_KEPT_NS = 15 * 10**9
_EARLY_NS = 50 * 10**6  # A picture may have been stamped this long before it was taken.


class PoseHistory:
    """The last seconds of measured poses. Pictures may be `delay_sec` older than their stamps."""

    def __init__(self, delay_sec: float) -> None:
        self._delay_ns = round(delay_sec * 1e9)
        self._stamps: list[int] = []
        self._poses: list[Pose] = []

    def add(self, stamp_ns: int, pose: Pose | None) -> None:
        """Take a measurement, or None if the camera does not know its pose."""
        if pose is None or (self._stamps and stamp_ns < self._stamps[-1]):
            self._stamps, self._poses = [], []
        if pose is not None and [stamp_ns] != self._stamps[-1:]:
            self._stamps.append(stamp_ns)
            self._poses.append(pose)
            old = bisect_left(self._stamps, stamp_ns - _KEPT_NS)
            del self._stamps[:old], self._poses[:old]

    def is_behind(self, stamp_ns: int) -> bool:
        """Return whether a picture with this stamp must wait for the next measurement."""
        return bool(self._stamps) and self._stamps[-1] < stamp_ns + _EARLY_NS

    def around(self, stamp_ns: int) -> list[Pose] | None:
        """Return the poses from before a picture was taken until after it. None if unknown."""
        first = bisect_right(self._stamps, stamp_ns - self._delay_ns) - 1
        end = bisect_left(self._stamps, stamp_ns + _EARLY_NS) + 1
        if first < 0 or end > len(self._stamps):
            return None
        gap_ns = max(late - early for early, late in pairwise(self._stamps[first:end]))
        return self._poses[first:end] if gap_ns <= MAX_GAP_SEC * 1e9 else None
