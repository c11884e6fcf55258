"""A node that runs a simulated camera, sets its faults, and makes its video."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

from rclpy.node import Node
from std_msgs.msg import Header

from sharecam_ros.cameras.simulation.simulator import CameraSimulator
from sharecam_ros.cameras.simulation.video import SimulatedVideo
from sharecam_ros.imaging.panorama import BUILTIN
from sharecam_ros.nodes.common.parameters import Parameters
from sharecam_ros.nodes.common.picture_publisher import PicturePublisher
from sharecam_ros.nodes.common.topics import steady_timer
from sharecam_ros.settings import setting
from sharecam_ros.tf_names import TfNames

__all__ = ["SceneSettings", "SimulatorNodeBase"]


@dataclass(frozen=True)
class SceneSettings:
    """What a simulated camera looks at, and its pictures."""

    panorama: str = setting(
        "",
        "A panorama file or equirectangular photo to look at. Empty or `builtin`: the harbour.",
    )
    prefix: str = setting("", "Put before the name of the pictures' TF frame, as in the URDF.")
    frame_rate: float = setting(20.0, "Pictures a second on the topics.", low=1.0, high=60.0)
    image_width: int = setting(640, "The pictures' width, in pixels.", low=64, high=1920)


class SimulatorNodeBase(Node):
    """The video goes out on topics, unless the camera's protocol has a stream of its own."""

    settings_type: ClassVar[type[SceneSettings]]
    """It also has a field `fault`."""
    aspect_ratio: ClassVar[float]

    def __init__(self, node_name: str, **kwargs: Any) -> None:
        super().__init__(node_name, **kwargs)
        settings = Parameters(self, self.settings_type, self._apply_fault).value
        self._frame_id, self._fault = TfNames(settings.prefix).optical, ""
        self._simulator = simulator = self._create_simulator(settings)
        size = settings.image_width, int(settings.image_width / self.aspect_ratio)
        self._video = SimulatedVideo(simulator.view, size, settings.panorama or BUILTIN)
        if hasattr(simulator, "pictures"):
            simulator.pictures = self._video.jpeg
        else:
            self._output = PicturePublisher(self)
            steady_timer(self, 1 / settings.frame_rate, self._publish)
        simulator.start()
        self._apply_fault(settings)
        self.get_logger().info(f"simulating {self._describe(settings)}")

    def destroy_node(self) -> None:
        if hasattr(self, "_video"):  # Kilted also destroys a node whose constructor failed.
            self._simulator.close()
        super().destroy_node()

    @abstractmethod
    def _create_simulator(self, settings: Any) -> CameraSimulator:
        """Make the simulator, but do not start it."""

    def _describe(self, settings: Any) -> str:
        return f"a camera at {self._simulator.url}"

    def _apply_fault(self, settings: Any) -> None:
        if settings.fault != self._fault:
            self._fault = settings.fault
            self._simulator.clear_faults()
            if settings.fault:
                self._simulator.inject(settings.fault)

    def _publish(self) -> None:
        header = Header(stamp=self.get_clock().now().to_msg(), frame_id=self._frame_id)
        if self._output.has_listeners and (picture := self._video.picture()):
            self._output.publish(picture, header)
