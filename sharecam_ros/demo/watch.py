"""Whether the camera does as it is told."""

from collections import deque
from math import degrees, isclose, radians

from sharecam_ros.geometry import Pose, wrap

__all__ = ["Watch"]

_MOTOR_STEP_RAD = radians(0.1125)  # The VC-C4's, which is the coarsest.
_ZOOM_TOLERANCE = 0.03


class Watch:
    def __init__(self) -> None:
        self.users: int | None = None
        """None until the solver has answered."""
        self.was_ready = False
        self._head: Pose | None = None
        self._wanted: Pose | None = None
        # The crowd moves on while the head travels, so arriving at a recent command counts.
        self._unreached: deque[Pose] = deque(maxlen=300)
        self._commands = self._arrivals = 0

    def note_command(self, pose: Pose) -> None:
        if pose != self._wanted:
            self._wanted = pose
            self._unreached.append(pose)
            self._commands += 1

    def note_state(self, pose: Pose, ready: bool) -> None:
        self._head = pose if ready else None
        self.was_ready |= ready
        while ready and any(_is_at(pose, wanted) for wanted in self._unreached):
            self._arrivals += _is_at(pose, self._unreached.popleft())

    def line(self) -> str:
        """The present state, in degrees."""
        wanted = _describe(self._wanted) if self._wanted else "nothing"
        head = _describe(self._head) if self._head else "not ready"
        return f"users {self.users or 0:<3,}  wanted: {wanted}   camera: {head}"

    def verdict(self, expect_users: bool) -> tuple[bool, str]:
        """Whether all went well, and a sentence that says so."""
        if not self.was_ready:
            return False, "The camera never became ready."
        if expect_users and self.users is None:
            return False, "The solver never answered."
        if not self._commands:
            return True, "The camera was ready, and nobody asked for anything within its reach."
        if not self._arrivals:
            return (
                False,
                f"The camera never followed: it reached none of {self._commands} commands.",
            )
        return (
            True,
            f"The camera followed: it reached {self._arrivals} of {self._commands} commands.",
        )


def _is_at(head: Pose, wanted: Pose) -> bool:
    off_rad = max(abs(wrap(head.pan - wanted.pan)), abs(head.tilt - wanted.tilt))
    return off_rad <= _MOTOR_STEP_RAD and isclose(head.hfov, wanted.hfov, rel_tol=_ZOOM_TOLERANCE)


def _describe(pose: Pose) -> str:
    return "pan {:6.1f}° tilt {:5.1f}° view {:4.1f}°".format(*map(degrees, pose))
