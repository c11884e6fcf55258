"""Keeps the ranges of the head's joints in the robot's URDF equal to `head_limits`."""

from dataclasses import dataclass
from typing import Any
from xml.etree import ElementTree

from rcl_interfaces.srv import SetParameters
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String

from sharecam_ros.geometry import Limits
from sharecam_ros.msg import CameraLimits
from sharecam_ros.nodes.common.parameters import Parameters
from sharecam_ros.nodes.common.runner import spin
from sharecam_ros.nodes.common.topics import MatchingSubscription, steady_timer, subscription
from sharecam_ros.settings import setting
from sharecam_ros.tf_names import TfNames

__all__ = ["UrdfNode", "UrdfSettings", "main"]


@dataclass(frozen=True)
class UrdfSettings:
    """Whose model to change, and which joints of it."""

    state_publisher: str = setting(
        "sharecam_state_publisher", "The name of the `robot_state_publisher` that has the model."
    )
    prefix: str = setting("", "Put before the names of the joints, as in the URDF.")


class UrdfNode(Node):
    """Sets the state publisher's `robot_description` until what it publishes has the ranges."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__("urdf", **kwargs)
        settings = Parameters(self, UrdfSettings).value
        self._names = TfNames(settings.prefix)
        self._urdf = ""
        self._limits: Limits | None = None
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        subscription(self, String, "robot_description", self._on_urdf, latched)
        MatchingSubscription(self, CameraLimits, "head_limits", self._on_limits, latched=True)
        service = f"{settings.state_publisher}/set_parameters"
        self._client = self.create_client(SetParameters, service)
        self._request: Any = None
        steady_timer(self, 1.0, self._update)

    def _on_urdf(self, urdf: String) -> None:
        self._urdf = urdf.data

    def _on_limits(self, limits: CameraLimits) -> None:
        self._limits = Limits.of(limits)

    def _update(self) -> None:
        if not (self._urdf and self._limits):
            return
        try:
            changed = _with_ranges(self._urdf, self._names, self._limits)
        except (ElementTree.ParseError, LookupError) as error:
            self._warn(f"robot_description cannot be used: {error}")
            return
        if changed and not self._client.service_is_ready():
            self._warn(f"waiting for {self._client.srv_name}: check the parameter state_publisher")
        elif changed:
            if self._request and not self._request.done():
                self._client.remove_pending_request(self._request)
            parameter = Parameter("robot_description", value=changed).to_parameter_msg()
            self._request = self._client.call_async(SetParameters.Request(parameters=[parameter]))

    def _warn(self, text: str) -> None:
        self.get_logger().warning(text, throttle_duration_sec=30.0)


def _with_ranges(urdf: str, names: TfNames, limits: Limits) -> str | None:
    """Return the URDF with the ranges of `limits`, or None if it has them."""
    robot = ElementTree.fromstring(urdf)
    before = ElementTree.tostring(robot, encoding="unicode")
    joints = {joint.get("name"): joint for joint in robot.findall("joint")}
    for name, lower, upper, endless in [
        (names.pan_joint, limits.min_pan, limits.max_pan, limits.endless),
        (names.tilt_joint, limits.min_tilt, limits.max_tilt, False),
    ]:
        if name not in joints or (limit := joints[name].find("limit")) is None:
            raise LookupError(f"it has no joint {name} with a <limit>. Check the parameter prefix")
        joints[name].set("type", "continuous" if endless else "revolute")
        limit.attrib.update(lower=repr(lower), upper=repr(upper))
    after = ElementTree.tostring(robot, encoding="unicode")
    return None if after == before else after


def main() -> int:
    return spin(UrdfNode)
