"""The passes that the search makes over a crowd. A live crowd overrides them to remember each."""

import math

import numpy as np
from numpy.typing import NDArray

from sharecam_ros.solver.branch.active import condense
from sharecam_ros.solver.branch.box import Box, Corners, Folded, Goal, Point
from sharecam_ros.solver.branch.buckets import Buckets
from sharecam_ros.solver.branch.ceilings import Ceilings
from sharecam_ros.solver.branch.grid_plan import GridPlan, plan_raster, plan_samples
from sharecam_ros.solver.branch.iou_ceilings import iou_ceilings
from sharecam_ros.solver.branch.raster import Raster, Tally
from sharecam_ros.solver.branch.raster_bound import raster_ceilings
from sharecam_ros.solver.camera import Frame
from sharecam_ros.solver.crowd import Crowd
from sharecam_ros.solver.flat_top import probe

__all__ = ["SECONDS_PER_READ", "Reader", "condensed"]

# What work is counted as, for each user or each entry of a table.
SECONDS_PER_READ = 5e-9
_SECONDS_PER_SPREAD = 3e-8
_SECONDS_PER_SAMPLE = 2e-10
_SECONDS_PER_ENTRY = 5e-9
_SECONDS_PER_RASTER = 1e-4

_RASTER_USERS = 64
_MAX_RASTERS = 64
_FIRST_SLACK, _LARGER = 0.035, 8
_MAX_SAMPLED_SLACK = 0.1  # Beyond this a raster is as tight for IOU, and quicker.


class Reader:
    """Reads a whole crowd, or the part of a sorted one that is near a box."""

    sorts_above = (
        0.0  # Sorting pays with so many live cells for each cell of a wide box's footprint.
    )

    def __init__(
        self, goal: Goal, crowd: Crowd | None, part: tuple[Buckets, Box] | None = None
    ) -> None:
        self.goal, self._crowd, self._part = goal, crowd, part
        self.users = part[0].count(part[1]) if part else len(self.crowd.rectangles)
        # Rasters are wasted on a flat sum, which a small crowd cannot afford beside its sweep.
        self.rasters_left = min(max(math.isqrt(self.users) // 16, 2), _MAX_RASTERS)

    @property
    def crowd(self) -> Crowd:
        """The users. A part is copied only when its turn comes."""
        if self._crowd is None:
            assert self._part
            self._crowd = self._part[0].near(self._part[1])
        return self._crowd

    @property
    def is_sorted(self) -> bool:
        """Whether `within` is cheap."""
        return self._part is not None

    def within(self, box: Box) -> "Reader":
        """A reader of the users near a box, or this one if that has hardly more."""
        if self._part is None:
            return Reader(self.goal, None, (Buckets(self.crowd, box, self.goal.aspect), box))
        reader = Reader(self.goal, None, (self._part[0], box))
        reader.rasters_left = min(reader.rasters_left, self.rasters_left)
        return reader if self._crowd is None or 2 * reader.users < self.users else self

    def plan(self, box: Box, slack: float) -> GridPlan | None:
        """Ceilings that cover the box and have less slack than this, if there are any."""
        if self.users < _RASTER_USERS:
            return None
        plan = plan_samples(box, self.goal.aspect) if self.goal.metric.iou else None
        if plan is None or plan.slack(box) > _MAX_SAMPLED_SLACK:
            plan = self._plan_raster(box, slack)
        return plan if plan and plan.slack(box) < slack else None

    def seconds(self, plan: GridPlan) -> float:
        """What a plan's ceilings cost."""
        nodes = plan.grid.rows * plan.grid.columns
        entries = nodes * (plan.grid.knots + len(plan.widths) + 2)
        each = _SECONDS_PER_SPREAD + (0 if plan.grid.knots else _SECONDS_PER_SAMPLE * nodes)
        return _SECONDS_PER_RASTER + _SECONDS_PER_ENTRY * entries + each * self._to_read(plan)

    def ceilings(self, plan: GridPlan, folded: Folded, floor: float) -> tuple[Ceilings, Point]:
        """As `raster_ceilings`, for a box within the plan's."""
        box = folded.box
        if plan.grid.knots == 0:
            return iou_ceilings(self.crowd, plan.grid, box, self.goal)
        widths = plan.widths[(plan.widths[:, 1] >= box.narrow) & (plan.widths[:, 0] <= box.wide)]
        return raster_ceilings(self._raster(plan), plan.grid, widths, folded, self.goal, floor)

    def near(self, box: Box) -> tuple[Crowd, Corners]:
        """Users, and a bilinear sum at the box's corners, that add up to the crowd on the box."""
        return self.crowd, (0.0, 0.0, 0.0, 0.0)

    def score(self, frame: Frame) -> float:
        """The true sum at a frame."""
        return probe(self.crowd, frame, self.goal.metric)[0]

    def _plan_raster(self, box: Box, slack: float) -> GridPlan | None:
        # The first grid of a sorted part is larger, so that fewer parts share their users.
        first = self.is_sorted and slack >= _FIRST_SLACK and len(self.goal.levels) == 0
        return plan_raster(self.users * (_LARGER if first else 1), box, self.goal, slack)

    def _raster(self, plan: GridPlan) -> Raster:
        return Tally(self.crowd, plan.grid).raster()

    def _to_read(self, plan: GridPlan) -> int:
        return self.users


def condensed(crowd: Crowd, box: Box, goal: Goal) -> tuple[NDArray[np.int64], Folded]:
    """The rows that are not bilinear on a box, and the sum of the others."""

    def work(part: Crowd) -> tuple[NDArray[np.int64], Corners]:
        rows = np.empty(len(part.rectangles), np.int64)
        count, corners = condense(part, box, goal, rows)
        return rows[:count], corners

    (rows, corners), *others = crowd.in_parts(work)
    folded = Folded(box, corners)
    for more, corners in others:
        rows, folded = np.append(rows, more + len(crowd.rectangles) // 2), folded.plus(corners)
    return rows, folded
