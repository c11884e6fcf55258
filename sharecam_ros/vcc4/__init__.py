"""The Canon VC-C4 camera over RS-232, without ROS."""

from sharecam_ros.vcc4.driver import Driver
from sharecam_ros.vcc4.settings import DriverSettings
from sharecam_ros.vcc4.state import Phase, State, View

__all__ = ["Driver", "DriverSettings", "Phase", "State", "View"]
