"""The solver node's parameters."""

import re
from dataclasses import dataclass
from math import inf, nextafter, pi, tau
from typing import Any

from sharecam_ros.control.limits import VC_C4, camera_within, looks_like_degrees, narrowed
from sharecam_ros.exceptions import InputError
from sharecam_ros.geometry import Limits, Rectangle
from sharecam_ros.settings import setting
from sharecam_ros.solver import METHODS, METRICS, Camera, check_options

__all__ = ["DEFAULT_CAMERA", "QUEUE", "SolverSettings", "nanoseconds"]

QUEUE = "queue"
_DAY_SEC = 86_400.0
_MAX_ZONES = 64
_MAX_CAMERAS = 8
_NAMESPACE = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)

# A limit's default is one bit above the VC-C4's value, and means "not set". So a value that a user
# types counts as set even if it is the VC-C4's, and a default from `ros2 param dump` does not.
_NOT_SET = Limits(*(nextafter(value, inf) for value in VC_C4))


def nanoseconds(seconds: float) -> int:
    return round(seconds * 1e9)


def _number(default: Any, description: str, low: float, high: float) -> Any:
    return setting(default, description, low=low, high=high, dynamic=True)


def _limit(name: str, description: str, low: float, high: float) -> Any:
    return _number(getattr(_NOT_SET, name), f"{description} Unless set: the head's.", low, high)


@dataclass(frozen=True)
class SolverSettings:
    """The solver node's parameters. Angles are in radians, and times in seconds.

    Raises:
        InputError: If the values do not go together.
    """

    method: str = setting(
        "exact", "How the frame is chosen.", choices=(*METHODS, QUEUE), dynamic=True
    )
    epsilon: float = _number(
        0.05, "The fraction of the optimum that an approximate method may lose.", 1e-9, 0.999
    )
    zoom_levels: int = _number(16, "How many equally spaced fields of view are tried.", 1, 1024)
    metric: str = setting(
        "iom",
        "A user's score: intersection over maximum, or over union.",
        choices=METRICS,
        dynamic=True,
    )
    min_pan: float = _limit("min_pan", "Leftmost centre of the frame, rad.", -tau, tau)
    max_pan: float = _limit("max_pan", "Rightmost centre of the frame, rad.", -tau, tau)
    min_tilt: float = _limit("min_tilt", "Lowest centre of the frame, rad.", -pi, pi)
    max_tilt: float = _limit("max_tilt", "Highest centre of the frame, rad.", -pi, pi)
    min_hfov: float = _limit("min_hfov", "Narrowest horizontal field of view, rad.", 1e-6, tau)
    max_hfov: float = _limit("max_hfov", "Widest horizontal field of view, rad.", 1e-6, tau)
    aspect_ratio: float = _limit("aspect_ratio", "The frame's width over its height.", 0.01, 100.0)
    max_rate: float = _number(30.0, "Most solves a second, Hz.", 0.001, 10_000.0)
    min_gain: float = _number(
        0.0, "Move only for a frame that beats the present one by this fraction.", 0.0, 100.0
    )
    fairness: float = _number(
        0.0, "The fraction of a user's weight that is added for each second unserved.", 0.0, 1e6
    )
    fairness_period: float = _number(
        3.0, "How often fairness revises the weights, s: the length of a turn.", 0.1, _DAY_SEC
    )
    slot_duration: float = _number(10.0, "A user's turn with method `queue`, s.", 0.01, _DAY_SEC)
    override_timeout: float = _number(
        1.0, "How long `ptz_override` holds after its last message, s.", 0.01, _DAY_SEC
    )
    prefix: str = setting("", "Goes before the name of the TF frame in headers.", dynamic=True)
    keep_out: tuple[float, ...] = setting(
        (), "Pan, tilt, width and height of each zone that no frame may overlap, rad.", dynamic=True
    )
    cameras: tuple[str, ...] = setting(
        (), "Namespaces of several heads that serve the crowd together. Empty: one head, here."
    )
    blocked: tuple[str, ...] = setting(
        (), "Voters who do not count: each is `SOURCE`, or `SOURCE#USER_ID`.", dynamic=True
    )
    max_solve_time: float = _number(
        0.0, "Work after which the best frame so far is used, s. 0: no limit.", 0.0, _DAY_SEC
    )

    def __post_init__(self) -> None:
        given = self._given_limits()
        for axis in ("pan", "tilt", "hfov"):
            low, high = given.get(f"min_{axis}", -inf), given.get(f"max_{axis}", inf)
            if low > high:
                raise InputError(f"min_{axis} ({low:g}) must not exceed max_{axis} ({high:g})")
        _check_zones(self.keep_out)
        _check_namespaces(self.cameras)
        if self.method != QUEUE:
            check_options(self.method, self.metric, self.epsilon, keep_out=self.zones)

    @property
    def zones(self) -> tuple[Rectangle, ...]:
        """`keep_out`, as rectangles."""
        return _rectangles(self.keep_out)

    @property
    def camera(self) -> Camera:
        """The frames that these settings allow in the plane, before any head has been heard."""
        return camera_within(self.limits(None), self.zoom_levels, period=None)

    def limits(self, head: Limits | None) -> Limits:
        """Return the head's limits, narrowed by those that the user has set."""
        return narrowed(head, self._given_limits())

    def _given_limits(self) -> dict[str, float]:
        values = zip(Limits._fields, Limits.of(self), _NOT_SET, strict=True)
        return {name: value for name, value, default in values if value != default}


def _rectangles(values: tuple[float, ...]) -> tuple[Rectangle, ...]:
    return tuple(Rectangle(*values[start : start + 4]) for start in range(0, len(values), 4))


def _check_zones(values: tuple[float, ...]) -> None:
    if len(values) % 4:
        raise InputError(
            f"keep_out needs four numbers for each zone (pan, tilt, width, height), "
            f"but has {len(values)}"
        )
    if len(values) > 4 * _MAX_ZONES:
        raise InputError(f"keep_out has {len(values) // 4} zones; the limit is {_MAX_ZONES}")
    for number, zone in enumerate(_rectangles(values), 1):
        if not min(zone.width, zone.height) > 0:
            raise InputError(f"keep_out: zone {number} needs a positive width and height")
        if looks_like_degrees(*map(abs, zone)):
            raise InputError(f"keep_out: zone {number} is {tuple(zone)}, but must be in radians")


def _check_namespaces(names: tuple[str, ...]) -> None:
    if len(names) > _MAX_CAMERAS:
        raise InputError(f"cameras has {len(names)} entries; the limit is {_MAX_CAMERAS}")
    for name in names:
        if not _NAMESPACE.fullmatch(name):
            raise InputError(f"cameras: {name!r} is not a namespace, such as 'left' or '/mast/top'")
        if names.count(name) > 1:
            raise InputError(f"cameras names {name!r} twice")


DEFAULT_CAMERA = SolverSettings().camera
"""The VC-C4, in radians."""
