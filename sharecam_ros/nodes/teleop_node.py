"""The node that makes a voter of a gamepad, cmd_vel, clicked points or regions of interest."""

import math
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from geometry_msgs.msg import PointStamped, Twist, TwistStamped
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from rclpy.subscription import Subscription
from sensor_msgs.msg import CameraInfo, Joy, RegionOfInterest

from sharecam_ros.control import DEFAULT_CAMERA
from sharecam_ros.exceptions import InputError
from sharecam_ros.msg import CameraLimits, PtzState, UserRectangle, UserRectangleArray
from sharecam_ros.nodes.common.parameters import Parameters
from sharecam_ros.nodes.common.point_transformer import PointTransformer
from sharecam_ros.nodes.common.runner import spin
from sharecam_ros.nodes.common.topics import publisher, steady_timer, subscription
from sharecam_ros.nodes.solver.messages import camera_of
from sharecam_ros.teleop import Lens, TeleopSettings, View, Voter
from sharecam_ros.tf_names import TfNames

__all__ = ["TeleopNode", "main"]

_TICK_SEC = 0.05
_RESEND_SEC = 0.5
_QUIET_SEC = 2.0
_LIFETIME = Duration(seconds=2).to_msg()  # How long the vote outlives a crash of this node.
_TWISTS = {"geometry_msgs/msg/Twist": Twist, "geometry_msgs/msg/TwistStamped": TwistStamped}


class TeleopNode(Node):
    """Feeds its topics to a Voter, and publishes the vote on `user_rectangles`."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__("teleop", **kwargs)
        settings = Parameters(self, TeleopSettings, self._on_settings).value
        self._voter = Voter(settings, DEFAULT_CAMERA)
        self._frame = TfNames(settings.prefix).base
        self._clicks = PointTransformer(self, self._frame)
        self._sent: View | None = None
        self._sent_sec = -math.inf
        self._quiet_until_sec: dict[str, float] = {}
        self._votes = publisher(self, UserRectangleArray, "user_rectangles")

        # Best effort hears every kind of publisher, and the next sample mends a lost one.
        subscription(self, Joy, "joy", self._on_joy, qos_profile_sensor_data)
        subscription(self, RegionOfInterest, "roi", self._on_roi, qos_profile_sensor_data)
        subscription(self, PtzState, "ptz_state", self._on_state, qos_profile_sensor_data)
        subscription(self, CameraInfo, "camera_info", self._on_info, qos_profile_sensor_data)
        subscription(self, PointStamped, "clicked_point", self._clicks.put)
        subscription(self, CameraLimits, "camera_limits", self._on_limits)
        self._twists: Subscription | None = self._subscribe_to_twists(Twist)
        steady_timer(self, _TICK_SEC, self._tick)
        steady_timer(self, 0.25, self._match_twist_type)

    def _now_sec(self) -> float:
        return self.get_clock().now().nanoseconds / 1e9

    @contextmanager
    def _reporting(self, topic: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            # rclpy's throttle is for a line of code, so one topic's warnings would hide another's.
            if time.monotonic() >= self._quiet_until_sec.get(topic, 0.0):
                self._quiet_until_sec[topic] = time.monotonic() + _QUIET_SEC
                self.get_logger().warning(f"Ignoring {topic}: {error}")

    def _on_settings(self, settings: TeleopSettings) -> None:
        self._voter.settings = settings

    def _on_limits(self, message: CameraLimits) -> None:
        self._voter.camera = camera_of(message) or self._voter.camera

    def _on_state(self, message: PtzState) -> None:
        self._voter.see_head(View(message.pan, message.tilt, message.hfov), message.moving)

    def _on_info(self, message: CameraInfo) -> None:
        lens = Lens(*(float(message.k[i]) for i in (0, 4, 2, 5)))
        usable = all(map(math.isfinite, lens)) and lens.fx > 0 and lens.fy > 0
        self._voter.lens = lens if usable else None

    def _on_joy(self, message: Joy) -> None:
        with self._reporting("joy"):
            self._voter.joy(message.axes, message.buttons, self._now_sec())

    def _on_twist(self, message: Twist | TwistStamped) -> None:
        twist = message.twist if isinstance(message, TwistStamped) else message
        with self._reporting("cmd_vel"):
            self._voter.twist(twist.linear.x, twist.angular.y, twist.angular.z, self._now_sec())

    def _on_roi(self, roi: RegionOfInterest) -> None:
        with self._reporting("roi"):
            self._voter.region(roi.x_offset, roi.y_offset, roi.width, roi.height, self._now_sec())

    def _subscribe_to_twists(self, kind: type) -> Subscription:
        return subscription(self, kind, "cmd_vel", self._on_twist, qos_profile_sensor_data)

    def _match_twist_type(self) -> None:
        """Take the type that cmd_vel's publishers have. A process may give a topic only one."""
        publishers = self.get_publishers_info_by_topic(self.resolve_topic_name("cmd_vel"))
        offered = [_TWISTS[p.topic_type] for p in publishers if p.topic_type in _TWISTS]
        if self._twists is None:
            self._twists = self._subscribe_to_twists(offered[0] if offered else Twist)
        elif offered and self._twists.msg_type not in offered:
            # The executor holds it until this callback ends, so its successor comes next time.
            self.destroy_subscription(self._twists)
            self._twists = None

    def _tick(self) -> None:
        now_sec = self._now_sec()
        with self._reporting("clicked_point"):
            if point := self._clicks.take():
                self._voter.look_at(point.x, point.y, point.z, now_sec)
        vote = self._voter.vote(now_sec)
        if vote != self._sent or (vote and now_sec - self._sent_sec >= _RESEND_SEC):
            self._publish(vote)
            self._sent, self._sent_sec = vote, now_sec

    def _publish(self, vote: View | None) -> None:
        settings = self._voter.settings
        source = settings.source or self.get_fully_qualified_name()
        array = UserRectangleArray(source=source, lifetime=_LIFETIME)
        array.header.stamp = self.get_clock().now().to_msg()
        array.header.frame_id = self._frame
        if vote:
            array.rectangles = [UserRectangle(**vote._asdict(), weight=settings.weight)]
        self._votes.publish(array)


def main() -> int:
    """Run the node."""
    return spin(TeleopNode)


if __name__ == "__main__":
    sys.exit(main())
