"""What the gateway knows of the camera and the solver, and the messages that tell it."""

import math
import time
from dataclasses import dataclass
from typing import NamedTuple

from sharecam_ros.control import DEFAULT_CAMERA
from sharecam_ros.solver import Camera, Frame
from sharecam_ros.web.protocol import degrees, encode

__all__ = ["Choice", "Head", "State"]

_HEAD_STALE_AFTER_SEC = 3.0


class Choice(NamedTuple):
    """The solver's answer."""

    frame: Frame | None
    satisfaction: float
    users: int


class Head(NamedTuple):
    """The measured pose, in radians."""

    pan: float
    tilt: float
    hfov: float
    moving: bool
    ready: bool


@dataclass
class State:
    camera: Camera = DEFAULT_CAMERA
    choice: Choice | None = None  # None while there is no solver.
    head: Head | None = None
    head_heard_at: float = -math.inf

    def limits_message(self) -> str:
        pan, tilt, width = (
            [degrees(angle) for angle in limits]
            for limits in (self.camera.pan, self.camera.tilt, self.camera.width)
        )
        return encode("limits", pan=pan, tilt=tilt, width=width, aspect=self.camera.aspect)

    def message(self, video_live: bool) -> str:
        frame, satisfaction, users = self.choice or (None, 0.0, 0)
        head = self.head if time.monotonic() - self.head_heard_at < _HEAD_STALE_AFTER_SEC else None
        view = None
        if head is None:
            camera = "absent"
        elif not head.ready:
            camera = "not_ready"
        else:
            camera = "moving" if head.moving else "ready"
            view = Frame(head.pan, head.tilt, head.hfov, head.hfov / self.camera.aspect)
        return encode(
            "state",
            frame=_in_degrees(frame),
            head=_in_degrees(view),
            users=users,
            satisfaction=round(satisfaction, 6) if math.isfinite(satisfaction) else 0.0,
            camera=camera,
            solver=self.choice is not None,
            video=video_live,
        )


def _in_degrees(frame: Frame | None) -> list[float] | None:
    if frame is None or frame.width <= 0:
        return None
    angles = [degrees(angle) for angle in frame]
    return angles if all(map(math.isfinite, angles)) else None
