"""The gateway as a ROS node: topics on one side, the page on the other."""

import math
import os
import time
from concurrent.futures import Future
from pathlib import Path
from typing import Any

from rcl_interfaces.srv import SetParametersAtomically
from rclpy.client import Client
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.time import Time
from std_msgs.msg import Bool, Header

from sharecam_ros.control.cdr import encode_rectangles
from sharecam_ros.geometry import Limits, Pose, Rectangle
from sharecam_ros.imaging.video import VideoPicture
from sharecam_ros.msg import (
    CameraLimits,
    CrowdSample,
    PtzCommand,
    PtzState,
    Solution,
    SolverStatus,
    UserRectangleArray,
)
from sharecam_ros.nodes.common.diagnostics import OK, WARN, Diagnostics, Status
from sharecam_ros.nodes.common.parameters import Parameters
from sharecam_ros.nodes.common.picture_subscriber import PictureSubscriber
from sharecam_ros.nodes.common.runner import spin
from sharecam_ros.nodes.common.topics import publisher, steady_timer, subscription
from sharecam_ros.nodes.solver.messages import camera_of
from sharecam_ros.web.outlet import Outlet
from sharecam_ros.web.overlay import Overlay
from sharecam_ros.web.page_state import HeadReport, SolutionReport
from sharecam_ros.web.server import WebServer
from sharecam_ros.web.settings import WebSettings
from sharecam_ros.web.solver_link import SolverReport

__all__ = ["WebNode", "main"]

# rclpy would take an empty list for an array of bytes.
_LIST_TYPES = {"keep_out": Parameter.Type.DOUBLE_ARRAY, "blocked": Parameter.Type.STRING_ARRAY}


