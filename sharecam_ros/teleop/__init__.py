"""One voter, steered by a gamepad, velocities, clicked points or regions of the picture."""

from sharecam_ros.geometry import Rectangle as View
from sharecam_ros.teleop.regions import Lens
from sharecam_ros.teleop.settings import TeleopSettings
from sharecam_ros.teleop.voter import Voter

__all__ = ["Lens", "TeleopSettings", "View", "Voter"]
