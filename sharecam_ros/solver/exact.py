"""Methods `exact`, `approx` and `continuous`."""

from sharecam_ros.solver.sweep import search

__all__ = ["search"]
