"""A VISCA camera on this machine, for tests and the demo."""

from sharecam_ros.cameras.visca.simulator.server import ViscaSimulator

__all__ = ["ViscaSimulator"]
