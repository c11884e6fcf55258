"""ROS's standard `qos_overrides` parameters.

rclpy declares them only while it opens a topic, and we also need them before that.
"""

import copy
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, HistoryPolicy, QoSProfile, ReliabilityPolicy

from sharecam_ros.exceptions import InputError

__all__ = ["BEST_AVAILABLE", "declare_qos", "with_policies"]

BEST_AVAILABLE = "best_available"
"""ROS's word for a policy that follows the peers."""

_MAX_DEPTH = 2**31 - 1
_POLICIES: dict[str, Any] = {
    "durability": DurabilityPolicy,
    "history": HistoryPolicy,
    "reliability": ReliabilityPolicy,
}


def declare_qos(
    node: Node, topic: str, role: str, qos: QoSProfile | int, **defaults: str
) -> dict[str, Any]:
    """Declare the parameters of a "publisher" or "subscription", and return each policy's value.

    Their defaults are those of `qos`, unless `defaults` has another.
    """
    profile = with_policies(qos)
    names = {policy: getattr(profile, policy).name.lower() for policy in _POLICIES}
    values = {}
    for policy, default in {"depth": profile.depth, **names, **defaults}.items():
        name = f"qos_overrides.{node.resolve_topic_name(topic)}.{role}.{policy}"
        if not node.has_parameter(name):
            descriptor = ParameterDescriptor(description=f"QoS of {topic}", read_only=True)
            node.declare_parameter(name, default, descriptor)
        values[policy] = node.get_parameter(name).value
        if policy not in defaults or values[policy] != default:
            values[policy] = _checked(name, policy, values[policy])
    return values


def with_policies(qos: QoSProfile | int, **policies: Any) -> QoSProfile:
    """Return a copy of a profile, or the default profile of a depth, with some changes."""
    profile = QoSProfile(depth=qos) if isinstance(qos, int) else copy.copy(qos)
    for policy, value in policies.items():
        setattr(profile, policy, value)
    return profile


def _checked(name: str, policy: str, value: Any) -> Any:
    if policy == "depth":
        if value is None or not 0 <= value <= _MAX_DEPTH:
            raise InputError(f"{name} must be from 0 to {_MAX_DEPTH}, not {value}")
        return value
    choices = {choice.name.lower(): choice for choice in _POLICIES[policy]}
    del choices["unknown"]
    if str(value).lower() not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    return choices[value.lower()]
