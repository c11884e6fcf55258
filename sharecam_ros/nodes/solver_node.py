"""The solver node: users' rectangles in, the cameras' commands out."""

import sys
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from itertools import chain
from typing import Any

from rclpy.node import Node
from rclpy.subscription import Subscription
from std_msgs.msg import Bool

from sharecam_ros.control import Controller, Decision, Pose, SolverSettings
from sharecam_ros.control.cdr import decode_rectangles
from sharecam_ros.control.controller import Round
from sharecam_ros.control.limits import looks_like_degrees
from sharecam_ros.control.record import Record
from sharecam_ros.control.settings import QUEUE
from sharecam_ros.control.shared_names import SharedNames
from sharecam_ros.exceptions import InputError
from sharecam_ros.geometry import Limits
from sharecam_ros.msg import CameraLimits, PtzCommand, PtzState, UserRectangleArray
from sharecam_ros.nodes.common.diagnostics import Diagnostics, Status
from sharecam_ros.nodes.common.parameters import Parameters
from sharecam_ros.nodes.common.runner import spin
from sharecam_ros.nodes.common.topics import (
    MatchingSubscription,
    declare_subscription,
    steady_timer,
    subscription,
    waiting,
    with_info,
)
from sharecam_ros.nodes.solver.clock import ControlClock
from sharecam_ros.nodes.solver.display import Display
from sharecam_ros.nodes.solver.health import RADIANS, SolverHealth
from sharecam_ros.nodes.solver.latched_inputs import LatchedInputs
from sharecam_ros.nodes.solver.messages import outline_message, solution_message
from sharecam_ros.nodes.solver.outputs import CameraTopics, RecordPublisher
from sharecam_ros.solver import warm_up

__all__ = ["SolverNode", "main"]

# All sources share the topic, so one's burst must not push out another's array. But this is also
# all the backlog, in time and memory, that a flood can build.
_DEPTH = 100
_TICK_SEC = 0.05
_DISPLAY_SEC = 0.2
_PAUSED_SEC = 0.1  # A /clock that stands still for this long is paused.


