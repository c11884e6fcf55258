"""The camera node's pictures, and the `camera_info` that describes them."""

from builtin_interfaces.msg import Time
from rclpy.node import Node
from sensor_msgs.msg import CameraInfo
from std_msgs.msg import Header

from sharecam_ros.cameras import Backend, State
from sharecam_ros.cameras.optics import focal_lengths_px
from sharecam_ros.nodes.common.topics import publisher
from sharecam_ros.tf_names import TfNames

__all__ = ["PicturePublisher"]


class PicturePublisher:
    """Publishes a `camera_info` that follows the zoom."""

    def __init__(self, node: Node, backend: Backend) -> None:
        self._settings = backend.settings
        self._info_publisher = publisher(node, CameraInfo, "camera_info")

    def measured(self, state: State, stamp: Time) -> None:
        """Take a new measurement of the pose."""
        assert state.view and state.limits
        width, height = self._settings.image_width, self._settings.image_height
        fx, fy = focal_lengths_px(state.view.hfov, width, height, state.limits.aspect_ratio)
        cx, cy = (width - 1) / 2, (height - 1) / 2  # The first pixel's centre is at 0.
        info = CameraInfo(
            header=Header(stamp=stamp, frame_id=TfNames(self._settings.prefix).optical),
            width=width,
            height=height,
            distortion_model="plumb_bob",
            d=[0.0] * 5,
            k=[fx, 0.0, cx, 0.0, fy, cy, 0.0, 0.0, 1.0],
            r=[1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0],
            p=[fx, 0.0, cx, 0.0, 0.0, fy, cy, 0.0, 0.0, 0.0, 1.0, 0.0],
        )
        self._info_publisher.publish(info)
