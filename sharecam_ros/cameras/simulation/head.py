"""A simulated head: pan, tilt and zoom motors that take time, and a lens."""

import math
import threading
import time
from collections.abc import Sequence

from sharecam_ros.cameras.optics import GUESSED_LENS, ZoomTable
from sharecam_ros.cameras.simulation.motor import Motor
from sharecam_ros.geometry import Pose, clamp, nearest_turn, wrap

__all__ = ["SimulatedHead"]


class SimulatedHead:
    """The truth behind a protocol's simulator. All methods are thread-safe.

    Axes come in the order pan, tilt, zoom. Angles are in radians, the zoom runs from 0 to 1, and
    `speeds` are the fastest, a second. A pan range of a whole turn makes an endless head.
    """

    def __init__(
        self,
        pan: tuple[float, float] = (-math.pi, math.pi),
        tilt: tuple[float, float] = (-math.pi / 2, math.pi / 2),
        lens: ZoomTable = GUESSED_LENS,
        speeds: Sequence[float] = (2.0, 1.5, 0.5),
    ) -> None:
        self.pan, self.tilt, self.lens, self.speeds = pan, tilt, lens, speeds
        self.endless = pan[1] - pan[0] >= math.tau - 1e-9
        ranges = ((-math.inf, math.inf) if self.endless else pan, tilt, (0.0, 1.0))
        self._motors = [Motor(*ends, speed) for ends, speed in zip(ranges, speeds, strict=True)]
        self._now_sec, self._drive_ends_sec = time.monotonic(), math.inf
        self._lock = threading.RLock()
        self.reset()

    def go(self, goals: Sequence[float | None], shares: Sequence[float] = (1, 1, 1)) -> None:
        """Send each axis whose goal is not None there, at a share of its fastest speed."""
        with self._lock:
            self._advance()
            self._drive_ends_sec = math.inf
            for motor, goal, share in zip(self._motors, goals, shares, strict=True):
                if goal is not None:
                    if motor.high == math.inf and math.isfinite(goal):
                        goal = nearest_turn(goal, motor.position)
                    motor.go(clamp(goal, motor.low, motor.high), share * motor.speed)

    def drive(self, shares: Sequence[float | None], timeout_sec: float = math.inf) -> None:
        """Run each axis whose share is not None at that signed share of its fastest speed."""
        with self._lock:
            goals = [
                at if share == 0 else share and math.copysign(math.inf, share)
                for at, share in zip(self.position, shares, strict=True)
            ]
            self.go(goals, [abs(share or 1.0) for share in shares])
            self._drive_ends_sec = self._now_sec + timeout_sec

    def stop(self) -> None:
        self.drive((0, 0, 0))

    def reset(self) -> None:
        """Stand at home, as after power was applied."""
        with self._lock:
            for motor in self._motors:
                motor.position = clamp(0.0, motor.low, motor.high)
                motor.go(motor.position)

    @property
    def position(self) -> tuple[float, float, float]:
        """Pan, tilt and zoom. An endless pan is within half a turn of the middle of its range."""
        with self._lock:
            self._advance()
            pan, tilt, zoom = (motor.position for motor in self._motors)
        return nearest_turn(pan, sum(self.pan) / 2) if self.endless else pan, tilt, zoom

    @property
    def moving(self) -> tuple[bool, ...]:
        """For each axis, whether it is on its way."""
        with self._lock:
            self._advance()
            return tuple(motor.moving for motor in self._motors)

    @property
    def pose(self) -> Pose:
        pan, tilt, zoom = self.position
        return Pose(wrap(pan) if self.endless else pan, tilt, self.lens.hfov_at(zoom))

    def _advance(self) -> None:
        before_sec, self._now_sec = self._now_sec, time.monotonic()
        for motor in self._motors:
            motor.advance(max(0.0, min(self._now_sec, self._drive_ends_sec) - before_sec))
            if self._now_sec >= self._drive_ends_sec:
                motor.go(motor.position)
