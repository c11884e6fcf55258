"""For replay.launch.py: resumes a paused `ros2 bag play` once the solver can hear all of it.

Its arguments are the full names of the solver's `user_rectangles` and `solver_status`.
"""

import sys
import time
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from rosbag2_interfaces.srv import Resume
from rosgraph_msgs.msg import Clock

from sharecam_ros.msg import SolverStatus
from sharecam_ros.nodes.common.runner import ros_context, stop_requested
from sharecam_ros.nodes.common.topics import steady_timer

__all__ = ["main"]

_SETTLE_SEC = 1.0  # Two nodes that have found each other need a moment to connect every topic.
_ASK_SEC = 0.5  # A service that is only just found may lose a request.


class _PlayerResumer(Node):
    def __init__(self, rectangles_topic: str, status_topic: str) -> None:
        super().__init__("resume_player", start_parameter_services=False)
        self.done = False
        self._rectangles_topic = rectangles_topic
        self._paused_at: Any = None
        self._ready_sec = float("inf")
        self._resume = self.create_client(Resume, "/rosbag2_player/resume")
        self.create_subscription(Clock, "/clock", self._on_clock, qos_profile_sensor_data)
        self.create_subscription(SolverStatus, status_topic, self._on_status, 1)
        steady_timer(self, _ASK_SEC, self._ask)

    def _on_clock(self, message: Clock) -> None:
        self._paused_at = message.clock

    def _on_status(self, status: SolverStatus) -> None:
        """A solver that shows the paused time has found the player, and forgotten the last loop."""
        listeners = self.get_subscriptions_info_by_topic(self._rectangles_topic)
        names = {f"{info.node_namespace.rstrip('/')}/{info.node_name}" for info in listeners}
        # It subscribes only when it has compiled.
        if status.header.stamp == self._paused_at and status.node in names:
            self._ready_sec = min(self._ready_sec, time.monotonic() + _SETTLE_SEC)

    def _ask(self) -> None:
        if time.monotonic() >= self._ready_sec and self._resume.service_is_ready():
            self._resume.call_async(Resume.Request()).add_done_callback(self._on_resumed)

    def _on_resumed(self, _future: object) -> None:
        self.done = True


def main() -> int:
    """Return once the player runs, or a signal has come."""
    with ros_context():
        node, executor = _PlayerResumer(*sys.argv[1:3]), SingleThreadedExecutor()
        executor.add_node(node)
        while not (node.done or stop_requested()):
            executor.spin_once(timeout_sec=0.1)
    return 0


if __name__ == "__main__":
    sys.exit(main())
