"""A VC-C4 on a pseudo-terminal. It encodes and parses on its own, so that it can test a driver."""

from sharecam_ros.vcc4.simulator.faults import FAULTS
from sharecam_ros.vcc4.simulator.simulator import Simulator
from sharecam_ros.vcc4.simulator.unit import MODELS

__all__ = ["FAULTS", "MODELS", "Simulator"]
