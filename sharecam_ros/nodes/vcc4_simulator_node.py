"""A simulated VC-C4 on a pseudo-terminal, and the video that it would give."""

from array import array
from dataclasses import dataclass
from typing import Any

from rclpy.node import Node
from sensor_msgs.msg import CompressedImage, Image

from sharecam_ros.geometry import Pose
from sharecam_ros.imaging.panorama import BUILTIN
from sharecam_ros.imaging.video import encode_jpeg
from sharecam_ros.imaging.views import load_scene
from sharecam_ros.nodes.common.parameters import Parameters
from sharecam_ros.nodes.common.runner import spin
from sharecam_ros.nodes.common.topics import publisher, steady_timer
from sharecam_ros.settings import setting
from sharecam_ros.tf_names import TfNames
from sharecam_ros.vcc4.simulator import FAULTS, MODELS, Simulator

__all__ = ["SimulatorSettings", "Vcc4SimulatorNode", "main"]


@dataclass(frozen=True)
class SimulatorSettings:
    """The simulator's parameters."""

    port: str = setting(
        "/tmp/sharecam_vcc4",
        "Where to put a link to the pseudo-terminal. Give the driver the same `port`.",
    )
    panorama: str = setting(
        "",
        "A panorama file or equirectangular photo to look at. Empty or `builtin`: the harbour.",
    )
    prefix: str = setting("", "Put before the name of the pictures' TF frame, as in the URDF.")
    model: str = setting(
        "VC-C4", "The model, which sets the ranges of pan and tilt.", choices=tuple(MODELS)
    )
    baud: int = setting(
        9600, "The baud rate chosen in the camera's menu.", choices=(4800, 9600, 14400, 19200)
    )
    startup_time: float = setting(
        6.0,
        "Seconds that the camera takes to power on and find its home position.",
        low=0.0,
        high=60.0,
    )
    frame_rate: float = setting(20.0, "Pictures a second.", low=1.0, high=60.0)
    image_width: int = setting(
        640, "The pictures' width in pixels. Their height is 3/4 of it.", low=64, high=1920
    )
    fault: str = setting(
        "",
        "A fault of the camera or its cable, which lasts until this is changed. Empty: none.",
        choices=("", *FAULTS),
        dynamic=True,
    )


class Vcc4SimulatorNode(Node):
    """Runs the simulator, and publishes its view while the camera is on and someone listens."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__("vcc4_simulator", **kwargs)
        settings = Parameters(self, SimulatorSettings, self._apply_fault).value
        self._frame_id = TfNames(settings.prefix).optical
        self._size = width, height = settings.image_width, settings.image_width * 3 // 4
        self._raw = Image(width=width, height=height, step=3 * width, encoding="rgb8")
        self._compressed = CompressedImage(format="rgb8; jpeg compressed bgr8")
        # Each topic's publisher, its message, and how a picture becomes that message's data.
        self._outputs = (
            (publisher(self, Image, "image_raw", 2), self._raw, lambda picture: picture.tobytes()),
            (
                publisher(self, CompressedImage, "image_raw/compressed", 2),
                self._compressed,
                encode_jpeg,
            ),
        )
        self._pose: Pose | None = None
        self._fault = ""
        self._simulator = Simulator(
            settings.port,
            model=settings.model,
            baud=settings.baud,
            power_on_sec=settings.startup_time * 2 / 3,
            initialise_sec=settings.startup_time / 3,
        )
        self._simulator.start()  # On its own thread, so a driver need not wait for the scene.
        try:
            self._apply_fault(settings)
            self._scene = load_scene(settings.panorama or BUILTIN)
        except BaseException:
            self._simulator.close()
            raise
        steady_timer(self, 1 / settings.frame_rate, self._publish)
        self.get_logger().info(f"simulating a {settings.model} on {settings.port}")

    def destroy_node(self) -> None:
        self._simulator.close()
        super().destroy_node()

    def _apply_fault(self, settings: SimulatorSettings) -> None:
        if settings.fault != self._fault:
            self._fault = settings.fault
            self._simulator.clear_faults()
            if settings.fault:
                self._simulator.inject(settings.fault)

    def _publish(self) -> None:
        wanted = [output for output in self._outputs if output[0].get_subscription_count()]
        stamp = self.get_clock().now().to_msg()
        if not wanted or (view := self._simulator.view()) is None:
            return
        if view != self._pose:
            self._pose = Pose(*view)
            self._picture = self._scene.view(self._pose, self._size)
            self._raw.data, self._compressed.data = array("B"), array("B")
        for topic, message, encode in wanted:
            if not message.data:
                message.data = array("B", encode(self._picture))
            message.header.stamp, message.header.frame_id = stamp, self._frame_id
            topic.publish(message)


def main() -> int:
    """Run the node until it is told to stop."""
    return spin(Vcc4SimulatorNode)
