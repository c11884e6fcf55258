"""The camera node's pictures, and the `camera_info` that describes each of them."""

import math
import threading
import time
from collections import deque
from contextlib import suppress

import cv2
import numpy as np
from builtin_interfaces.msg import Time as Stamp
from rclpy.node import Node
from rclpy.time import Time
from sensor_msgs.msg import CameraInfo
from std_msgs.msg import Header

from sharecam_ros.cameras import Backend, State
from sharecam_ros.cameras.optics import focal_lengths_px
from sharecam_ros.exceptions import InputError
from sharecam_ros.imaging.video import VideoPicture
from sharecam_ros.nodes.camera.picture_source import PictureSource
from sharecam_ros.nodes.common.picture_publisher import PicturePublisher
from sharecam_ros.nodes.common.picture_subscriber import PictureSubscriber
from sharecam_ros.nodes.common.topics import publisher
from sharecam_ros.nodes.heads.digital import digital_part
from sharecam_ros.tf_names import TfNames

__all__ = ["CameraPictures"]

_SILENCE_SEC = 1.0  # After this long without a picture, each measurement gets a camera_info.
_SAME_CLOCK_SEC = 5.0  # A stamp that is older than this, or in the future, is of another clock.


class CameraPictures:
    """Publishes the camera's video. Where another node does that, it adds the `camera_info`.

    Pictures are converted on a thread of their own, which always takes the newest.
    """

    def __init__(self, node: Node, backend: Backend) -> None:
        self._node, self._settings = node, backend.settings
        self._digital = digital_part(backend)
        self._info_publisher = publisher(node, CameraInfo, "camera_info")
        PicturePublisher.declare(node)
        self._output: PicturePublisher | None = None
        self._watcher: PictureSubscriber | None = None
        self._size = self._settings.image_width, self._settings.image_height
        self._zooms: deque[tuple[int, float]] = deque(maxlen=200)
        """The stamps and the fields of view of the latest measurements."""
        self._aspect_ratio = 0.0
        self._pictured_sec = -math.inf
        self._damage = ""
        self._newest: deque[tuple[VideoPicture, int]] = deque(maxlen=1)
        self._arrived, self._closing = threading.Event(), False
        self._source = PictureSource(node, backend, self._on_source_picture)
        self._thread = threading.Thread(target=self._run, name="pictures", daemon=True)
        self._thread.start()

    @property
    def problem(self) -> str:
        """Why those who listen get no video."""
        if not (self._output and self._output.has_listeners):
            return ""
        return self._source.problem or self._damage

    def close(self) -> None:
        self._source.close()
        self._closing = True
        self._arrived.set()
        self._thread.join()

    def update(self, state: State) -> None:
        """Open and close the video as subscribers come and go."""
        has_video = self._source.exists or bool(self._digital and self._digital.is_whole_camera)
        if has_video and not self._output:
            self._output = PicturePublisher(self._node)
        wanted = bool(has_video and self._output and self._output.has_listeners)
        if self._digital:
            self._digital.source_problem = self._source.problem
            if has_video and not self._digital.source_size:  # It cannot start without a picture.
                wanted, self._digital.source_problem = True, self._source.problem or self._damage
        self._source.update(wanted, state.video_url)
        watch = (
            not has_video and self._info_publisher.get_subscription_count() and self._is_watched()
        )
        if watch and not self._watcher:
            self._watcher = PictureSubscriber(self._node, "image_raw", self._on_other_picture, 10)
        elif self._watcher and not watch:
            self._watcher.close()
            self._watcher = None

    def measured(self, state: State, stamp: Stamp) -> None:
        """Take a new measurement of the pose."""
        assert state.view and state.limits
        stamp_ns, self._aspect_ratio = Time.from_msg(stamp).nanoseconds, state.limits.aspect_ratio
        if self._zooms and stamp_ns < self._zooms[-1][0]:  # The clock was reset.
            self._zooms.clear()
        self._zooms.append((stamp_ns, state.view.hfov))
        if time.monotonic() - self._pictured_sec > _SILENCE_SEC:
            self._publish_info(self._header(stamp_ns), state.view.hfov, self._aspect_ratio)

    def _is_watched(self) -> bool:
        """Whether another node subscribes to the pictures."""
        node = self._node
        return any(
            (info.node_name, info.node_namespace) != (node.get_name(), node.get_namespace())
            for topic in map(node.resolve_topic_name, ("image_raw", "image_raw/compressed"))
            for info in node.get_subscriptions_info_by_topic(topic)
        )

    def _on_other_picture(self, picture: VideoPicture) -> None:
        if self._settings.upside_down:
            advice = (
                "upside_down turns another node's pictures only if they are on source/image_raw"
            )
            self._node.get_logger().warning(advice, once=True)
        with suppress(InputError):
            self._describe(picture, self._header(picture.stamp_ns), self._hfov_at(picture.stamp_ns))

    def _on_source_picture(self, picture: VideoPicture) -> None:
        taken_ns = self._node.get_clock().now().nanoseconds - self._settings.video_delay * 1e9
        self._newest.append((picture, picture.stamp_ns or max(round(taken_ns), 0)))
        self._arrived.set()

    def _run(self) -> None:
        while self._arrived.wait() and not self._closing:
            self._arrived.clear()
            try:
                if self._newest:
                    self._publish(*self._newest.pop())
                    self._damage = ""
            except Exception as error:  # The next picture may be sound.
                self._damage = f"cannot use the video's pictures: {error}"

    def _publish(self, picture: VideoPicture, stamp_ns: int) -> None:
        if self._digital:
            self._digital.source_size = picture.size
        if not (self._output and self._output.has_listeners):
            return
        hfov = self._hfov_at(stamp_ns)
        if self._digital:
            age_sec = (self._node.get_clock().now().nanoseconds - stamp_ns) / 1e9
            taken_sec = time.monotonic() - (age_sec if 0 < age_sec < _SAME_CLOCK_SEC else 0.0)
            if view := self._digital.cut(picture, taken_sec):
                picture, hfov = view
            elif self._digital.is_whole_camera:
                return
        if self._settings.upside_down:
            pixels = cv2.rotate(picture.pixels, cv2.ROTATE_180)
            picture = VideoPicture(lambda: np.asarray(pixels, np.uint8))
        header = self._header(stamp_ns)
        self._describe(picture, header, hfov)
        self._output.publish(picture, header)

    def _hfov_at(self, stamp_ns: int) -> float | None:
        """The field of view when a picture was taken. None before the first measurement."""
        if not (zooms := list(self._zooms)):
            return None
        if abs(zooms[-1][0] - stamp_ns) > _SAME_CLOCK_SEC * 1e9:
            return zooms[-1][1]
        stamps_ns, hfovs = zip(*zooms, strict=True)
        return float(np.interp(stamp_ns, stamps_ns, hfovs))

    def _header(self, stamp_ns: int) -> Header:
        frame_id = TfNames(self._settings.prefix).optical
        return Header(stamp=Time(nanoseconds=stamp_ns).to_msg(), frame_id=frame_id)

    def _describe(self, picture: VideoPicture, header: Header, hfov: float | None) -> None:
        self._size, self._pictured_sec = picture.size, time.monotonic()
        self._publish_info(header, hfov, self._aspect_ratio or self._size[0] / self._size[1])

    def _publish_info(self, header: Header, hfov: float | None, aspect_ratio: float) -> None:
        width, height = self._size
        info = CameraInfo(header=header, width=width, height=height)
        if hfov:  # Otherwise its numbers are zero, which ROS reads as "not calibrated".
            fx, fy = focal_lengths_px(hfov, width, height, aspect_ratio)
            cx, cy = (width - 1) / 2, (height - 1) / 2  # The first pixel's centre is at 0.
            info.distortion_model, info.d = "plumb_bob", [0.0] * 5
            info.k = [fx, 0.0, cx, 0.0, fy, cy, 0.0, 0.0, 1.0]
            info.r = [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]
            info.p = [fx, 0.0, cx, 0.0, 0.0, fy, cy, 0.0, 0.0, 0.0, 1.0, 0.0]
        self._info_publisher.publish(info)
