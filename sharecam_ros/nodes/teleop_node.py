"""The node that makes a voter of a gamepad, cmd_vel, clicked points or regions of interest."""

import math
import sys
from typing import Any

from geometry_msgs.msg import PointStamped, Twist, TwistStamped
from rclpy.duration import Duration
from rclpy.node import Node
from sensor_msgs.msg import CameraInfo, Joy, RegionOfInterest

from sharecam_ros.control import DEFAULT_CAMERA
from sharecam_ros.geometry import Rectangle
from sharecam_ros.msg import CameraLimits, PtzState, UserRectangle, UserRectangleArray
from sharecam_ros.nodes.common.parameters import Parameters
from sharecam_ros.nodes.common.runner import spin
from sharecam_ros.nodes.common.topics import MatchingSubscription, publisher, steady_timer
from sharecam_ros.nodes.solver.messages import camera_of
from sharecam_ros.nodes.voting.inputs import Inputs, lens_of
from sharecam_ros.nodes.voting.transforms import Transforms, stamp_sec
from sharecam_ros.teleop import TeleopSettings, Voter
from sharecam_ros.tf_names import TfNames

__all__ = ["TeleopNode", "main"]

_TICK_SEC = 0.05
_RESEND_SEC = 0.5
_LIFETIME = Duration(seconds=2).to_msg()  # How long the vote outlives a crash of this node.
_TWISTS = {"geometry_msgs/msg/Twist": Twist, "geometry_msgs/msg/TwistStamped": TwistStamped}


class TeleopNode(Node):
    """Feeds its topics to a Voter, and publishes the vote on `user_rectangles`."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__("teleop", **kwargs)
        settings = Parameters(self, TeleopSettings, self._on_settings).value
        self._voter = Voter(settings, DEFAULT_CAMERA)
        self._names = TfNames(settings.prefix)
        self._frame = self._names.base
        self._transforms = Transforms(self)
        self._click: PointStamped | None = None
        self._click_is_new = False
        self._sent: Rectangle | None = None
        self._sent_sec = self._clicked_sec = self._ticked_sec = -math.inf
        self._votes = publisher(self, UserRectangleArray, "user_rectangles")

        self._inputs = inputs = Inputs(self, "teleop", lambda: "voting" if self._sent else "idle")
        inputs.subscribe(Joy, "joy", self._on_joy)
        inputs.subscribe(RegionOfInterest, "roi", self._on_roi)
        inputs.subscribe(PointStamped, "clicked_point", self._on_click)
        MatchingSubscription(self, PtzState, "ptz_state", self._on_state)
        MatchingSubscription(self, CameraInfo, "camera_info", self._on_info)
        MatchingSubscription(self, CameraLimits, "camera_limits", self._on_limits, latched=True)
        self._twist_type: type = Twist
        self._twists: MatchingSubscription | None = None
        self._match_twist_type()
        steady_timer(self, _TICK_SEC, self._tick)
        steady_timer(self, 0.25, self._match_twist_type)

    def _now_sec(self) -> float:
        return self.get_clock().now().nanoseconds / 1e9

    def _on_settings(self, settings: TeleopSettings) -> None:
        self._voter.settings = settings

    def _on_limits(self, message: CameraLimits) -> None:
        self._voter.camera = camera_of(message) or self._voter.camera

    def _on_state(self, message: PtzState) -> None:
        self._voter.see_head(Rectangle(message.pan, message.tilt, message.hfov), message.moving)

    def _on_info(self, message: CameraInfo) -> None:
        self._voter.lens = lens_of(message) or self._voter.lens

    def _on_joy(self, message: Joy) -> None:
        self._voter.joy(message.axes, message.buttons, self._now_sec())

    def _on_twist(self, message: Twist | TwistStamped) -> None:
        twist = message.twist if isinstance(message, TwistStamped) else message
        self._voter.twist(twist.linear.x, twist.angular.y, twist.angular.z, self._now_sec())

    def _on_roi(self, roi: RegionOfInterest) -> None:
        self._voter.region(roi.x_offset, roi.y_offset, roi.width, roi.height, self._now_sec())

    def _on_click(self, click: PointStamped) -> None:
        self._click, self._click_is_new, self._clicked_sec = click, True, self._now_sec()

    def _match_twist_type(self) -> None:
        """Take the type that cmd_vel's publishers have. A process may give a topic only one."""
        offered = [_TWISTS[t] for t in self._inputs.offered_types("cmd_vel") if t in _TWISTS]
        if self._twists is None:
            self._twists = self._inputs.subscribe(self._twist_type, "cmd_vel", self._on_twist)
        elif offered and self._twist_type not in offered:
            # The executor holds it until this callback ends, so its successor comes next time.
            self._twists.close()
            self._twists, self._twist_type = None, offered[0]

    def _follow_click(self, click: PointStamped, now_sec: float) -> None:
        """Aim at the point from where the robot is now, for as long as the vote is the click's."""
        frame, place = click.header.frame_id or self._frame, click.point
        point, ahead_sec = (place.x, place.y, place.z), self._voter.settings.lookahead
        x, y, z = self._transforms.predict(point, frame, self._frame, ahead_sec).tolist()
        if self._transforms.is_carried_by(frame, self._names.pan_link):
            # It turns with the head, which would chase it for ever.
            then = self._transforms.find(frame, self._frame, stamp_sec(click))
            (x, y, z), self._click = then.apply(point).tolist(), None
        if self._click_is_new:
            self._voter.look_at(x, y, z, now_sec)
        else:
            self._voter.follow(x, y, z)
        self._click_is_new = False

    def _tick(self) -> None:
        now_sec = self._now_sec()
        if now_sec < self._ticked_sec:
            self._inputs.forget()
        self._ticked_sec = now_sec
        if self._click and 0 <= now_sec - self._clicked_sec < self._voter.settings.vote_timeout:
            with self._inputs.reporting("clicked_point"):
                self._follow_click(self._click, now_sec)
        vote = self._voter.vote(now_sec)
        if vote != self._sent or (vote and now_sec - self._sent_sec >= _RESEND_SEC):
            self._publish(vote)
            self._sent, self._sent_sec = vote, now_sec

    def _publish(self, vote: Rectangle | None) -> None:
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
