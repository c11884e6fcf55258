"""Runs an action soon after something changes, but not too often and not too seldom."""

import asyncio
import math
from collections.abc import Callable

__all__ = ["Pacer"]


class Pacer:
    def __init__(self, action: Callable[[], None], min_gap_sec: float, max_gap_sec: float) -> None:
        self._action = action
        self.min_gap_sec = min_gap_sec
        self._max_gap_sec = max_gap_sec
        self._loop = asyncio.get_running_loop()
        self._last_run = -math.inf
        self._poked = False
        self._timer = self._loop.call_later(max_gap_sec, self._run)

    def poke(self) -> None:
        """Ask for a run. Every poke until then is served by that one run."""
        if self._poked:
            return
        self._poked = True
        due = max(self._loop.time(), self._last_run + self.min_gap_sec)
        if due < self._timer.when():
            self._timer.cancel()
            self._timer = self._loop.call_at(due, self._run)

    def stop(self) -> None:
        self._poked = True
        self._timer.cancel()

    def _run(self) -> None:
        self._poked = False
        self._last_run = self._loop.time()
        self._timer = self._loop.call_later(self._max_gap_sec, self._run)
        self._action()
