"""The solver node's parameters."""

from dataclasses import dataclass
from math import pi, radians
from typing import Any

from sharecam_ros.exceptions import InputError
from sharecam_ros.settings import setting
from sharecam_ros.solver import METHODS, METRICS, Camera, check_options

__all__ = ["DEFAULT_CAMERA", "QUEUE", "SolverSettings", "nanoseconds"]

QUEUE = "queue"
_DAY_SEC = 86_400.0


def nanoseconds(seconds: float) -> int:
    return round(seconds * 1e9)


def _number(default: Any, description: str, low: float, high: float) -> Any:
    return setting(default, description, low=low, high=high, dynamic=True)


@dataclass(frozen=True)
class SolverSettings:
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
    min_pan: float = _number(radians(-100), "Leftmost centre of the frame, rad.", -2 * pi, 2 * pi)
    max_pan: float = _number(radians(100), "Rightmost centre of the frame, rad.", -2 * pi, 2 * pi)
    min_tilt: float = _number(radians(-30), "Lowest centre of the frame, rad.", -pi, pi)
    max_tilt: float = _number(radians(90), "Highest centre of the frame, rad.", -pi, pi)
    min_hfov: float = _number(radians(3), "Narrowest horizontal field of view, rad.", 1e-6, 2 * pi)
    max_hfov: float = _number(radians(47.5), "Widest horizontal field of view, rad.", 1e-6, 2 * pi)
    aspect_ratio: float = _number(4 / 3, "The frame's width over its height.", 0.01, 100.0)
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

    def __post_init__(self) -> None:
        for name in ("pan", "tilt", "hfov"):
            low, high = getattr(self, f"min_{name}"), getattr(self, f"max_{name}")
            if low > high:
                raise InputError(f"min_{name} ({low:g}) must not exceed max_{name} ({high:g})")
        if self.method != QUEUE:
            check_options(self.method, self.metric, self.epsilon)

    @property
    def camera(self) -> Camera:
        return Camera(
            pan=(self.min_pan, self.max_pan),
            tilt=(self.min_tilt, self.max_tilt),
            width=(self.min_hfov, self.max_hfov),
            aspect=self.aspect_ratio,
            zoom_levels=self.zoom_levels,
        )


DEFAULT_CAMERA = SolverSettings().camera
"""The VC-C4, in radians."""
