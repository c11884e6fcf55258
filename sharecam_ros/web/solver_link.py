"""What the solver last said about itself, and a way to change its parameters."""

import asyncio
import math
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, NamedTuple

from sharecam_ros.web.places import Zone
from sharecam_ros.web.protocol import Rejection, degrees

__all__ = ["Configure", "SolverLink", "SolverReport", "voter_name"]

Configure = Callable[[str, dict[str, Any]], "Future[str]"]
"""Sets parameters of the named node. The result is the reason for a refusal, or empty."""

_SILENCE_SEC = 2.0
_ANSWER_SEC = 5.0


def voter_name(source_key: int, user_id: int) -> str:
    """Name a user as the solver's parameter `blocked` does."""
    return f"{source_key:08x}#{user_id}"


class SolverReport(NamedTuple):
    """The content of a SolverStatus."""

    started: tuple[int, int]
    node: str
    in_control: str
    frame_left: bool
    method: str
    epsilon: float
    fairness: float
    zones: tuple[Zone, ...]
    blocked: tuple[str, ...]
    turn_duration: float
    turn_remaining: float
    turn_waits: dict[str, float]
    """Seconds until their turn, by `voter_name`."""

    @classmethod
    def of(cls, message: Any) -> "SolverReport":
        """Copy a SolverStatus."""
        angles = [degrees(angle) for angle in message.keep_out]
        rows = zip(angles[::4], angles[1::4], angles[2::4], angles[3::4], strict=False)
        voters = map(voter_name, message.turn_sources, message.turn_user_ids)
        converted: dict[str, Any] = {
            "started": (message.started.sec, message.started.nanosec),
            "zones": tuple(Zone(*row).clamped() for row in rows if math.isfinite(sum(row))),
            "blocked": tuple(message.blocked),
            "turn_waits": dict(zip(voters, message.turn_waits, strict=False)),
        }
        copied = {name: getattr(message, name) for name in cls._fields if name not in converted}
        return cls(**converted, **copied)


class SolverLink:
    """Changes are made one at a time, since some add to a list that the solver has."""

    def __init__(self, configure: Configure) -> None:
        self._configure = configure
        self._report: SolverReport | None = None
        self._heard_at = -math.inf
        self._heard = asyncio.Event()
        self._lock = asyncio.Lock()

    @property
    def report(self) -> SolverReport | None:
        """The newest report. None if the solver has fallen silent."""
        return self._report if time.monotonic() - self._heard_at < _SILENCE_SEC else None

    def hear(self, report: SolverReport) -> bool:
        """Take a report, and return whether it is the first from this solver process."""
        is_first = self._report is None or report.started != self._report.started
        self._report, self._heard_at = report, time.monotonic()
        self._heard.set()
        return is_first

    async def change(self, changes: Callable[[SolverReport], dict[str, Any]]) -> None:
        """Set the parameters that `changes` derives from the newest report, or raise Rejection."""
        async with self._lock:
            if not (report := self.report):
                raise Rejection("no_solver", "The solver is not running.")
            try:
                await asyncio.wait_for(self._set(report.node, changes(report)), _ANSWER_SEC)
            except asyncio.TimeoutError:
                raise Rejection("no_solver", "The solver does not answer.") from None

    async def _set(self, node: str, parameters: dict[str, Any]) -> None:
        if reason := await asyncio.wrap_future(self._configure(node, parameters)):
            raise Rejection("refused", f"The solver refused: {reason}")
        for _ in range(2):  # The first report may have left before the change.
            self._heard.clear()
            await self._heard.wait()
