"""Remembers the search's passes over a crowd, and brings each up to date with what changed.

Rasters and folded sums are linear in the users. Each is made for a somewhat larger box than was
asked for, so that it still serves when the peak has moved a little.
"""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from sharecam_ros.solver.branch.box import Box, Corners, Folded, Goal, unfold
from sharecam_ros.solver.branch.grid_plan import GridPlan, plan_raster
from sharecam_ros.solver.branch.passes import Reader, condensed
from sharecam_ros.solver.branch.raster import Raster, Tally
from sharecam_ros.solver.camera import Frame
from sharecam_ros.solver.crowd import Crowd, side_by_side
from sharecam_ros.solver.flat_top import PROBE, probe
from sharecam_ros.solver.live.ledger import Change, Ledger

__all__ = ["LiveReader"]

_MAX_KEPT = 16  # Rasters, and lists.
_IDLE_ROUNDS = 6  # What has not been used for so long is no longer worth updating.
_MAX_CHANGE = 0.3  # Of the crowd in one round. Beyond this, reading it all again is quicker.
_MAX_TURNOVER = 4  # Of a raster's weight. Rounding grows with it, and loosens the ceilings.
_MAX_CANCELLED = 1000  # Times a folded sum, which then still has 12 good digits.
_RENEWED = 16  # A kept raster is counted as if it were made anew once in so many rounds.
_COARSER = 5  # Rasters of several widths are planned as for fewer users: each is summed often.
# A box grows on each side by the first share of its own size and the second of the frame's.
_RASTER_MARGINS, _LIST_MARGINS = (0.3, 0.012), (0.3, 0.01)


@dataclass(eq=False)
class _KeptRaster:
    plan: GridPlan
    tally: Tally
    summed: Raster | None = None
    idle: int = 0

    def update(self, signed: Crowd) -> None:
        self.tally.add(signed)
        self.summed = None if self.idle else self.tally.raster()
        self.idle += 1


@dataclass(eq=False)
class _KeptList:
    """The users who are not bilinear on a box, their rows in the ledger, and the others' sum."""

    users: Crowd
    rows: NDArray[np.int64]
    folded: Folded
    cancelled: float = 0.0
    idle: int = 0

    @property
    def exact(self) -> bool:
        return self.cancelled <= _MAX_CANCELLED * max(self.folded.corners)

    def update(self, change: Change, crowd: Crowd, goal: Goal) -> None:
        _, lost = condensed(change.gone, self.folded.box, goal)
        rows, gained = condensed(change.new, self.folded.box, goal)
        self.folded = self.folded.plus(lost.corners, -1.0).plus(gained.corners)
        self.rows = np.append(self.rows, rows + len(crowd.weights) - len(change.new.weights))
        rectangles = np.concatenate([self.users.rectangles, change.new.rectangles[rows]])
        self.users = Crowd.of(rectangles, crowd.weights.take(self.rows))
        self.cancelled, self.idle = self.cancelled + max(lost.corners), self.idle + 1


