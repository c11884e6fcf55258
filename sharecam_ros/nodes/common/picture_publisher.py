"""Sends pictures on `image_raw` and `image_raw/compressed`, to whoever listens."""

from array import array

from rclpy.node import Node
from sensor_msgs.msg import CompressedImage, Image
from std_msgs.msg import Header

from sharecam_ros.imaging.video import VideoPicture
from sharecam_ros.nodes.common.qos import declare_qos
from sharecam_ros.nodes.common.topics import publisher

__all__ = ["PicturePublisher"]

_DEPTH = 2  # A slow subscriber loses pictures, and does not fall behind.


class PicturePublisher:
    """A picture is converted only for the topics that have a subscriber."""

    def __init__(self, node: Node) -> None:
        self._raw = publisher(node, Image, "image_raw", _DEPTH)
        self._compressed = publisher(node, CompressedImage, "image_raw/compressed", _DEPTH)

    @staticmethod
    def declare(node: Node) -> None:
        """Declare the QoS parameters of a publisher that may be made later."""
        for topic in ("image_raw", "image_raw/compressed"):
            declare_qos(node, topic, "publisher", _DEPTH)

    @property
    def has_listeners(self) -> bool:
        return bool(self._raw.get_subscription_count() or self._compressed.get_subscription_count())

    def publish(self, picture: VideoPicture, header: Header) -> None:
        """Raises InputError if the picture is damaged."""
        if self._compressed.get_subscription_count():
            compressed = CompressedImage(header=header, format="rgb8; jpeg compressed bgr8")
            compressed.data = array("B", picture.jpeg)
            self._compressed.publish(compressed)
        if self._raw.get_subscription_count():
            width, height = picture.size
            raw = Image(header=header, width=width, height=height, step=3 * width, encoding="rgb8")
            raw.data = array("B", picture.pixels.tobytes())
            self._raw.publish(raw)
