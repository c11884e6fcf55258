"""Takes a camera's pictures from the better of its raw and compressed topics."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription
from rclpy.time import Time
from sensor_msgs.msg import CompressedImage, Image

from sharecam_ros.imaging.video import VideoPicture, compression_flaw, raw_pixels
from sharecam_ros.nodes.common.topics import steady_timer

__all__ = ["PictureSubscriber"]

_SILENCE_SEC = 2.0  # A topic that is silent for this long has stopped.


class PictureSubscriber:
    """Calls `callback` with each picture of `topic`/compressed, or else of `topic`.

    The raw topic is large, so it is read only while the compressed one is silent, unreadable, or
    grey although the camera has colour. `problem` says when such a flawed one is all there is.
    """

    def __init__(
        self, node: Node, topic: str, callback: Callable[[VideoPicture], None], depth: int = 1
    ) -> None:
        self.problem, self._depth = "", depth
        self._node, self._topic, self._callback = node, topic, callback
        self._good_compressed_at = self._raw_at = -math.inf
        self._flawed_since: float | None = None
        self._open: dict[tuple[str, ReliabilityPolicy], Subscription] = {}
        self._choose()
        self._timer = steady_timer(node, 0.5, self._choose)

    def close(self) -> None:
        """Unsubscribe, so that the camera can stop sending."""
        self._node.destroy_timer(self._timer)
        while self._open:
            self._node.destroy_subscription(self._open.popitem()[1])

    def _choose(self) -> None:
        topics: list[Any] = [(CompressedImage, f"{self._topic}/compressed", self._on_compressed)]
        if time.monotonic() - self._good_compressed_at > _SILENCE_SEC:
            topics.append((Image, self._topic, self._on_raw))
        wanted = {(topic[1], self._reliability(topic[1])): topic for topic in topics}
        for key in self._open.keys() - wanted.keys():
            self._node.destroy_subscription(self._open.pop(key))
        for key in wanted.keys() - self._open.keys():
            kind, name, callback = wanted[key]
            qos = QoSProfile(depth=self._depth, reliability=key[1])
            self._open[key] = self._node.create_subscription(kind, name, callback, qos)

    def _reliability(self, topic: str) -> ReliabilityPolicy:
        offers = self._node.get_publishers_info_by_topic(self._node.resolve_topic_name(topic))
        if {offer.qos_profile.reliability for offer in offers} == {ReliabilityPolicy.RELIABLE}:
            return ReliabilityPolicy.RELIABLE
        return ReliabilityPolicy.BEST_EFFORT

    def _on_compressed(self, image: CompressedImage) -> None:
        now = time.monotonic()
        if flaw := compression_flaw(image.format, image.data):
            self._flawed_since = self._flawed_since or now
            if now - max(self._raw_at, self._flawed_since) < _SILENCE_SEC:
                return  # The raw topic serves, or may be about to.
            name = self._node.resolve_topic_name(self._topic)
            self.problem = f"Nothing comes on {name}, and on {name}/compressed {flaw}"
            self._node.get_logger().warning(self.problem, throttle_duration_sec=30.0)
        else:
            self.problem, self._flawed_since, self._good_compressed_at = "", None, now
        self._callback(VideoPicture(image.data, *_origin(image)))

    def _on_raw(self, image: Image) -> None:
        self._raw_at = time.monotonic()
        if self._raw_at - self._good_compressed_at > _SILENCE_SEC:
            self.problem = ""
            layout = image.width, image.height, image.step, image.encoding, bool(image.is_bigendian)
            pixels = partial(raw_pixels, image.data, *layout)
            self._callback(VideoPicture(pixels, *_origin(image), layout[:2]))


def _origin(image: Image | CompressedImage) -> tuple[int, str]:
    return Time.from_msg(image.header.stamp).nanoseconds, image.header.frame_id
