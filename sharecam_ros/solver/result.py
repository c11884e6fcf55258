"""What the solver returns."""

from dataclasses import dataclass

from sharecam_ros.solver.camera import Frame

__all__ = ["JointResult", "Result"]


@dataclass(frozen=True)
class Result:
    """One camera's frame.

    Attributes:
        frame: None if no allowed frame serves any user.
        satisfaction: The true weighted sum at the frame.
        upper_bound: No allowed frame scores more.
        cut_short: `max_seconds` ran out before the method's promise was proven.
    """

    frame: Frame | None
    satisfaction: float
    upper_bound: float
    cut_short: bool = False


@dataclass(frozen=True)
class JointResult:
    """The frames of several cameras. The other fields are those of `Result`.

    Attributes:
        frames: One for each camera, in their order. None if a camera has nothing to add.
    """

    frames: tuple[Frame | None, ...]
    satisfaction: float
    upper_bound: float
    cut_short: bool = False