class WebNode(Node):
    """Serves the page. Callbacks only hand their message over to the server's thread."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__("web", **kwargs)
        self._settings = Parameters(self, WebSettings).value
        self._solver_clients: dict[str, Client] = {}
        votes = publisher(self, UserRectangleArray, "user_rectangles")
        holds = publisher(self, Bool, "hold")
        overrides = publisher(self, PtzCommand, "ptz_override")
        outlet = Outlet(
            publish=lambda array: votes.publish(encode_rectangles(array)),
            hold=lambda on: holds.publish(Bool(data=on)),
            override=lambda pose: overrides.publish(self._command(pose)),
            configure=self._configure,
            warn=self._warn,
            now_ns=self._now_ns,
            state_folder=self._state_folder(),
        )
        self._warned_at: dict[str, float] = {}
        self._server = WebServer(self._settings, outlet)
        self._gateway = self._server.gateway

        subscription(self, CameraLimits, "camera_limits", self._on_limits)
        subscription(self, PtzState, "ptz_state", self._on_head)
        subscription(self, Solution, "solution", self._on_solution)
        subscription(self, SolverStatus, "solver_status", self._on_status)
        subscription(self, CrowdSample, "crowd_sample", self._on_sample, 1)
        self._pictures = PictureSubscriber(self, "image_raw", self._on_picture)
        steady_timer(self, 0.5, self._find_mute_solver)
        Diagnostics(self, self._server.url, self._report)
        needs_token = " (visitors need the token)" if self._settings.token else ""
        self.get_logger().info(f"Serving the page at {self._server.url}{needs_token}")

    def destroy_node(self) -> None:
        if hasattr(self, "_server"):  # Kilted also destroys a node whose constructor failed.
            self._server.close()
        super().destroy_node()

    def _state_folder(self) -> Path:
        home = Path(os.environ.get("ROS_HOME") or "~/.ros", "sharecam")
        own = home / os.environ.get("ROS_DOMAIN_ID", "0") / self.get_fully_qualified_name()[1:]
        return Path(os.path.expanduser(self._settings.state_folder or own))

    def _now_ns(self) -> int:
        return self.get_clock().now().nanoseconds

    def _command(self, pose: Pose) -> PtzCommand:
        return PtzCommand(header=Header(stamp=self.get_clock().now().to_msg()), **pose._asdict())

    def _warn(self, text: str) -> None:
        """Log a warning, unless one that starts alike was logged in the last five seconds."""
        if time.monotonic() - self._warned_at.get(text[:15], -math.inf) > 5.0:
            self._warned_at[text[:15]] = time.monotonic()
            self.get_logger().warning(text)

    def _configure(self, node: str, values: dict[str, Any]) -> "Future[str]":
        parameters = [
            Parameter(k, _LIST_TYPES.get(k), v).to_parameter_msg() for k, v in values.items()
        ]
        client = self._solver_clients[node]
        reason: Future[str] = Future()
        if not client.service_is_ready():
            reason.set_result(f"the service {client.srv_name} is not there yet")
            return reason
        call = client.call_async(SetParametersAtomically.Request(parameters=parameters))

        def answered(_: object) -> None:
            result = call.result().result
            if reason.set_running_or_notify_cancel():
                reason.set_result("" if result.successful else result.reason or "no reason given")

        call.add_done_callback(answered)
        return reason

    def _on_limits(self, limits: CameraLimits) -> None:
        if camera_of(limits):
            self._server.call(self._gateway.set_limits, Limits.of(limits))

    def _on_head(self, state: PtzState) -> None:
        pose = Pose(state.pan, state.tilt, state.hfov)
        is_known = state.ready and pose.hfov > 0 and all(abs(angle) < 1e6 for angle in pose)
        stamp_ns = Time.from_msg(state.header.stamp).nanoseconds or self._now_ns()
        head = HeadReport(stamp_ns, pose if is_known else None, state.moving)
        self._server.call(self._gateway.set_head, head)

    def _on_solution(self, solution: Solution) -> None:
        frame = Rectangle(solution.pan, solution.tilt, solution.width, solution.height)
        choice = SolutionReport(
            frame if frame.width else None, solution.satisfaction, solution.users
        )
        self._server.call(self._gateway.set_choice, choice)

    def _on_status(self, status: SolverStatus) -> None:
        if status.node not in self._solver_clients:
            service = f"{status.node}/set_parameters_atomically"
            self._solver_clients[status.node] = self.create_client(SetParametersAtomically, service)
        self._server.call(self._gateway.set_report, SolverReport.of(status))

    def _on_sample(self, sample: CrowdSample) -> None:
        try:
            self._server.call(self._gateway.set_sample, Overlay.of(sample))
        except ValueError as error:
            self._warn(f"Ignored a message on crowd_sample: {error}")

    def _on_picture(self, picture: VideoPicture) -> None:
        picture.stamp_ns = picture.stamp_ns or self._now_ns()
        self._server.call(self._gateway.media.set_picture, picture)

    def _find_mute_solver(self) -> None:
        statuses, solutions = (
            self.count_publishers(self.resolve_topic_name(topic))
            for topic in ("solver_status", "solution")
        )
        self._server.call(self._gateway.set_mute_solver, solutions > 0 and not statuses)

    def _report(self) -> Status:
        gateway, media = self._gateway, self._gateway.media
        visitors = len(gateway.visitors)
        is_full, is_blind = visitors >= self._settings.max_connections, media.masker.blind
        problems = [
            "Full: raise max_connections, or add a gateway" if is_full else "",
            "" if gateway.has_solver else "No solver: nothing comes on the solver_status topic",
            "The video is black: ptz_state has no pose for the pictures" if is_blind else "",
            gateway.keeper.problem,
            media.problem,
            self._pictures.problem,
        ]
        problem = ". ".join(filter(None, problems))
        values = {
            "address": self._server.url,
            "source": gateway.source,
            "connections": visitors,
            "voters": len(gateway.voters),
            "refusals": gateway.rejections,
            "video": media.live,
        }
        return Status(WARN if problem else OK, problem or "Serving the page", values)


def main() -> int:
    """Run the node until it is told to stop."""
    return spin(WebNode)
