"""A camera's state in the diagnostics and in the log."""

import time
from collections.abc import Callable

from rclpy.node import Node

from sharecam_ros.cameras import Phase, State
from sharecam_ros.exceptions import InputError
from sharecam_ros.nodes.common.diagnostics import ERROR, OK, WARN, Diagnostics, Status

__all__ = ["CameraHealth"]

_THROTTLE_SEC = 5.0
_GRACE_SEC = 3.0  # At boot, or beside a simulator, the camera may come a moment after us.
_LEVELS = {Phase.READY: OK, Phase.OFF: WARN, Phase.STARTING: WARN}  # The rest are errors.


class CameraHealth:
    """Logs each message once in an outage, however long the supervisor tries to end it."""

    def __init__(self, node: Node, name: str, state: Callable[[], State]) -> None:
        self._logger, self._state = node.get_logger(), state
        self._diagnostics = Diagnostics(node, name, self._report)
        self._ignored_commands = 0
        self._logged_messages: set[str] = set()
        self._logged_warning = ""
        self._was_ready = False
        self._grace_ends_sec = time.monotonic() + _GRACE_SEC

    def ignored_command(self, error: InputError) -> None:
        self._ignored_commands += 1
        self._logger.warning(f"command ignored: {error}", throttle_duration_sec=_THROTTLE_SEC)

    def log_changes(self, state: State) -> None:
        if state.phase in (Phase.NO_PORT, Phase.SILENT) and time.monotonic() < self._grace_ends_sec:
            return
        if state.ready != self._was_ready:
            self._was_ready = state.ready
            self._logged_messages.clear()
        if state.message not in self._logged_messages:
            self._logged_messages.add(state.message)
            self._diagnostics.publish()
            if state.phase in _LEVELS:
                self._logger.info(state.message)
            else:
                self._logger.error(state.message)
        if not state.warning:
            self._logged_warning = ""
        # The logger tells whether it was throttled, so a lasting warning is logged later instead.
        elif state.warning != self._logged_warning and self._logger.warning(
            state.warning, throttle_duration_sec=_THROTTLE_SEC
        ):
            self._logged_warning = state.warning

    def _report(self) -> Status:
        state = self._state()
        values = {
            "phase": state.phase.value,
            **state.details,
            "ignored commands": self._ignored_commands,
        }
        if state.ready and state.warning:
            return Status(WARN, state.warning, values)
        return Status(_LEVELS.get(state.phase, ERROR), state.message, values)
