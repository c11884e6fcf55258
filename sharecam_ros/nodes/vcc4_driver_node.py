"""The camera node for a VC-C4, with a parameter `port` in place of `url`."""

from typing import Any

from sharecam_ros.cameras import Backend
from sharecam_ros.cameras.vcc4.backend import Vcc4Backend
from sharecam_ros.nodes.camera_node import CameraNode
from sharecam_ros.nodes.common.parameters import Parameters
from sharecam_ros.nodes.common.runner import spin
from sharecam_ros.vcc4 import DriverSettings as DriverNodeSettings

__all__ = ["DriverNodeSettings", "Vcc4DriverNode", "main"]


class Vcc4DriverNode(CameraNode):
    """Points a VC-C4 as `ptz_command` says."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__("vcc4_driver", **kwargs)

    def _create_backend(self) -> Backend:
        settings = Parameters(self, DriverNodeSettings, self._on_settings).value
        return Vcc4Backend(f"vcc4://{settings.port}", settings)


def main() -> int:
    return spin(Vcc4DriverNode)
