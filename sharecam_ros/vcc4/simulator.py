"""A VC-C4 on a pseudo-terminal."""

from sharecam_ros.cameras.vcc4.simulator.faults import FAULTS
from sharecam_ros.cameras.vcc4.simulator.simulator import Simulator
from sharecam_ros.cameras.vcc4.simulator.unit import MODELS

__all__ = ["FAULTS", "MODELS", "Simulator"]
