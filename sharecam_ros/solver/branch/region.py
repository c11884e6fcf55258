"""A part of the search that is still in play."""

import math
from typing import NamedTuple

from sharecam_ros.solver.branch.box import PAN, TILT, Box
from sharecam_ros.solver.branch.ceilings import NO_CEILINGS, Ceilings
from sharecam_ros.solver.branch.grid_plan import GridPlan
from sharecam_ros.solver.branch.passes import Reader
from sharecam_ros.solver.trapezoid import clamp

__all__ = ["Region"]

# What branching costs for each live cell: for each user that its boxes read, and besides.
_SECONDS_PER_USER, _SECONDS_PER_CELL = 5e-8, 1e-6
_LEAST_CELLS = 30  # Fewer are hardly quicker, since the way down to a vertex is as long.


class Region(NamedTuple):
    """A box, a bound on it, its users, and the finest ceilings that cover it, with their plan."""

    bound: float
    box: Box
    reader: Reader
    ceilings: Ceilings = NO_CEILINGS
    plan: GridPlan | None = None
    cells: int = 1  # How many of the box's cells could beat the best frame.
    screened: bool = False  # No further ceilings would pay.

    @property
    def travel(self) -> tuple[float, float]:
        """The box's two sides, in widths of its middling frame."""
        box, width = self.box, math.sqrt(self.box.narrow * self.box.wide)
        up = (box.top - box.bottom) * self.reader.goal.aspect
        return (box.right - box.left) / width, up / width

    @property
    def longer_axis(self) -> int:
        across, up = self.travel
        return PAN if across > up else TILT

    @property
    def area(self) -> float:
        """Of what the box's frames can show, in middling frames."""
        across, up = self.travel
        return (across + 1) * (up + 1)

    @property
    def slack(self) -> float:
        return self.plan.slack(self.box) if self.plan else math.inf

    @property
    def footprint(self) -> float:
        """The box's cells in one slab, live or not."""
        box, ceilings = self.box, self.ceilings
        columns = (box.right - box.left) / ceilings.pan_step + 1
        return columns * ((box.top - box.bottom) / ceilings.tilt_step + 1) * (self.cells > 0)

    @property
    def live_share(self) -> float:
        """Of the box's cells in all its slabs."""
        slabs = self.ceilings.slabs
        count = ((slabs[:, 3] >= self.box.narrow) & (slabs[:, 2] <= self.box.wide)).sum()
        return float(self.cells / (self.footprint * count))

    @property
    def branching_seconds(self) -> float:
        """A rough guess. At one width, IOM reads only the users who are bent in a cell."""
        across, up = self.travel
        users = self.reader.users * min(1.0, 9 / ((across + 2) * (up + 2)))
        if not self.reader.goal.metric.iou:
            folding = len(self.reader.goal.levels) > 0
            users *= clamp(self.ceilings.pan_step / self.box.wide, 0 if folding else 0.1, 1.0)
        cells = (self.cells + _LEAST_CELLS) * (_SECONDS_PER_USER * users + _SECONDS_PER_CELL)
        # Several frames apart, cells are reached only by reading everyone between them, often.
        return cells + _SECONDS_PER_USER * self.reader.users * math.log2(max(across, up, 1))