class LiveReader(Reader):
    """Reads a ledger. A pass costs little if a like one was made in the last few rounds."""

    sorts_above = 0.8  # Sorting reads every user, and is not remembered.

    def __init__(self, goal: Goal, limits: Box) -> None:
        self._ledger, self._limits = Ledger(), limits
        self._rasters: list[_KeptRaster] = []
        self._lists: list[_KeptList] = []
        super().__init__(goal, self._ledger.crowd)

    def next_round(self, goal: Goal, sources: Mapping[Hashable, Crowd]) -> Crowd:
        """Replace some sources' users, and return the new ones. Of the goal, only zones change."""
        change = self._ledger.replace(sources)
        super().__init__(goal, self._ledger.crowd)
        self.users, self.rasters_left = self._ledger.users, _MAX_KEPT
        (gone, lost), (new, gained) = change.gone, change.new
        if len(gone) + len(new) > _MAX_CHANGE * self.users:
            self._rasters, self._lists = [], []
            return change.new
        if change.packed:
            self._lists = []
        signed = Crowd.of(np.concatenate([gone, new]), np.concatenate([-lost, gained]))
        jobs = [partial(kept.update, signed) for kept in self._rasters]
        jobs += [partial(kept.update, change, self.crowd, goal) for kept in self._lists]
        side_by_side(lambda queue: [job() for job in queue], [iter(jobs)] * 2)  # One for both.
        self._rasters = [kept for kept in self._rasters if kept.idle <= _IDLE_ROUNDS]
        self._lists = [kept for kept in self._lists if kept.idle <= _IDLE_ROUNDS and kept.exact]
        return change.new

    def near(self, box: Box) -> tuple[Crowd, Corners]:
        kept = self._list(box)
        return kept.users, unfold(kept.folded, box)

    def score(self, frame: Frame) -> float:
        return self.probe(frame)[0]

    def probe(self, frame: Frame) -> list[float]:
        """As `flat_top.probe`."""
        pan, tilt, width, height = frame
        across, up = PROBE * width, PROBE * height
        around = Box(pan - across, pan + across, tilt - up, tilt + up, width, width)
        users, (a, b, c, d) = self.near(around)
        folded = ((a + b + c + d) / 4, (a + c) / 2, (b + d) / 2, (a + b) / 2, (c + d) / 2)
        listed = probe(users, frame, self.goal.metric)
        return [one + other for one, other in zip(folded, listed, strict=True)]

    def _list(self, box: Box) -> _KeptList:
        covering = (kept for kept in self._lists if kept.folded.box.holds(box))
        kept = min(covering, key=lambda kept: len(kept.rows), default=None)
        if kept is None:
            rows, folded = condensed(self.crowd, self._grown(box, *_LIST_MARGINS), self.goal)
            kept = _KeptList(self.crowd.take(rows), rows, folded)
            self._lists = [*self._lists[1 - _MAX_KEPT :], kept]
            while sum(len(each.rows) for each in self._lists[1:]) > self.users:  # Bounds memory.
                del self._lists[0]
        kept.idle = 0
        return kept

    def _plan_raster(self, box: Box, slack: float) -> GridPlan | None:
        plans = (kept.plan for kept in self._rasters)
        covering = [plan for plan in plans if plan.slack(box) < slack and plan.box.holds(box)]
        if covering:
            return min(covering, key=lambda plan: plan.slack(box))
        grown = self._grown(box, *_RASTER_MARGINS).within(self._limits)
        users = self.users // (_COARSER if box.narrow < box.wide else 1)
        plan = plan_raster(users, grown, self.goal, slack)
        # A raster that is small beside its margins gains too little to repay its upkeep.
        small = box.right - box.left + box.top - box.bottom < box.wide / 4
        return None if plan and small and plan.slack(box) > slack / 2 else plan

    def _raster(self, plan: GridPlan) -> Raster:
        kept = next((kept for kept in self._rasters if kept.plan is plan), None)
        known = kept is not None
        if kept is None:
            kept = _KeptRaster(plan, Tally(self.crowd, plan.grid))
            self._rasters = sorted(self._rasters, key=lambda kept: kept.idle)[: _MAX_KEPT - 1]
            self._rasters.append(kept)
        kept.summed, kept.idle = kept.summed or kept.tally.raster(), 0
        if kept.tally.weight > _MAX_TURNOVER * kept.summed.weight and known:
            self._rasters.remove(kept)
            return self._raster(plan)
        return kept.summed

    def _to_read(self, plan: GridPlan) -> int:
        kept = any(kept.plan is plan for kept in self._rasters)
        return self.users // _RENEWED if kept else self.users

    def _grown(self, box: Box, share: float, frame_share: float) -> Box:
        left, right, bottom, top, narrow, wide = box
        across = share * (right - left) + frame_share * wide
        up = share * (top - bottom) + frame_share * wide / self.goal.aspect
        zoom = 0.0 if len(self.goal.levels) else share * (wide - narrow)
        narrow = max(narrow - zoom, self._limits.narrow)
        return Box(left - across, right + across, bottom - up, top + up, narrow, wide + zoom)
