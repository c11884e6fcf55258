"""Rules out what rasters can, from coarse to fine, and branches over the rest."""

import math
from copy import copy
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from sharecam_ros.solver.branch.active import new_stack
from sharecam_ros.solver.branch.box import WIDTH, Box, Folded, Goal, Point, halves, unfold
from sharecam_ros.solver.branch.boxes import Outcome, branch_and_bound
from sharecam_ros.solver.branch.ceilings import shrink
from sharecam_ros.solver.branch.grid_plan import GridPlan
from sharecam_ros.solver.branch.passes import SECONDS_PER_READ, Reader, condensed
from sharecam_ros.solver.branch.region import Region
from sharecam_ros.solver.camera import Frame
from sharecam_ros.solver.crowd import Crowd, side_by_side
from sharecam_ros.solver.trapezoid import clamp
from sharecam_ros.solver.zones import is_allowed

__all__ = ["Search"]

# What work is counted as.
_SECONDS_PER_VISIT = 1e-8  # Of a user in a box, or twice that with IOU.
_VISITS_TO_START = 3  # Of each user, before the first box is cut.
_SECONDS_PER_SORTED = 1.5e-8
_SECONDS_PER_STEP = 1e-4

_SHARED_USERS = 30_000  # From here on, two threads share out the parts of a sorted crowd.
_THREADED_ROWS = 6_000  # From here on, two threads each branch over half a box.
_CLOSE_LOOK_ROWS = 2_000  # With so many bent users left, one more raster is quicker than boxes.
_DIVISIBLE_USERS = 10_000  # A smaller crowd is not worth sorting, or searching for islands.
_FINER = 0.45  # Further ceilings must leave at most this share of the slack.
# A large region is divided until its parts' ceilings have no more slack than one of these.
_GOOD_SLACK, _GOOD_SLAB_SLACK, _FAIR_SLACK = 0.05, 0.035, 0.11
_SORT_AREA, _PART_AREA = 60, 20  # In frames. Smaller parts would share most of their users.
_BAND = 3  # The ratio of widths that one grid serves well.
_ISLANDS = 0.5  # Halves that shrink to this share of a region had empty space between them.
_ISLANDS_AREA, _SPARSE = 12, 0.05  # So has a region of this area with this share of it live.
_COSTLY = 8  # In rasters. Branching that costs more makes even small regions worth halving.
_LEAST_TRAVEL, _LEAST_COSTLY_TRAVEL = 0.25, 0.03  # Of a region that is halved, in frames.


