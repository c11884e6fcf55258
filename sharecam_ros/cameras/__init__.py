"""Pan-tilt-zoom cameras, without ROS: the contract of a back end, and what drives any of them."""

from sharecam_ros.cameras.contract import Axis, Backend, Capabilities, Position
from sharecam_ros.cameras.errors import (
    Busy,
    CameraError,
    LoginRefused,
    LostAnswer,
    Silence,
    Starting,
    TargetRefused,
)
from sharecam_ros.cameras.optics import ZoomTable
from sharecam_ros.cameras.schemes import open_backend
from sharecam_ros.cameras.settings import CameraSettings
from sharecam_ros.cameras.state import Phase, State
from sharecam_ros.cameras.supervisor import Supervisor

__all__ = [
    "Axis",
    "Backend",
    "Busy",
    "CameraError",
    "CameraSettings",
    "Capabilities",
    "LoginRefused",
    "LostAnswer",
    "Phase",
    "Position",
    "Silence",
    "Starting",
    "State",
    "Supervisor",
    "TargetRefused",
    "ZoomTable",
    "open_backend",
]