class SolverNode(Node):
    """Callbacks only hand input to the controller. A thread of its own does the solving."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__("solver", **kwargs)
        self._changed = threading.Condition()  # Guards the controller, and wakes the thread.
        self._controller = Controller(Parameters(self, SolverSettings, self._configure).value)
        self._health = SolverHealth(self.get_logger())
        self._shared_names = SharedNames()
        self._decision: Decision | None = None
        self._warm: set[tuple[str, str]] = set()
        self._closing = False
        self._failure: Exception | None = None

        self._records = RecordPublisher(self)
        self._cameras = [CameraTopics(self, state.name) for state in self._controller.states]
        self._display = Display(self, self._cameras, self._records.started_ns)
        self._send_limits()
        self._latched = LatchedInputs(self)
        for index, camera in enumerate(self._cameras):
            self._subscribe(index, camera)
        # This one waits for the kernels, so that a publisher who sees it gets a prompt answer.
        self._rectangles: Subscription | None = None
        declare_subscription(self, "user_rectangles", _DEPTH)

        Diagnostics(self, "", self._status)
        steady_timer(self, _TICK_SEC, self._tick)
        steady_timer(self, _DISPLAY_SEC, self._show)
        self._time = ControlClock(self, self._tick)
        self._thread = threading.Thread(target=self._work, name="solver", daemon=True)
        self._thread.start()

    def destroy_node(self) -> None:
        """Stop solving, then close the topics."""
        with self._changed:
            self._closing = True
            self._changed.notify()
        self._thread.join(0.5)  # A long solve is left behind: it can no longer publish.
        self._time.close()
        super().destroy_node()

    def _subscribe(self, index: int, camera: CameraTopics) -> None:
        topic, latched = camera.topic, self._latched
        subscription(self, PtzCommand, topic("ptz_override"), partial(self._on_override, index))
        latched.subscribe(Bool, topic("hold"), partial(self._on_hold, index))
        latched.subscribe(CameraLimits, topic("head_limits"), partial(self._on_limits, index))
        if len(self._cameras) > 1:
            MatchingSubscription(self, PtzState, topic("ptz_state"), partial(self._on_state, index))

    def _on_rectangles(self, *first: Any) -> None:
        assert self._rectangles is not None
        self._latched.note_vote()
        # Taking all that waits is far quicker than a turn of the executor for each.
        for data, info in chain([first], waiting(self._rectangles)):
            self._receive(data, info)

    def _receive(self, data: bytes, info: Mapping[str, Any]) -> None:
        with self._input("user_rectangles") as now_ns:
            array = decode_rectangles(data)
            self._controller.receive(array, now_ns)
            number = info.get("publication_sequence_number")
            shared = self._shared_names.is_shared(array, number, time.monotonic())
            if shared and self.count_publishers(self.resolve_topic_name("user_rectangles")) > 1:
                name = f"the source {array.source!r}" if array.source else "an empty source"
                self._health.note_event(
                    "shared name",
                    f"Several publishers use {name}, so each replaces the other's rectangles. "
                    "Give each a `source` of its own.",
                )

    def _on_override(self, camera: int, message: PtzCommand) -> None:
        with self._input("ptz_override") as now_ns:
            pose = Pose(message.pan, message.tilt, message.hfov)
            self._controller.override(pose, now_ns, camera)
            self._send_commands()
            if looks_like_degrees(abs(pose.pan), abs(pose.tilt), pose.hfov, 0):
                self._health.note_event("override", f"ptz_override is {tuple(pose)}. {RADIANS}")

    def _on_hold(self, camera: int, message: Bool) -> None:
        with self._input("hold") as now_ns:
            self._controller.hold(message.data, now_ns, camera)
            self._send_commands()

    def _on_limits(self, camera: int, message: CameraLimits) -> None:
        with self._input("head_limits") as now_ns:
            if (limits := Limits.of(message)) != self._controller.states[camera].head_limits:
                self._controller.head_limits(limits, now_ns, camera)
                self._send_limits()

    def _on_state(self, camera: int, message: PtzState) -> None:
        with self._input("ptz_state") as now_ns:
            self._controller.report(message.ready, now_ns, camera)

    @contextmanager
    def _input(self, topic: str) -> Iterator[int]:
        with self._changed:
            try:
                yield self._time.now_ns()
            except InputError as error:
                self._health.note_refused(topic, error)
            self._changed.notify()

    def _configure(self, settings: SolverSettings) -> None:
        with self._changed:
            self._controller.configure(settings)
            self._send_limits()
            self._changed.notify()

    def _tick(self) -> None:
        """Time has passed. An override must end on time even during a long solve."""
        if self._failure:
            raise self._failure
        if self._rectangles is None and self._is_warm():
            self._show()  # So that a gateway can restore its operator's settings before any vote.
            callback = with_info(self._on_rectangles)
            self._rectangles = subscription(
                self, UserRectangleArray, "user_rectangles", callback, _DEPTH, raw=True
            )
            self.get_logger().info("Ready.")
        with self._changed:
            self._send_commands()
            self._changed.notify()

    def _send_commands(self) -> None:
        stamp_ns = self.get_clock().now().nanoseconds
        for command in self._controller.commands(self._time.now_ns(), stamp_ns):
            camera = self._cameras[command.camera]
            header = camera.header(command.settings.prefix, stamp_ns)
            self._records.publish(Record.of_command(command), stamp_ns)
            camera.command.publish(PtzCommand(header=header, **command.pose._asdict()))

    def _send_limits(self) -> None:
        settings, stamp_ns = self._controller.settings, self.get_clock().now().nanoseconds
        for camera, state in zip(self._cameras, self._controller.states, strict=True):
            limits = settings.limits(state.head_limits)._asdict()
            header = camera.header(settings.prefix, stamp_ns)
            camera.limits.publish(CameraLimits(header=header, **limits))

    def _show(self) -> None:
        with self._changed:
            decision, settings = self._decision, self._controller.settings
            states, now_ns = self._controller.states, self._time.now_ns()
        self._display.status(decision, settings, states, now_ns)
        self._display.crowd(decision, settings)

    def _status(self) -> Status:
        with self._changed:
            return self._health.status(self._controller)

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
        with self._changed:
            while not self._closing and self._is_warm():
                if self._latched.awaited:
                    self._changed.wait(_TICK_SEC)
                    continue
                # While /clock is paused, max_rate is kept in wall time.
                period_sec = 1 / self._controller.settings.max_rate
                rested = time.monotonic() - last_begun_sec >= period_sec
                paused = self._time.paused_sec() >= _PAUSED_SEC
                now_ns = self._time.now_ns()
                if due := self._controller.begin(now_ns, ignore_rate=paused and rested):
                    return due
                due_ns = self._controller.next_due_ns()
                self._changed.wait(None if due_ns is None else max(due_ns - now_ns, 1e6) / 1e9)
        return None

    def _finish(self, finished: Round, decision: Decision, solve_sec: float) -> None:
        record = Record.of_solve(decision)  # It reads the new arrays, so not under the lock.
        with self._changed:
            if self._closing or not self._controller.finish(finished, decision):
                return
            stamp_ns = self.get_clock().now().nanoseconds
            self._records.publish(record, stamp_ns)
            self._send_commands()
            for camera, frame in zip(self._cameras, decision.frames, strict=True):
                header = camera.header(self._controller.settings.prefix, stamp_ns)
                camera.solution.publish(solution_message(header, decision, frame, solve_sec))
                if frame:
                    camera.outline.publish(outline_message(header, frame))
            self._decision = decision
            self._health.note_decision(decision, solve_sec)


def main() -> int:
    """Run the node until a signal comes, and return the exit status."""
    return spin(SolverNode)


if __name__ == "__main__":
    sys.exit(main())
