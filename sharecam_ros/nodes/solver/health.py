"""What the solver node tells its log and /diagnostics."""

import time

from rclpy.impl.rcutils_logger import RcutilsLogger

from sharecam_ros.control import Controller, Decision
from sharecam_ros.nodes.common.diagnostics import ERROR, OK, WARN, Status

__all__ = ["SolverHealth"]

_WARN_SEC = 5.0  # The least time between two warnings of a kind, and how long one is shown.


class SolverHealth:
    def __init__(self, logger: RcutilsLogger) -> None:
        self.preparing = "Loading the solver."
        """What keeps the node from solving, or ""."""
        self._logger = logger
        self._decision: Decision | None = None
        self._solve_sec = 0.0
        self._rejected_rectangles = self._rejected_messages = 0
        self._complaint, self._complained_sec = "", float("-inf")

    def note_compiling(self, text: str) -> None:
        self.preparing = text
        self._logger.info(text)

    def note_refused(self, topic: str, error: Exception) -> None:
        self._rejected_messages += 1
        self._complain(f"Refused a message on {topic}: {error}")
        self._logger.warning(self._complaint, throttle_duration_sec=_WARN_SEC)

    def note_decision(self, decision: Decision, solve_sec: float) -> None:
        self._decision, self._solve_sec = decision, solve_sec
        if decision.rejected:
            self._rejected_rectangles += decision.rejected
            self._complain(f"Dropped {decision.rejected} bad rectangle(s); {decision.complaint}")
            self._logger.warning(self._complaint, throttle_duration_sec=_WARN_SEC)
        if decision.refusal:
            self._logger.error(_kept(decision), throttle_duration_sec=_WARN_SEC)

    def status(self, controller: Controller) -> Status:
        decision, in_control = self._decision, controller.in_control
        users = decision.users if decision else 0
        if in_control == "crowd" and decision and decision.holder:
            in_control = f"user {decision.holder.user_id} of {decision.holder.source!r}"
        values = {
            "users": users,
            "sources": controller.sources,
            "rejected_rectangles": self._rejected_rectangles,
            "rejected_messages": self._rejected_messages,
            "solve_seconds": f"{self._solve_sec:.6f}",
            "method": controller.settings.method,
            "in_control": in_control,
        }
        if self.preparing:
            return Status(WARN, self.preparing, values)
        if decision and decision.refusal:
            return Status(ERROR, _kept(decision), values)
        if time.monotonic() - self._complained_sec < _WARN_SEC:
            return Status(WARN, self._complaint, values)
        return Status(OK, f"Users: {users}. In control: {in_control}.", values)

    def _complain(self, text: str) -> None:
        self._complaint, self._complained_sec = text, time.monotonic()


def _kept(decision: Decision) -> str:
    return f"Keeping the last frame: {decision.refusal}"
