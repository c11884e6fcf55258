"""What the solver node tells its log and /diagnostics."""

import time
from typing import Any

from sharecam_ros.control import Controller, Decision
from sharecam_ros.nodes.common.diagnostics import ERROR, OK, WARN, Status

__all__ = ["RADIANS", "SolverHealth"]

RADIANS = "Angles on topics are in radians, not degrees: 30° is 0.524."
_WARN_SEC = 5.0  # The least time between two log lines of a kind, and how long an event is shown.


class SolverHealth:
    """An event is shown for some seconds, and a condition for as long as it lasts."""

    def __init__(self, logger: Any) -> None:
        self.preparing = "Loading the solver."
        """What keeps the node from solving, or empty."""
        self._logger = logger
        self._decision: Decision | None = None
        self._solve_sec = 0.0
        self._rejected_rectangles = self._rejected_messages = self._cut_short = 0
        self._conditions: dict[str, str] = {}
        self._events: dict[str, tuple[str, float]] = {}
        self._logged_sec: dict[str, float] = {}

    def note_compiling(self, text: str) -> None:
        """The kernels are being compiled."""
        self.preparing = text
        self._logger.info(text)

    def note_event(self, kind: str, text: str) -> None:
        """Warn. Of each kind, the log gets a line only now and then."""
        self._events[kind] = text, time.monotonic()
        if self._may_log(kind):
            self._logger.warning(text)

    def note_refused(self, topic: str, error: Exception) -> None:
        """A whole message was not taken."""
        self._rejected_messages += 1
        self.note_event(topic, f"Refused a message on {topic}: {error}")

    def note_decision(self, decision: Decision, solve_sec: float) -> None:
        """A round has ended."""
        self._decision, self._solve_sec = decision, solve_sec
        self._cut_short += decision.choice.cut_short
        if decision.rejected:
            self._rejected_rectangles += decision.rejected
            text = f"Dropped {decision.rejected} bad rectangle(s); {decision.complaint}"
            self.note_event("rejected", text)
        self._conditions = _warnings(decision)
        for kind, text in self._conditions.items():
            self.note_event(kind, text)

    def status(self, controller: Controller) -> Status:
        """Return the report for /diagnostics."""
        decision = self._decision
        users, in_control = decision.users if decision else 0, _in_control(controller, decision)
        values = {
            "users": users,
            "sources": controller.sources,
            "rejected_rectangles": self._rejected_rectangles,
            "rejected_messages": self._rejected_messages,
            "solve_seconds": f"{self._solve_sec:.6f}",
            "solves_cut_short": self._cut_short,
            "method": controller.settings.method,
            "in_control": in_control,
        }
        if self.preparing:
            return Status(WARN, self.preparing, values)
        now_sec = time.monotonic()
        recent = {k: text for k, (text, sec) in self._events.items() if now_sec - sec < _WARN_SEC}
        errors = _errors(controller, decision)
        if errors and self._may_log("errors"):
            self._logger.error(" ".join(errors))
        if problems := [*errors, *(self._conditions | recent).values()]:
            return Status(ERROR if errors else WARN, " ".join(problems), values)
        return Status(OK, f"Users: {users}. In control: {in_control}.", values)

    def _may_log(self, kind: str) -> bool:
        if time.monotonic() - self._logged_sec.get(kind, float("-inf")) < _WARN_SEC:
            return False
        self._logged_sec[kind] = time.monotonic()
        return True


def _errors(controller: Controller, decision: Decision | None) -> list[str]:
    errors = [
        f"No frame is left for {state.name or 'the camera'}: keep_out covers all within its limits."
        for state in controller.states
        if not state.has_frame_left(controller.settings)
    ]
    if decision and decision.refusal:
        errors.append(f"Keeping the last frame: {decision.refusal}")
    return errors


def _warnings(decision: Decision) -> dict[str, str]:
    settings = decision.settings
    warnings = {
        f"camera {state.name}": f"Camera {state.name} has dropped out: its driver is not ready."
        for state in decision.basis.states
        if not state.available
    }
    if suspects := [n for n, users in decision.basis.users.by_source.items() if users.in_degrees]:
        warnings["in degrees"] = f"Source {suspects[0]!r} sends very large angles. {RADIANS}"
    elif decision.users and not any(decision.poses):
        where = "the camera's limits or in keep_out" if settings.keep_out else "the camera's limits"
        warnings["out of reach"] = f"Every rectangle lies outside {where}. {RADIANS}"
    if decision.choice.cut_short:
        share = decision.satisfaction / (decision.upper_bound or 1.0)
        warnings["cut short"] = (
            f"max_solve_time ({settings.max_solve_time:g} s) cut a solve short. "
            f"Its frame has at least {share:.0%} of the best satisfaction."
        )
    return warnings


def _in_control(controller: Controller, decision: Decision | None) -> str:
    parts = []
    for index, state in enumerate(controller.states):
        who = state.in_control
        if who == "crowd" and decision and (holder := decision.holder_of(index)):
            who = f"user {holder.user_id} of {holder.source!r}"
        parts.append(f"{state.name}: {who}" if state.name else who)
    return ", ".join(parts)
