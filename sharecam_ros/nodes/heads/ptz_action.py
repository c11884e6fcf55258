"""`ptz-action:`, a head whose driver speaks ptz_action_server_msgs, as axis_camera does."""

import contextlib
import math
import time
from dataclasses import dataclass
from typing import Any

from rclpy.action import ActionClient
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data

from sharecam_ros.cameras import (
    Axis,
    Busy,
    Capabilities,
    LostAnswer,
    Position,
    Silence,
    Starting,
    TargetRefused,
    ZoomTable,
)
from sharecam_ros.cameras.digital.settings import DigitalZoomSettings
from sharecam_ros.exceptions import InputError
from sharecam_ros.nodes.common.topics import MatchingSubscription
from sharecam_ros.nodes.heads.base import Reading, RosHead, angle_axis
from sharecam_ros.nodes.heads.digital import DigitalZoom
from sharecam_ros.settings import setting

__all__ = ["PtzActionBackend", "PtzActionSettings"]

_ACTION, _STATE = "head/move_ptz/position_abs", "head/ptz_state"
_ANSWER_SEC = 1.0
_FRESH_SEC = 0.2
_REPORT_SEC = 1.3  # A state is promised once a second.


@dataclass(frozen=True)
class PtzActionSettings(DigitalZoomSettings):
    """What the driver's messages do not tell."""

    optical_zoom: float = setting(
        24.0,
        "The largest zoom that the driver takes, as a magnification. 1: it has none.",
        low=1.0,
        high=1000.0,
    )
    tolerance: float = setting(
        0.02,
        "How near to its target the head comes, in radians. A fifth of this counts as jitter.",
        low=1e-4,
        high=0.5,
    )


class _PtzActionHead(RosHead):
    """Positions are the driver's radians and magnification."""

    settings_type = PtzActionSettings
    settings: PtzActionSettings
    stale_sec = 3.5

    def __init__(self, url: str, settings: PtzActionSettings, node: Node) -> None:
        super().__init__(url, settings)
        try:
            from ptz_action_server_msgs.action import PtzMove
            from ptz_action_server_msgs.msg import PtzState
        except ImportError:
            raise InputError(
                "ptz-action: needs the ROS package ptz_action_server_msgs: "
                "sudo apt install ros-$ROS_DISTRO-ptz-action-server-msgs"
            ) from None
        if self.url.netloc or self.url.path:
            raise InputError(
                "the URL is just `ptz-action:`. Start its driver in the namespace head"
            )
        self._node, self._goal_type = node, PtzMove.Goal
        # A remapping does not reach an action's own topics, so it is applied to the name here.
        self._action = node.resolve_topic_name(_ACTION)
        self._client = ActionClient(node, PtzMove, self._action)
        self._request: Any = None
        """The future of the newest goal's handle."""
        self._result: Any = None
        """The future of the newest accepted goal's result."""
        self._may_move = self._tells_zoom = self._zooms = False
        MatchingSubscription(node, PtzState, _STATE, self._on_state, qos_profile_sensor_data)

    def connect(self) -> Capabilities:
        settings, self._returned = self.settings, None
        self.recent()
        self._check_server()
        pan = settings.pan_range or (-math.pi, math.pi)
        tilt = settings.tilt_range or (-math.pi / 2, math.pi / 2)
        self._zooms = self._tells_zoom and settings.optical_zoom > 1
        wide = settings.source_hfov or self.nominal_lens.hfov_at(0.0)
        zoom, lens = Axis(1.0, 1.0), ZoomTable((0.0,), (wide,))
        if self._zooms:
            zoom = Axis(1.0, settings.optical_zoom)
            lens = ZoomTable.of_lens(wide, {1.0: settings.optical_zoom})
        return Capabilities(
            self._action,
            angle_axis(pan, 1, 0.0, settings.tolerance),
            angle_axis(tilt, 1, 0.0, settings.tolerance),
            zoom,
            (pan[0], pan[1]),
            (tilt[0], tilt[1]),
            lens,
        )

    def move(self, target: Position) -> None:
        self._check_server()
        self._may_move, running = True, self._result and not self._result.done()
        if not self._is_accepted(target):
            if running:  # A driver need not let one goal replace another.
                raise Busy
            raise TargetRefused(f"{self._action} rejects the goal: check pan_range and tilt_range")

    def stop(self) -> None:
        """Cancel the goal, and ask for the present position: some drivers run on when cancelled."""
        self._cancel()
        if not (self._may_move and self.latest):
            return
        if _FRESH_SEC < self.latest.age_sec < _REPORT_SEC:
            raise LostAnswer("the head would turn back to an old position: wait for the next one")
        running = self._result and not self._result.done()
        if not self._is_accepted(self.latest.position) and running:
            raise Busy
        self._may_move = False

    def read(self) -> Position | None:
        if self._tells_zoom and not self._zooms and self.settings.optical_zoom > 1:
            raise Starting("the driver has begun to report a zoom")
        if (position := super().read()) and not self._zooms:
            return position._replace(zoom=1.0)
        return position

    def close(self) -> None:
        if self._may_move and self.latest:
            with contextlib.suppress(LostAnswer):
                self._send(self.latest.position)

    def explain_silence(self) -> str:
        return (
            f"no position on {self._node.resolve_topic_name(_STATE)}: is the head's driver "
            "running in that namespace, and does it reach its camera?"
        )

    def _check_server(self) -> None:
        if not self._client.server_is_ready():
            raise Silence(f"there is no action {self._action}: is the head's driver running?")

    def _is_accepted(self, target: Position) -> bool:
        self._cancel()
        self._send(target)
        deadline_sec = time.monotonic() + _ANSWER_SEC
        while not self._request.done():
            if time.monotonic() > deadline_sec:
                raise LostAnswer(f"{self._action} does not answer")
            self.pause(0.005)
        if accepted := bool((handle := self._request.result()).accepted):
            self._result = handle.get_result_async()
        return accepted

    def _send(self, target: Position) -> None:
        if not self._client.server_is_ready():
            raise LostAnswer(f"there is no action {self._action}")
        goal = self._goal_type()
        goal.ptz.pan, goal.ptz.tilt, goal.ptz.zoom = map(float, target)
        self._request = self._client.send_goal_async(goal)

    def _cancel(self) -> None:
        def cancel(request: Any) -> None:
            if (handle := request.result()).accepted:
                handle.cancel_goal_async()

        request, self._request = self._request, None
        if request and request.done():
            cancel(request)
        elif request:  # The driver may yet accept it.
            request.add_done_callback(cancel)

    def _on_state(self, state: Any) -> None:
        has_zoom = 0.99 < state.zoom < math.inf  # A head without a lens gives 0 or NaN.
        if math.isfinite(state.pan + state.tilt) and (has_zoom or not self._zooms):
            self._tells_zoom = has_zoom
            position = Position(state.pan, state.tilt, state.zoom if has_zoom else 1.0)
            self.latest = Reading(position, time.monotonic())


class PtzActionBackend(DigitalZoom, _PtzActionHead):
    """The driver's head, with a digital zoom if it has no optical one."""
