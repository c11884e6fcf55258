"""A simulated VC-C4 on a pseudo-terminal, and the video that it would give."""

from dataclasses import dataclass
from typing import Any

from sharecam_ros.nodes.common.runner import spin
from sharecam_ros.nodes.simulator.base import SceneSettings, SimulatorNodeBase
from sharecam_ros.settings import setting
from sharecam_ros.vcc4.simulator import FAULTS, MODELS, Simulator

__all__ = ["SimulatorSettings", "Vcc4SimulatorNode", "main"]


@dataclass(frozen=True)
class SimulatorSettings(SceneSettings):
    """The simulator's parameters."""

    port: str = setting(
        "/tmp/sharecam_vcc4",
        "Where to put a link to the pseudo-terminal. Give the driver the same `port`.",
    )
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
    fault: str = setting(
        "",
        "A fault of the camera or its cable, which lasts until this is changed. Empty: none.",
        choices=("", *FAULTS),
        dynamic=True,
    )


class Vcc4SimulatorNode(SimulatorNodeBase):
    """Runs the simulator, and publishes its view while the camera is on and someone listens."""

    settings_type, aspect_ratio = SimulatorSettings, 4 / 3

    def __init__(self, **kwargs: Any) -> None:
        super().__init__("vcc4_simulator", **kwargs)

    def _create_simulator(self, settings: SimulatorSettings) -> Simulator:
        return Simulator(
            settings.port,
            model=settings.model,
            baud=settings.baud,
            power_on_sec=settings.startup_time * 2 / 3,
            initialise_sec=settings.startup_time / 3,
        )

    def _describe(self, settings: SimulatorSettings) -> str:
        return f"a {settings.model} on {settings.port}"


def main() -> int:
    """Run the node until it is told to stop."""
    return spin(Vcc4SimulatorNode)
