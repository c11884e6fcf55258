"""The time that expiry, rates and turns are measured in."""

import time
from collections.abc import Callable
from typing import Any

from rclpy.clock import JumpThreshold
from rclpy.duration import Duration
from rclpy.node import Node

__all__ = ["ControlClock"]


class ControlClock:
    """/clock with `use_sim_time`. Otherwise the steady clock, which NTP cannot set back."""

    def __init__(self, node: Node, on_tick: Callable[[], None]) -> None:
        """`on_tick` is called from the executor whenever /clock changes."""
        self._clock: Any = node.get_clock()  # Its class differs between distributions.
        self._on_tick = on_tick
        self._ticked_sec = float("-inf")
        any_change = JumpThreshold(
            min_forward=Duration(nanoseconds=1), min_backward=Duration(nanoseconds=-1)
        )
        self._handle = self._clock.create_jump_callback(any_change, post_callback=self._tick)

    def now_ns(self) -> int:
        if self._clock.ros_time_is_active:
            return self._clock.now().nanoseconds
        return time.monotonic_ns()

    def paused_sec(self) -> float:
        """For how much wall time /clock has stood still."""
        return time.monotonic() - self._ticked_sec if self._clock.ros_time_is_active else 0.0

    def close(self) -> None:
        self._handle.unregister()

    def _tick(self, _jump: object) -> None:
        self._ticked_sec = time.monotonic()
        self._on_tick()
