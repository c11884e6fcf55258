"""Rectangles in, the best camera frame out. Needs no ROS, and imports Numba only to solve."""

from sharecam_ros.solver.api import solve, warm_up
from sharecam_ros.solver.camera import Camera, Frame
from sharecam_ros.solver.live.solver import LiveSolver
from sharecam_ros.solver.many import MAX_CAMERAS, solve_many
from sharecam_ros.solver.methods import METHODS, METRICS, check_options
from sharecam_ros.solver.result import JointResult, Result
from sharecam_ros.solver.scores import satisfaction, satisfaction_map

__all__ = [
    "MAX_CAMERAS",
    "METHODS",
    "METRICS",
    "Camera",
    "Frame",
    "JointResult",
    "LiveSolver",
    "Result",
    "check_options",
    "satisfaction",
    "satisfaction_map",
    "solve",
    "solve_many",
    "warm_up",
]
