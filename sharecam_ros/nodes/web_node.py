"""The gateway as a ROS node: topics on one side, the page on the other."""

from typing import Any

from rclpy.node import Node

from sharecam_ros.control.cdr import decode_rectangles, encode_rectangles
from sharecam_ros.control.rectangle_array import RectangleArray
from sharecam_ros.exceptions import InputError
from sharecam_ros.imaging.video import TopicPicture
from sharecam_ros.msg import CameraLimits, PtzState, Solution, UserRectangleArray
from sharecam_ros.nodes.common.diagnostics import OK, WARN, Diagnostics, Status
from sharecam_ros.nodes.common.parameters import Parameters
from sharecam_ros.nodes.common.picture_subscriber import PictureSubscriber
from sharecam_ros.nodes.common.runner import spin
from sharecam_ros.nodes.common.topics import publisher, steady_timer, subscription
from sharecam_ros.nodes.solver.messages import camera_of
from sharecam_ros.solver import Frame
from sharecam_ros.web.crowd import Sample
from sharecam_ros.web.gateway import Outlet
from sharecam_ros.web.server import Server
from sharecam_ros.web.settings import WebSettings
from sharecam_ros.web.state import Choice, Head

__all__ = ["WebNode", "main"]

_DEPTH = 50  # Room for a burst from many sources, while one array can be 50 MB.
_NO_CHOICE = Choice(None, 0.0, 0)  # A solver is silent until its first user.


class WebNode(Node):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__("web", **kwargs)
        self._settings = Parameters(self, WebSettings).value
        self._choice = _NO_CHOICE
        self._votes = publisher(self, UserRectangleArray, "user_rectangles")
        outlet = Outlet(self._publish, self._warn, lambda: self.get_clock().now().nanoseconds)
        self._server = Server(self._settings, outlet)
        self._gateway = self._server.gateway

        subscription(
            self, UserRectangleArray, "user_rectangles", self._on_rectangles, _DEPTH, raw=True
        )
        subscription(self, CameraLimits, "camera_limits", self._on_limits)
        subscription(self, PtzState, "ptz_state", self._on_head)
        self._solutions = subscription(self, Solution, "solution", self._on_solution)
        self._pictures = PictureSubscriber(self, "image_raw", self._on_picture)
        self._watch()
        steady_timer(self, 0.5, self._watch)
        Diagnostics(self, self._server.url, self._report)
        needs_token = " (visitors need the token)" if self._settings.token else ""
        self.get_logger().info(f"Serving the page at {self._server.url}{needs_token}")

    def destroy_node(self) -> None:
        self._server.close()
        super().destroy_node()

    def _publish(self, array: RectangleArray) -> None:
        self._votes.publish(encode_rectangles(array))

    def _warn(self, text: str) -> None:
        self.get_logger().warning(text, throttle_duration_sec=5.0)

    def _on_rectangles(self, data: bytes) -> None:
        try:
            self._server.call(self._gateway.set_sample, Sample.of(decode_rectangles(data)))
        except InputError as error:
            self._warn(f"Ignored an array of rectangles: {error}")

    def _on_limits(self, limits: CameraLimits) -> None:
        if camera := camera_of(limits):
            self._server.call(self._gateway.set_camera, camera)

    def _on_head(self, state: PtzState) -> None:
        head = Head(state.pan, state.tilt, state.hfov, state.moving, state.ready)
        self._server.call(self._gateway.set_head, head)

    def _on_solution(self, solution: Solution) -> None:
        frame = Frame(solution.pan, solution.tilt, solution.width, solution.height)
        self._choice = Choice(frame if frame.width else None, solution.satisfaction, solution.users)
        self._server.call(self._gateway.set_choice, self._choice)

    def _on_picture(self, picture: TopicPicture) -> None:
        self._server.call(self._gateway.set_picture, lambda: picture.jpeg)

    def _watch(self) -> None:
        """Notice a solver that has gone."""
        has_solver = self._solutions.get_publisher_count() > 0
        if not has_solver:
            self._choice = _NO_CHOICE
        self._server.call(self._gateway.set_choice, self._choice if has_solver else None)

    def _report(self) -> Status:
        gateway = self._gateway
        visitors = len(gateway.visitors)
        if visitors >= self._settings.max_connections:
            problem = "Full: raise max_connections, or add a gateway"
        elif gateway.state.choice is None:
            problem = "No solver: nothing publishes on the solution topic"
        else:
            problem = gateway.video.problem or self._pictures.problem
        values = {
            "address": self._server.url,
            "source": gateway.source,
            "connections": visitors,
            "voters": len(gateway.voters),
            "refusals": gateway.refusals,
            "video": gateway.video.live,
        }
        return Status(WARN if problem else OK, problem or "Serving the page", values)


def main() -> int:
    return spin(WebNode)
