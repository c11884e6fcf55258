"""When a detector's regions can be trusted again after the head has moved."""

import math
from collections.abc import Sequence

__all__ = ["DetectorDelay"]

_STREAM_SEC = 2.0  # A region after a longer silence is a single request, not a detector's.
_LONGEST_SEC = 4.0
_MARGIN_SEC = 0.3
_JITTER = 0.1  # A region that changes by less than this share of its size has not changed.


class DetectorDelay:
    """A region has no stamp, so its picture may be from before the head came to rest.

    Chasing such regions makes the head swing. Their delay shows in how long they stay the same
    after the head has started to move.
    """

    def __init__(self) -> None:
        self._started_sec = self._moved_sec = self._heard_sec = -math.inf
        self._moving = self._awaiting_change = False
        self._last_region: Sequence[float] = ()
        self._measured_sec = 0.0

    def see_head(self, moving: bool, now_sec: float) -> None:
        if moving and not self._moving and not self._awaiting_change:
            self._started_sec, self._awaiting_change = now_sec, bool(self._last_region)
        if moving or self._moving:
            self._moved_sec = now_sec
        self._moving = moving

    def is_current(self, region: Sequence[float], now_sec: float, least_delay_sec: float) -> bool:
        """Take a region (left, top, width, height). Return whether the head still looks there."""
        streaming = 0 <= now_sec - self._heard_sec < _STREAM_SEC
        self._heard_sec = now_sec
        if self._awaiting_change:
            waited_sec = now_sec - self._started_sec
            if not streaming or waited_sec > _LONGEST_SEC:
                self._awaiting_change = False
            elif math.dist(region, self._last_region) > _JITTER * min(region[2:]):
                self._awaiting_change, self._measured_sec = False, waited_sec + _MARGIN_SEC
            else:
                return False
        self._last_region = region
        rested = not 0 <= now_sec - self._moved_sec < max(least_delay_sec, self._measured_sec)
        return not self._moving and (rested or not streaming)
