"""Rectangles in, the best camera frame out. Needs no ROS, and imports Numba only to solve."""

from sharecam_ros.solver.api import Result, solve, warm_up
from sharecam_ros.solver.camera import Camera, Frame
from sharecam_ros.solver.methods import METHODS, METRICS, check_options
from sharecam_ros.solver.scores import satisfaction, satisfaction_map

__all__ = [
    "METHODS",
    "METRICS",
    "Camera",
    "Frame",
    "Result",
    "check_options",
    "satisfaction",
    "satisfaction_map",
    "solve",
    "warm_up",
]
