"""What a method is given and what it returns."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from sharecam_ros.solver.arrays import Floats, as_zones
from sharecam_ros.solver.camera import Camera, Frame
from sharecam_ros.solver.crowd import Crowd
from sharecam_ros.solver.survey import servable_columns, survey

__all__ = ["Found", "Problem", "UserColumns"]


class UserColumns(NamedTuple):
    """Requests as five contiguous columns. Kernels take this tuple as it is."""

    pan: Floats
    tilt: Floats
    width: Floats
    height: Floats
    weight: Floats


@dataclass
class Problem:
    """Checked input, in a unit in which areas and their sums neither overflow nor vanish."""

    rectangles: Floats
    weights: Floats | None
    camera: Camera
    method: str
    metric: str
    epsilon: float
    slices: int | None
    zones: Floats = field(default_factory=lambda: as_zones(None))
    max_seconds: float = math.inf

    def __post_init__(self) -> None:
        self.crowd = Crowd.of(self.rectangles, self.weights)
        self.survey = survey(self.crowd, self.camera)
        self._users: UserColumns | None = None

    @property
    def users(self) -> UserColumns:
        """The users who have area and weight, and whom the widest frame can reach."""
        if self._users is None:  # Before Python 3.12, cached_property locks out other threads.
            self._users = UserColumns(*servable_columns(self.crowd, self.camera))
        return self._users


class Found(NamedTuple):
    """A method's frame, from `Camera.frame`, and what it proved about the optimum.

    An exact method gives the optimum as `upper_bound`, and one that proves nothing gives
    infinity. `solve` allows for rounding, centres the frame on a flat top and scores it.
    """

    frame: Frame | None
    upper_bound: float
    cut_short: bool = False
