"""Asks any camera what it is, without moving or switching it."""

import contextlib
import time
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from sharecam_ros.cameras.calibration import Calibration, missing_ranges
from sharecam_ros.cameras.contract import Backend, Capabilities, Position
from sharecam_ros.cameras.errors import Busy, LostAnswer, Silence, Starting, unreachable
from sharecam_ros.geometry import Limits, Pose

__all__ = ["Report", "patiently", "probe"]

_T = TypeVar("_T")


class Report(NamedTuple):
    """A camera as it was found. `limits` and `pose` are None while a setting is `missing`."""

    camera: Capabilities
    position: Position
    missing: list[str]
    warning: str
    limits: Limits | None = None
    pose: Pose | None = None


def probe(backend: Backend) -> Report:
    """Connect, read the position and close. Raises a CameraError that says what to check."""
    backend.power_on = None
    try:
        with contextlib.closing(backend):
            camera, position = patiently(backend.connect), patiently(backend.read)
    except OSError as error:
        raise unreachable(backend.name, error) from None
    report = Report(camera, position, missing_ranges(camera, backend.settings), backend.warning)
    if report.missing:
        return report
    calibration = Calibration(camera, backend.settings)
    return report._replace(limits=calibration.limits, pose=calibration.pose(position))


def patiently(ask: Callable[[], _T | None], patience_sec: float = 5.0) -> _T:
    """Call a back end's `connect` or `read` until a passing failure is over."""
    deadline_sec = time.monotonic() + patience_sec
    error: Exception = Silence("the camera does not give its position")
    while time.monotonic() < deadline_sec:
        try:
            if (answer := ask()) is not None:
                return answer
        except (Busy, LostAnswer, Starting) as passing:
            error = passing
        time.sleep(Starting.retry_sec)
    raise error
