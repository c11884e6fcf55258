"""Shared control of one pan-tilt-zoom camera: rectangles in, the best frame out."""

from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sharecam_ros.solver import (
        Camera,
        Frame,
        JointResult,
        LiveSolver,
        Result,
        satisfaction,
        solve,
        solve_many,
    )

__all__ = [
    "Camera",
    "Frame",
    "JointResult",
    "LiveSolver",
    "Result",
    "satisfaction",
    "solve",
    "solve_many",
]
__version__ = "1.0.0"

# The generated `msg` package lives in the colcon build. This finds it even when the source
# folder comes first on the path, as it does from the repository's root.
__path__ = extend_path(__path__, __name__)


def __getattr__(name: str) -> Any:
    """Import the solver on first use, so that `--help` and the driver do not pay for it."""
    if name in __all__:
        return getattr(import_module("sharecam_ros.solver"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
