"""Who wants what now, and when to move. It is handed the time and does no I/O."""

from sharecam_ros.control.controller import Controller, Step
from sharecam_ros.control.planner import Decision
from sharecam_ros.control.settings import DEFAULT_CAMERA, SolverSettings
from sharecam_ros.geometry import Pose

__all__ = ["DEFAULT_CAMERA", "Controller", "Decision", "Pose", "SolverSettings", "Step"]
