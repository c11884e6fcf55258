"""What the gateway knows of the camera and the solver, and the messages that tell it."""

import math
import time
from dataclasses import dataclass, field
from typing import NamedTuple

from sharecam_ros.control.limits import VC_C4
from sharecam_ros.geometry import Limits, Pose, Rectangle
from sharecam_ros.web.protocol import degrees, encode
from sharecam_ros.web.solver_link import SolverReport

__all__ = ["HeadReport", "PageState", "SolutionReport"]

_HEAD_STALE_AFTER_SEC = 2.5


class SolutionReport(NamedTuple):
    """The content of a Solution."""

    frame: Rectangle | None = None
    satisfaction: float = 0.0
    users: int = 0


class HeadReport(NamedTuple):
    """The content of a PtzState."""

    stamp_ns: int
    pose: Pose | None
    """None unless the camera is ready, and its numbers make sense."""
    moving: bool


@dataclass
class PageState:
    """The newest of each message from outside."""

    limits: Limits = VC_C4
    choice: SolutionReport = field(default_factory=SolutionReport)
    head: HeadReport | None = None
    head_heard_at: float = -math.inf
    has_mute_solver: bool = False
    """Whether something publishes `solution` but no `solver_status`, such as a bag."""

    @property
    def camera(self) -> str:
        """One of absent, not_ready, moving and ready."""
        if not self.head or time.monotonic() - self.head_heard_at > _HEAD_STALE_AFTER_SEC:
            return "absent"
        return "not_ready" if not self.head.pose else "moving" if self.head.moving else "ready"

    def limits_message(self) -> str:
        """Tell what the camera can reach."""
        angles = [degrees(angle) for angle in self.limits[:6]]
        spans = {"pan": angles[:2], "tilt": angles[2:4], "width": angles[4:]}
        return encode(
            "limits", **spans, aspect=self.limits.aspect_ratio, endless=self.limits.endless
        )

    def message(self, report: SolverReport | None, video: bool, blind: bool) -> str:
        """Tell where the camera looks, and who steers it."""
        has_solver = bool(report) or self.has_mute_solver
        frame, satisfaction, users = self.choice if has_solver else SolutionReport()
        pose = self.head.pose if self.head and self.camera != "absent" else None
        view = pose and Rectangle(*pose, pose.hfov / self.limits.aspect_ratio)
        return encode(
            "state",
            frame=_in_degrees(frame),
            head=_in_degrees(view),
            users=users,
            satisfaction=round(satisfaction, 6) if math.isfinite(satisfaction) else 0.0,
            camera=self.camera,
            solver=has_solver,
            video=video,
            blind=video and blind,
            control=report and (report.in_control if report.frame_left else "no_frame"),
            turns=bool(report and report.turn_duration),
        )


def _in_degrees(frame: Rectangle | None) -> list[float] | None:
    if frame is None or frame.width <= 0:
        return None
    angles = [degrees(angle) for angle in frame]
    return angles if all(map(math.isfinite, angles)) else None
