"""The solver node: users' rectangles in, the camera's command out."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from typing import Any

from geometry_msgs.msg import PolygonStamped
from rclpy.node import Node
from rclpy.subscription import Subscription
from std_msgs.msg import Bool, Header
from visualization_msgs.msg import MarkerArray

from sharecam_ros.control import Controller, Decision, Pose, SolverSettings
from sharecam_ros.control.cdr import decode_rectangles
from sharecam_ros.control.controller import Round
from sharecam_ros.control.settings import QUEUE
from sharecam_ros.exceptions import InputError
from sharecam_ros.msg import CameraLimits, PtzCommand, Solution, UserRectangleArray
from sharecam_ros.nodes.common.diagnostics import Diagnostics, Status
from sharecam_ros.nodes.common.parameters import Parameters
from sharecam_ros.nodes.common.runner import spin
from sharecam_ros.nodes.common.topics import (
    LatchedPublisher,
    declare_subscription,
    publisher,
    steady_timer,
    subscription,
    waiting,
)
from sharecam_ros.nodes.solver.clock import ControlClock
from sharecam_ros.nodes.solver.health import SolverHealth
from sharecam_ros.nodes.solver.markers import build_markers
from sharecam_ros.nodes.solver.messages import limits_message, outline_message, solution_message
from sharecam_ros.solver import warm_up
from sharecam_ros.tf_names import TfNames

__all__ = ["SolverNode", "main"]

# All sources share the topic, so one's burst must not push out another's array. But this is also
# all the backlog, in time and memory, that a flood can build.
_DEPTH = 100
_TICK_SEC = 0.05
_MARKERS_SEC = 0.2
_PAUSED_SEC = 0.1  # A /clock that stands still for this long is paused.


class SolverNode(Node):
    """Callbacks only hand input to the controller. A thread of its own does the solving."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__("solver", **kwargs)
        self._news = threading.Condition()  # Guards the controller, and wakes the solving thread.
        self._controller = Controller(Parameters(self, SolverSettings, self._configure).value)
        self._health = SolverHealth(self.get_logger())
        self._decision: Decision | None = None
        self._drawn: tuple[Decision | None, int] = (None, 0)
        self._warm: set[tuple[str, str]] = set()
        self._closing = False
        self._failure: Exception | None = None

        self._commands = LatchedPublisher(self, PtzCommand, "ptz_command")
        self._solutions = LatchedPublisher(self, Solution, "solution")
        self._outlines = LatchedPublisher(self, PolygonStamped, "camera_rectangle")
        self._limits = LatchedPublisher(self, CameraLimits, "camera_limits")
        self._markers = publisher(self, MarkerArray, "markers")
        self._limits.publish(limits_message(self._header(), self._controller.settings))
        subscription(self, PtzCommand, "ptz_override", self._on_override)
        subscription(self, Bool, "hold", self._on_hold)
        # This one waits for the kernels, so that a publisher who sees it gets a prompt answer.
        self._rectangles: Subscription | None = None
        declare_subscription(self, "user_rectangles", _DEPTH)

        Diagnostics(self, "", self._status)
        steady_timer(self, _TICK_SEC, self._tick)
        steady_timer(self, _MARKERS_SEC, self._draw)
        self._time = ControlClock(self, self._tick)
        self._thread = threading.Thread(target=self._work, name="solver", daemon=True)
        self._thread.start()

    def destroy_node(self) -> None:
        with self._news:
            self._closing = True
            self._news.notify()
        self._thread.join(0.5)  # A long solve is left behind: it can no longer publish.
        self._time.close()
        super().destroy_node()

    def _on_rectangles(self, first: bytes) -> None:
        assert self._rectangles is not None
        # Taking all that waits is far quicker than a turn of the executor for each.
        for data in chain([first], waiting(self._rectangles)):
            with self._input("user_rectangles") as now_ns:
                self._controller.receive(decode_rectangles(data), now_ns)

    def _on_override(self, message: PtzCommand) -> None:
        with self._input("ptz_override") as now_ns:
            self._controller.override(Pose(message.pan, message.tilt, message.hfov), now_ns)
            self._send_command()

    def _on_hold(self, message: Bool) -> None:
        with self._input("hold") as now_ns:
            self._controller.hold(message.data, now_ns)
            self._send_command()

    @contextmanager
    def _input(self, topic: str) -> Iterator[int]:
        with self._news:
            try:
                yield self._time.now_ns()
            except InputError as error:
                self._health.note_refused(topic, error)
            self._news.notify()

    def _configure(self, settings: SolverSettings) -> None:
        with self._news:
            self._controller.configure(settings)
            self._limits.publish(limits_message(self._header(), settings))
            self._news.notify()

    def _tick(self) -> None:
        """Time has passed. An override must end on time even during a long solve."""
        if self._failure:
            raise self._failure
        if self._rectangles is None and self._is_warm():
            self._rectangles = subscription(
                self, UserRectangleArray, "user_rectangles", self._on_rectangles, _DEPTH, raw=True
            )
            self.get_logger().info("Ready.")
        with self._news:
            self._send_command()
            self._news.notify()

    def _send_command(self) -> None:
        if pose := self._controller.command(self._time.now_ns()):
            self._commands.publish(PtzCommand(header=self._header(), **pose._asdict()))

    def _draw(self) -> None:
        decision, listeners = self._decision, self._markers.get_subscription_count()
        if decision and listeners and (decision, listeners) != self._drawn:
            self._markers.publish(
                build_markers(self._header(), decision.rectangles, decision.frame)
            )
        self._drawn = (decision, listeners)

    def _status(self) -> Status:
        with self._news:
            return self._health.status(self._controller)

    def _header(self) -> Header:
        frame_id = TfNames(self._controller.settings.prefix).base
        return Header(stamp=self.get_clock().now().to_msg(), frame_id=frame_id)

    def _work(self) -> None:
        try:
            begun_sec = float("-inf")
            while not self._closing:
                # Compiling comes before a round is begun, or the round's input would grow stale.
                if not self._is_warm():
                    self._warm_up(self._controller.settings)
                elif due := self._next_round(begun_sec):
                    begun_sec = time.monotonic()
                    decision = due.run()
                    self._finish(due, decision, time.monotonic() - begun_sec)
        except Exception as error:  # A node that looks alive but never solves would be worse.
            self._failure = error

    def _is_warm(self) -> bool:
        settings = self._controller.settings
        return (settings.method, settings.metric) in self._warm

    def _warm_up(self, settings: SolverSettings) -> None:
        if settings.method != QUEUE:
            warm_up(settings.method, settings.metric, notify=self._health.note_compiling)
        self._health.preparing = ""
        self._warm.add((settings.method, settings.metric))

    def _next_round(self, last_begun_sec: float) -> Round | None:
        """Wait for one. None if the node is closing, or has other kernels to get first."""
        with self._news:
            while not self._closing and self._is_warm():
                # While /clock is paused, max_rate is kept in wall time.
                period_sec = 1 / self._controller.settings.max_rate
                rested = time.monotonic() - last_begun_sec >= period_sec
                paused = self._time.paused_sec() >= _PAUSED_SEC
                now_ns = self._time.now_ns()
                if due := self._controller.begin(now_ns, ignore_rate=paused and rested):
                    return due
                due_ns = self._controller.next_due_ns()
                self._news.wait(None if due_ns is None else max(due_ns - now_ns, 1e6) / 1e9)
        return None

    def _finish(self, finished: Round, decision: Decision, solve_sec: float) -> None:
        with self._news:
            if self._closing or not self._controller.finish(finished, decision):
                return
            self._send_command()
            header = self._header()
            self._solutions.publish(solution_message(header, decision, solve_sec))
            if decision.frame:
                self._outlines.publish(outline_message(header, decision.frame))
            self._decision = decision
            self._health.note_decision(decision, solve_sec)


def main() -> int:
    return spin(SolverNode)


if __name__ == "__main__":
    sys.exit(main())
