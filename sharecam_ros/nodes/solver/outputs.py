"""What the solver node publishes: for each camera, and the record of its decisions."""

import time
from dataclasses import replace

from geometry_msgs.msg import PolygonStamped
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from sharecam_ros.control.record import SOLVE, Record
from sharecam_ros.msg import (
    CameraLimits,
    CrowdSample,
    DecisionRecord,
    PtzCommand,
    Solution,
    SolverStatus,
)
from sharecam_ros.nodes.common.topics import LatchedPublisher, publisher
from sharecam_ros.nodes.solver.messages import record_message, time_message
from sharecam_ros.tf_names import TfNames

__all__ = ["CameraTopics", "RecordPublisher"]

# A recorder that finds the node late still gets this many records: some seconds' worth.
_RECORDS = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class CameraTopics:
    """The publishers in one camera's namespace, which is the node's own if `name` is empty."""

    def __init__(self, node: Node, name: str) -> None:
        self._name = name
        self.command = LatchedPublisher(node, PtzCommand, self.topic("ptz_command"))
        self.solution = LatchedPublisher(node, Solution, self.topic("solution"))
        self.outline = LatchedPublisher(node, PolygonStamped, self.topic("camera_rectangle"))
        self.limits = LatchedPublisher(node, CameraLimits, self.topic("camera_limits"))
        self.status = publisher(node, SolverStatus, self.topic("solver_status"))
        self.sample = publisher(node, CrowdSample, self.topic("crowd_sample"))
        self.markers = publisher(node, MarkerArray, self.topic("markers"))

    def topic(self, name: str) -> str:
        """Return the name of this camera's topic."""
        return f"{self._name}/{name}" if self._name else name

    def header(self, prefix: str, stamp_ns: int) -> Header:
        """Return a header with the TF frame of this head's base."""
        own = self._name and f"{self._name.rpartition('/')[2]}_"
        return Header(stamp=time_message(stamp_ns), frame_id=TfNames(prefix + own).base)


class RecordPublisher:
    """Numbers the records, and publishes them on `decision_record`."""

    def __init__(self, node: Node) -> None:
        self.started_ns = time.time_ns()
        self._publisher = publisher(node, DecisionRecord, "decision_record", _RECORDS)
        self._sequence = self._last_solve = 0

    def publish(self, record: Record, stamp_ns: int) -> None:
        """Call it from one thread at a time, in the order of the decisions."""
        self._sequence += 1
        record = replace(
            record,
            stamp_ns=stamp_ns,
            started_ns=self.started_ns,
            sequence=self._sequence,
            last_solve=self._last_solve,
        )
        self._publisher.publish(record_message(record))
        if record.kind == SOLVE:
            self._last_solve = self._sequence