class Search:
    """A search that can be stopped and resumed. Work is counted, so the outcome repeats.

    Every frame is in a pending region, or scores at most `dismissed` or `best`.
    """

    def __init__(self, goal: Goal, pending: list[Region], best: Point) -> None:
        self.goal, self.pending, self.best = goal, pending, best
        self.dismissed = self.seconds = 0.0

    @staticmethod
    def of(reader: Reader, box: Box) -> "Search":
        """A search of a whole box."""
        nothing = Point(0.0, box.left, box.bottom, box.wide)
        return Search(reader.goal, [Region(math.inf, box, reader)], nothing)

    @property
    def bound(self) -> float:
        """No frame scores more."""
        return max(self.best.value, self.dismissed, *(region.bound for region in self.pending))

    @property
    def _users(self) -> int:
        return sum(region.reader.users for region in self.pending)

    def run(self, seconds: float) -> bool:
        """Work until `self.seconds` reaches this. Returns whether the search is complete."""
        # A pass over a whole crowd has two threads of its own. The parts of a sorted one are dealt
        # out to two searches that share nothing, so that the answer does not depend on timing.
        large = any(region.reader.users >= _SHARED_USERS for region in self.pending)
        if parts := sorted(self._work(seconds, defer=large), key=lambda part: part.bound):
            shares = [Search(self.goal, [], self.best) for _ in range(2)]
            for part in reversed(parts):  # The most promising first, each to the lighter share.
                min(shares, key=lambda share: share._users).pending.insert(0, part)
            side_by_side(lambda share: share._work(seconds - self.seconds, defer=False), shares)
            self.best = max(share.best for share in shares)
            self.dismissed = max(self.dismissed, *(share.dismissed for share in shares))
            self.seconds += max(share.seconds for share in shares)
            self.pending += [region for share in shares for region in share.pending]
        return not self.pending

    def offer(self, reader: Reader, pan: float, tilt: float, width: float) -> None:
        """Score a frame, and keep it if it is allowed and the best so far."""
        if is_allowed(self.goal.zones, pan, tilt, width, self.goal.aspect):
            value = reader.score(Frame(pan, tilt, width, width / self.goal.aspect))
            self.best = max(self.best, Point(value, pan, tilt, width))

    def _work(self, seconds: float, defer: bool) -> list[Region]:
        """Go depth first, so that few ceilings are in memory. Returns the deferred parts."""
        deferred: list[Region] = []
        while self.pending and self.seconds < seconds:
            region = self._shrink(self.pending.pop())
            if region.cells == 0:
                continue
            self.seconds += _SECONDS_PER_STEP
            if region.reader.is_sorted:
                region = region._replace(reader=region.reader.within(region.box))
            step = None if region.screened else self._next_step(region, seconds)
            if isinstance(step, list):
                self.pending += sorted(step, key=lambda part: part.bound)
            elif defer and region.reader.is_sorted:
                deferred.append(region._replace(reader=copy(region.reader)))
            elif step:
                self.pending.append(self._refine(region, step))
            elif self.goal.metric.iou and not region.screened:  # Costly: do it last, if at all.
                self.pending.insert(0, region._replace(screened=True))
            elif not self._branch(region, seconds):
                break
        return deferred

    def _shrink(self, region: Region) -> Region:
        """The part of a region that could beat the best frame."""
        if region.plan is None:
            return region
        box, peak, cut_off, cells = shrink(
            region.ceilings, region.box, self.best.value / self.goal.share
        )
        self.dismissed = max(self.dismissed, cut_off)
        return Region(min(peak, region.bound), box, *region[2:5], cells, region.screened)

    def _next_step(self, region: Region, seconds: float) -> GridPlan | list[Region] | None:
        """Finer ceilings, or parts that allow them, or None if it is time to branch."""
        reader, plan = region.reader, region.plan
        if reader.rasters_left <= 0 or (plan and region.branching_seconds < reader.seconds(plan)):
            return self._levels_apart(region)
        divisible = reader.users > _DIVISIBLE_USERS
        large = divisible and region.area > (_PART_AREA if reader.is_sorted else _SORT_AREA)
        if plan and (parts := self._parts_at_once(region, divisible, large, seconds)):
            return parts
        slack = _FINER * region.slack
        if large and (plan or reader.is_sorted):
            slack = min(slack, self._good_slack(region))
        if finer := reader.plan(region.box, slack):
            return finer if self.seconds + reader.seconds(finer) < seconds else None
        if large and not (plan or reader.is_sorted):
            return self._sort(region, seconds)
        if (plan or large) and self._has_room(reader):
            if divisible and region.box.wide > _BAND * region.box.narrow:
                return self._halves(region, WIDTH)
            costly = plan and region.branching_seconds > _COSTLY * reader.seconds(plan)
            least = _LEAST_COSTLY_TRAVEL if costly else _LEAST_TRAVEL
            if max(region.travel) > least and (divisible or not reader.is_sorted):
                return self._halves(region, region.longer_axis)
        return self._levels_apart(region)

    def _good_slack(self, region: Region) -> float:
        """IOU cannot reach the good one, and for frames smaller than a cell it costs too much."""
        if self.goal.metric.iou:
            return _FAIR_SLACK
        if len(self.goal.levels):
            return _GOOD_SLACK
        return _FAIR_SLACK if region.slack > 1 else _GOOD_SLAB_SLACK

    def _parts_at_once(
        self, region: Region, divisible: bool, large: bool, seconds: float
    ) -> list[Region] | None:
        """What should be done with a region even if it could have finer ceilings as it is."""
        reader, box, iou = region.reader, region.box, self.goal.metric.iou
        spread_out = large and region.cells > reader.sorts_above * region.footprint
        if divisible and not reader.is_sorted and (iou or spread_out):
            return self._sort(region, seconds)
        if iou and box.wide > box.narrow * (1 + min(region.slack, 0.1) / 4):
            return self._halves(region, WIDTH)  # Its ceilings have one thin slab.
        if divisible and self._has_room(reader):
            parts = self._halves(region, region.longer_axis)
            sparse = region.area > _ISLANDS_AREA and region.live_share < _SPARSE
            if sparse or sum(part.footprint for part in parts) < _ISLANDS * region.footprint:
                return parts
        return None

    def _has_room(self, reader: Reader) -> bool:
        """Whether a crowd that is read whole for each region can afford another region."""
        if reader.is_sorted:
            return True
        return sum(other.reader is reader for other in self.pending) <= reader.rasters_left / 2

    def _refine(self, region: Region, plan: GridPlan) -> Region:
        reader, box = region.reader, region.box
        self.seconds += reader.seconds(plan)
        reader.rasters_left -= 1
        ceilings, guess = reader.ceilings(plan, Folded(box), self.best.value / self.goal.share)
        depth = (plan.widths[0, 1] - plan.widths[0, 0]) / guess.width  # Inflates the estimate.
        if guess.value > self.best.value * (1 + min(plan.slack(box), 0.01) / 8 + depth / 2):
            pan, tilt = clamp(guess.pan, *box[0:2]), clamp(guess.tilt, *box[2:4])
            self.offer(reader, pan, tilt, clamp(guess.width, box.narrow, box.wide))
        return Region(region.bound, box, reader, ceilings, plan)

    def _sort(self, region: Region, seconds: float) -> list[Region] | None:
        """Sort the crowd, for this region and for all others that read it."""
        reader = region.reader
        if not self._spend(_SECONDS_PER_SORTED * reader.users, seconds):
            return None
        boxes = [region.box, *(other.box for other in self.pending if other.reader is reader)]
        whole = reader.within(reduce(Box.around, boxes))
        self.pending = [r._replace(reader=whole) if r.reader is reader else r for r in self.pending]
        return [region._replace(reader=whole)]

    def _halves(self, region: Region, axis: int) -> list[Region]:
        cut = math.sqrt(region.box.narrow * region.box.wide) if axis == WIDTH else math.inf
        boxes = halves(region.box, axis, cut, self.goal.levels)
        return [self._shrink(region._replace(box=box)) for box in boxes]

    def _levels_apart(self, region: Region) -> list[Region] | None:
        """Users fold only at one width, so a large crowd takes a few zoom levels one by one."""
        levels, box = self.goal.levels, region.box
        if region.reader.users < _SHARED_USERS:
            return None
        count = np.count_nonzero((box.narrow <= levels) & (levels <= box.wide))
        return self._halves(region, WIDTH) if 1 < count <= 3 else None

    def _branch(self, region: Region, seconds: float) -> bool:
        """Search a region to its end, or put it back if the work runs out."""
        goal, visit = self.goal, _SECONDS_PER_VISIT * (2 if self.goal.metric.iou else 1)
        crowd, corners = region.reader.near(region.box)
        if not self._spend(SECONDS_PER_READ * len(crowd.rectangles), seconds):
            self.pending.append(region)
            return False
        rows, folded = condensed(crowd, region.box, goal)
        if not self._spend(_VISITS_TO_START * visit * len(rows), seconds):
            self.pending.append(region)
            return False
        folded = folded.plus(corners)
        folds = region.box.narrow == region.box.wide and not goal.metric.iou
        if folds and len(rows) >= _CLOSE_LOOK_ROWS:
            region = self._look_closer(region, crowd, rows, folded, seconds)
            if region.cells == 0:
                return True
        budget = int(min(seconds - self.seconds, 1e9) / visit)

        def search(box: Box) -> Outcome:
            start = crowd, rows, Folded(box, unfold(folded, box)), new_stack(len(rows))
            return branch_and_bound(*start, goal, region.ceilings, self.best, budget)

        threaded = len(rows) >= _THREADED_ROWS and max(region.travel) > 0
        boxes = (
            halves(region.box, region.longer_axis, math.inf, goal.levels)
            if threaded
            else [region.box]
        )
        outcomes = side_by_side(search, boxes)
        self.seconds += visit * max(outcome.visits for outcome in outcomes)
        for box, (best, dismissed, unsearched, _) in zip(boxes, outcomes, strict=True):
            self.best, self.dismissed = max(self.best, best), max(self.dismissed, dismissed)
            if unsearched:
                self.pending.append(region._replace(bound=min(region.bound, unsearched), box=box))
        return not any(outcome.unsearched for outcome in outcomes)

    def _look_closer(
        self, region: Region, crowd: Crowd, rows: NDArray[np.int64], folded: Folded, seconds: float
    ) -> Region:
        """Finer ceilings at one width, from only the rows that are not folded."""
        reader = Reader(self.goal, crowd.take(rows))
        plan = reader.plan(region.box, _FINER * region.slack)
        if plan is None or not self._spend(reader.seconds(plan), seconds):
            return region
        ceilings, _ = reader.ceilings(plan, folded, 0.0)
        return self._shrink(region._replace(ceilings=ceilings, plan=plan))

    def _spend(self, cost: float, seconds: float) -> bool:
        """Count this work, if there is time for it."""
        affordable = self.seconds + cost < seconds
        self.seconds += cost * affordable
        return affordable
