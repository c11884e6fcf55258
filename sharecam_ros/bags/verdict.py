"""What a check of a recording allows, and what it finds."""

import math
from typing import NamedTuple

from sharecam_ros.geometry import Pose

__all__ = ["DISCOVERY_NS", "Difference", "Tolerance", "Verdict"]

DISCOVERY_NS = 3_200_000_000
"""How far apart two subscribers may find a new publisher."""


class Tolerance(NamedTuple):
    """How far a recording may be from what the solver does."""

    angle_rad: float
    time_ns: int
    judged_from_ns: int
    """Nothing before this time of the bag is a difference."""

    def near(self, one: Pose | None, other: Pose | None) -> bool:
        """Return whether two poses are the same. None is the same only as None."""
        if one is None or other is None:
            return one is other
        pairs = zip(one, other, strict=True)
        return all(math.isclose(a, b, abs_tol=self.angle_rad) for a, b in pairs)


class Difference(NamedTuple):
    """A place where the recording and the solver part."""

    time_ns: int
    cause: str
    recorded: Pose | None
    replayed: Pose | None


class Verdict(NamedTuple):
    """How many commands and solves were confirmed, how many could not be, and what differs."""

    matched: int
    unchecked: int
    difference: Difference | None = None
    solves: int = 0
    unchecked_solves: int = 0

    @property
    def enough(self) -> bool:
        """Whether at least half of the commands, and of the solves, were confirmed."""
        return self.matched >= max(self.unchecked, 1) and self.solves >= self.unchecked_solves
