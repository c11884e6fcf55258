"""The table of methods, and which options go together.

A method is a module with `search(problem: Problem) -> Answer`, imported on first use. It is
called only when some user can be served. If one small problem does not reach all its kernels,
it also has `warm_up(problem)`, which does.
"""

from importlib import import_module
from numbers import Integral, Real
from types import ModuleType
from typing import Any

from sharecam_ros.exceptions import InputError

__all__ = ["METHODS", "METRICS", "check_options", "load_method"]

_MODULES = {
    "exact": "exact",
    "approx": "exact",
    "continuous": "exact",
    "sweep": "sweep",
    "kinetic": "paper.kinetic",
    "trellis": "paper.trellis",
    "slices": "paper.slices",
    "stairs": "paper.stairs",
}
_IOU_METHODS = ("exact", "approx")

METHODS = tuple(_MODULES)
METRICS = ("iom", "iou")


def check_options(
    method: str, metric: str = "iom", epsilon: float = 0.05, slices: int | None = None
) -> None:
    """Raise InputError, with the reason, unless `solve` can work with these options."""
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}: choose from {', '.join(METHODS)}")
    if metric == "sd":
        raise InputError("metric 'sd' is 1 - IOU, a score to make small: solve for 'iou' instead")
    if metric not in METRICS:
        raise InputError(f"unknown metric {metric!r}: choose from {', '.join(METRICS)}")
    if metric == "iou" and method not in _IOU_METHODS:
        raise InputError(
            f"method {method!r} cannot maximise 'iou', because it relies on satisfaction being "
            f"proportional to the shared area: use {' or '.join(_IOU_METHODS)}, or metric 'iom'"
        )
    tolerance: Any = epsilon
    if not isinstance(tolerance, Real) or not 0 < float(tolerance) < 1:
        raise InputError(f"epsilon must be above 0 and below 1, not {epsilon!r}")
    if slices is not None and method != "slices":
        raise InputError(f"slices is an option of method 'slices', not of {method!r}")
    count: Any = slices
    if count is not None and (not isinstance(count, Integral) or int(count) < 1):
        raise InputError(f"slices must be a whole number of at least 1, not {slices!r}")


def load_method(method: str) -> ModuleType:
    """The module that implements a method."""
    return import_module(f"{__package__}.{_MODULES[method]}")
