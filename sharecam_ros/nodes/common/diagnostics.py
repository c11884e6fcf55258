"""A node's health on /diagnostics, as REP 107 asks."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from sharecam_ros.nodes.common.topics import publisher, steady_timer

__all__ = ["ERROR", "OK", "WARN", "Diagnostics", "Status"]

OK: bytes = DiagnosticStatus.OK
WARN: bytes = DiagnosticStatus.WARN
ERROR: bytes = DiagnosticStatus.ERROR


class Status(NamedTuple):
    level: bytes
    """OK, WARN or ERROR."""
    message: str
    values: Mapping[str, object]


class Diagnostics:
    """Publishes `report()` once a second, under the node's full name."""

    def __init__(self, node: Node, hardware_id: str, report: Callable[[], Status]) -> None:
        self._node = node
        self._hardware_id = hardware_id
        self._report = report
        self._publisher = publisher(node, DiagnosticArray, "/diagnostics")
        steady_timer(node, 1.0, self.publish)

    def publish(self) -> None:
        """Report now, for a change that should not wait."""
        level, message, values = self._report()
        status = DiagnosticStatus(
            level=level,
            name=self._node.get_fully_qualified_name().lstrip("/"),
            message=message,
            hardware_id=self._hardware_id,
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )
        array = DiagnosticArray(status=[status])
        array.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(array)
