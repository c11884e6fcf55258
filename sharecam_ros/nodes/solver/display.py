"""What the solver node publishes for people to see: its status, the crowd, and RViz's markers."""

import time
from collections.abc import Sequence

from rclpy.node import Node

from sharecam_ros.control import Decision, SolverSettings
from sharecam_ros.control.arbiter import CameraState
from sharecam_ros.control.sample import Sampler
from sharecam_ros.control.turns import Turns, turns_after
from sharecam_ros.control.users import Users
from sharecam_ros.nodes.solver.markers import build_markers
from sharecam_ros.nodes.solver.messages import sample_message, status_message, time_message
from sharecam_ros.nodes.solver.outputs import CameraTopics

__all__ = ["Display"]

_REPEAT_SEC = 1.0  # An unchanged sample is sent this often, for those who missed it.
_REST = 10  # Listing a million users' turns is slow, so rest this many times as long afterwards.


class Display:
    """Does no work for a topic that nobody listens to. Use it from the executor only."""

    def __init__(self, node: Node, cameras: Sequence[CameraTopics], started_ns: int) -> None:
        self._node, self._cameras, self._started_ns = node, cameras, started_ns
        self._sampler = Sampler()
        self._sample = self._sampler.sample(Users())
        self._drawn: tuple[Decision | None, list[int]] = (None, [])
        self._drawn_sec = 0.0
        self._turns, self._turns_due_sec = Turns(), 0.0
        self._turns_of: Decision | None = None

    def status(
        self,
        decision: Decision | None,
        settings: SolverSettings,
        states: Sequence[CameraState],
        now_ns: int,
    ) -> None:
        """Publish who has each camera, and whose turn comes next."""
        stamp_ns = self._node.get_clock().now().nanoseconds
        for camera, state in zip(self._cameras, states, strict=True):
            if camera.status.get_subscription_count():
                message = status_message(
                    state,
                    settings,
                    self._turns_after(decision),
                    now_ns,
                    header=camera.header(settings.prefix, stamp_ns),
                    started=time_message(self._started_ns),
                    node=self._node.get_fully_qualified_name(),
                )
                camera.status.publish(message)

    def crowd(self, decision: Decision | None, settings: SolverSettings) -> None:
        """Publish the sample and the markers, if the decision or the listeners have changed."""
        publishers = [p for camera in self._cameras for p in (camera.sample, camera.markers)]
        listeners = [publisher.get_subscription_count() for publisher in publishers]
        changed, self._drawn = (decision, listeners) != self._drawn, (decision, listeners)
        if not any(listeners) or not (changed or time.monotonic() > self._drawn_sec + _REPEAT_SEC):
            return
        self._drawn_sec = time.monotonic()
        if changed and decision:
            self._sample = self._sampler.sample(decision.basis.users)
        stamp_ns = self._node.get_clock().now().nanoseconds
        for index, camera in enumerate(self._cameras):
            header = camera.header(settings.prefix, stamp_ns)
            if camera.sample.get_subscription_count():
                camera.sample.publish(sample_message(header, self._sample))
            if changed and decision and camera.markers.get_subscription_count():
                frame = decision.frames[index]
                camera.markers.publish(build_markers(header, self._sample.rectangles, frame))

    def _turns_after(self, decision: Decision | None) -> Turns:
        begun_sec = time.monotonic()
        if decision and decision is not self._turns_of and begun_sec >= self._turns_due_sec:
            self._turns, self._turns_of = turns_after(decision), decision
            self._turns_due_sec = begun_sec + _REST * (time.monotonic() - begun_sec)
        return self._turns
