"""Keeps a live stream from falling behind, and a recording from running ahead."""

import math

__all__ = ["Backlog", "Playback"]

_MAX_LAG_SEC = 0.5
_LEAST_GAIN_SEC = 0.1
_LONGEST_PAUSE_SEC = 1.0


class Backlog:
    """Says which packets of a live stream to leave out, when decoding cannot keep up."""

    def __init__(self) -> None:
        self._least_delay_sec = math.inf
        self._skipping_from_sec: float | None = math.inf  # Up to the first key frame.

    def skips(self, is_key_frame: bool, stream_sec: float | None, now_sec: float) -> bool:
        """`stream_sec` is the packet's time by the camera's clock, if it has one."""
        delay_sec = self._least_delay_sec if stream_sec is None else now_sec - stream_sec
        self._least_delay_sec = min(self._least_delay_sec, delay_sec)
        if is_key_frame:
            if delay_sec > (self._skipping_from_sec or math.inf) - _LEAST_GAIN_SEC:
                self._least_delay_sec = delay_sec  # Skipping gained nothing: the clocks differ.
            self._skipping_from_sec = None
        elif self._skipping_from_sec is None and delay_sec > self._least_delay_sec + _MAX_LAG_SEC:
            self._skipping_from_sec = delay_sec
        return self._skipping_from_sec is not None


class Playback:
    """Says how long to wait before each picture of a recording. A slow computer plays it slowly."""

    def __init__(self) -> None:
        self._due_sec, self._stream_sec = -math.inf, -math.inf

    def wait_sec(self, stream_sec: float | None, now_sec: float) -> float:
        """`stream_sec` is the picture's time in the recording, if it has one."""
        step_sec = 1 / 30
        if stream_sec is not None:
            if stream_sec > self._stream_sec:
                step_sec = min(stream_sec - self._stream_sec, _LONGEST_PAUSE_SEC)
            self._stream_sec = stream_sec
        self._due_sec = max(self._due_sec + step_sec, now_sec)
        return self._due_sec - now_sec
