"""`digital:`, and the digital zoom of a head that has no zoom of its own."""

from dataclasses import replace
from typing import Any

from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import CameraInfo

from sharecam_ros.cameras import Backend, CameraError, Capabilities, Position, Starting
from sharecam_ros.cameras.digital.head import DigitalHead
from sharecam_ros.cameras.digital.settings import DigitalZoomSettings
from sharecam_ros.exceptions import InputError
from sharecam_ros.imaging.projections import LensModel
from sharecam_ros.nodes.common.topics import MatchingSubscription

__all__ = ["DigitalBackend", "DigitalZoom", "digital_part"]


class DigitalBackend(DigitalHead):
    """A digital head that learns its source's lens from `source/camera_info`."""

    needs_ros = True

    def __init__(self, url: str, settings: DigitalZoomSettings, node: Node) -> None:
        super().__init__(url, settings)
        if self.is_whole_camera and (self.url.netloc or self.url.path):
            raise InputError("the URL is just `digital:`. Name the source in the parameter video")
        topic, qos = "source/camera_info", qos_profile_sensor_data
        MatchingSubscription(node, CameraInfo, topic, self._on_info, qos, latched=True)

    def _on_info(self, info: CameraInfo) -> None:
        (fx, _, cx, _, fy, cy), part = info.k[:6].tolist(), info.roi
        width, height = part.width or info.width, part.height or info.height
        if not (fx and width and height):  # A camera sends zeros until it is calibrated.
            return
        centre = (cx + 0.5 - part.x_offset) / width, (cy + 0.5 - part.y_offset) / height
        model = info.distortion_model or "plumb_bob"
        try:
            self.source_lens = LensModel((fx / width, fy / height), centre, model, tuple(info.d))
        except InputError as error:
            self.lens_problem = f"cannot use source/camera_info: {error}"


class DigitalZoom(Backend):
    """Put this before a head's class among the bases, and the head zooms by cutting its picture.

    The head's settings must extend `DigitalZoomSettings`. Until the source's lens is known, or if
    it has a zoom of its own, the head works as it does alone.
    """

    def __init__(self, url: str, settings: DigitalZoomSettings, node: Node) -> None:
        super().__init__(url, settings, node)  # type: ignore[call-arg]
        self._head: Any = super()
        self.digital = DigitalBackend(url, settings, node)
        self._is_digital = self._is_optical = False

    def connect(self) -> Capabilities:
        head: Capabilities = self._head.connect()
        self._is_optical, self._is_digital = head.zoom.low != head.zoom.high, False
        if self._is_optical:
            return head
        try:
            view = self.digital.connect()
        except CameraError:
            return head
        self._is_digital, self._fixed_zoom = True, head.zoom.low
        return replace(head, zoom=view.zoom, lens=view.lens, aspect_ratio=view.aspect_ratio)

    def move(self, target: Position) -> None:
        if self._is_digital:
            self.digital.settings = self.settings
            self.digital.move(Position(0.0, 0.0, target.zoom))
            target = target._replace(zoom=self._fixed_zoom)
        self._head.move(target)

    def stop(self) -> None:
        self.digital.stop()
        self._head.stop()

    def read(self) -> Position | None:
        if self.digital.source_changed and not self._is_optical:
            raise Starting("the source's lens or shape has changed")
        position: Position | None = self._head.read()
        if position and self._is_digital:
            return position._replace(zoom=self.digital.read().zoom)
        return position


def digital_part(backend: Backend) -> DigitalHead | None:
    """Return what cuts a back end's views, if anything does."""
    part = backend.digital if isinstance(backend, DigitalZoom) else backend
    return part if isinstance(part, DigitalHead) else None
