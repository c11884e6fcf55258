"""What the gateway needs from ROS."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from sharecam_ros.control.rectangle_array import RectangleArray
from sharecam_ros.geometry import Pose
from sharecam_ros.web.solver_link import Configure

__all__ = ["Outlet"]


class Outlet(NamedTuple):
    """The functions are called on the server's thread."""

    publish: Callable[[RectangleArray], None]
    hold: Callable[[bool], None]
    override: Callable[[Pose], None]
    configure: Configure
    warn: Callable[[str], None]
    now_ns: Callable[[], int]
    state_folder: Path
