"""The table of methods, and which options go together."""

import math
from importlib import import_module
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, cast

from numpy.typing import ArrayLike

from sharecam_ros.exceptions import InputError
from sharecam_ros.solver.arrays import Floats, as_zones

if TYPE_CHECKING:
    from sharecam_ros.solver.problem import Found, Problem

__all__ = ["BRANCHING", "METHODS", "METRICS", "Method", "Options", "check_options", "load_method"]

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
BRANCHING = ("exact", "approx", "continuous")  # These alone know IOU and keep-out zones.

METHODS = tuple(_MODULES)
METRICS = ("iom", "iou")


class Method(Protocol):
    """A module in the table. It is imported on first use."""

    def search(self, problem: "Problem") -> "Found":
        """Find a frame. Some user is within reach, and the circle is already unrolled.

        A method that cannot stop early calls `work_limits.refuse_excess` first.
        """


class Options(NamedTuple):
    """The checked options of `solve`. `max_seconds` is infinite if there is no limit."""

    method: str
    metric: str
    epsilon: float
    slices: int | None
    zones: Floats
    max_seconds: float


def check_options(
    method: str,
    metric: str = "iom",
    epsilon: float = 0.05,
    slices: int | None = None,
    keep_out: ArrayLike | None = None,
    max_seconds: float | None = None,
) -> Options:
    """Check the options of `solve`, and return them in the form that methods read.

    Raises:
        InputError: An option is bad, or does not go with the method.
    """
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}: choose from {', '.join(METHODS)}")
    if metric == "sd":
        raise InputError("metric 'sd' is 1 - IOU, a score to make small: solve for 'iou' instead")
    if metric not in METRICS:
        raise InputError(f"unknown metric {metric!r}: choose from {', '.join(METRICS)}")
    if metric == "iou" and method not in BRANCHING:
        raise InputError(
            f"method {method!r} cannot maximise 'iou', because it relies on satisfaction being "
            f"proportional to the shared area: use {', '.join(BRANCHING)}, or metric 'iom'"
        )
    tolerance: Any = epsilon
    if not isinstance(tolerance, Real) or not 0 < float(tolerance) < 1:
        raise InputError(f"epsilon must be above 0 and below 1, not {epsilon!r}")
    if slices is not None and method != "slices":
        raise InputError(f"slices is an option of method 'slices', not of {method!r}")
    count: Any = slices
    if count is not None and (not isinstance(count, Integral) or int(count) < 1):
        raise InputError(f"slices must be a whole number of at least 1, not {slices!r}")
    zones = as_zones(keep_out)
    if len(zones) and method not in BRANCHING:
        raise InputError(
            f"method {method!r} cannot avoid keep_out zones: use {', '.join(BRANCHING)}"
        )
    seconds: Any = 0 if max_seconds is None else max_seconds
    if not isinstance(seconds, Real) or not float(seconds) >= 0:
        raise InputError(f"max_seconds must be a number of at least 0, not {max_seconds!r}")
    return Options(method, metric, float(epsilon), slices, zones, float(seconds) or math.inf)


def load_method(method: str) -> Method:
    """The module that implements a method."""
    return cast(Method, import_module(f"{__package__}.{_MODULES[method]}"))
