"""A simulated ONVIF, VAPIX or VISCA camera on 127.0.0.1, and the video that it would give."""

import pkgutil
from dataclasses import dataclass
from typing import Any

from sharecam_ros.cameras.simulation.simulator import CameraSimulator
from sharecam_ros.exceptions import InputError
from sharecam_ros.nodes.common.runner import spin
from sharecam_ros.nodes.simulator.base import SceneSettings, SimulatorNodeBase
from sharecam_ros.settings import setting

__all__ = ["NetworkSimulatorSettings", "SimulatorNode", "main"]


@dataclass(frozen=True)
class NetworkSimulatorSettings(SceneSettings):
    """The simulator's parameters."""

    kind: str = setting("onvif", "The camera's protocol.", choices=("onvif", "vapix", "visca"))
    port: int = setting(
        0, "The port on 127.0.0.1. 0: a free one, which is logged.", low=0, high=65535
    )
    fault: str = setting(
        "",
        "A fault of the camera or the network, which lasts until this is changed. Empty: none. "
        "A wrong name is answered with the list.",
        dynamic=True,
    )

    def __post_init__(self) -> None:
        if self.fault and self.fault not in (faults := _simulator_type(self.kind).faults):
            raise InputError(
                f"fault must be empty or one of {', '.join(faults)}, not {self.fault!r}"
            )


class SimulatorNode(SimulatorNodeBase):
    """Runs the simulator of a network protocol."""

    settings_type, aspect_ratio = NetworkSimulatorSettings, 16 / 9

    def __init__(self, **kwargs: Any) -> None:
        super().__init__("simulator", **kwargs)

    def _create_simulator(self, settings: NetworkSimulatorSettings) -> CameraSimulator:
        kind = _simulator_type(settings.kind)
        if settings.kind == "visca":
            return kind(f"visca://127.0.0.1:{settings.port}")
        return kind(port=settings.port)


def _simulator_type(kind: str) -> Any:
    return pkgutil.resolve_name(f"sharecam_ros.cameras.{kind}.simulator:{kind.title()}Simulator")


def main() -> int:
    """Run the node until it is told to stop."""
    return spin(SimulatorNode)
