"""Rules out what rasters can, from coarse to fine, while that is cheaper than searching."""

import math
from typing import NamedTuple

import numpy as np

from sharecam_ros.solver.branch.box import PAN, TILT, Box, Goal, Point, halves
from sharecam_ros.solver.branch.ceilings import NO_CEILINGS, Ceilings, shrink
from sharecam_ros.solver.branch.raster import LONG_CELL, Grid, Interior
from sharecam_ros.solver.branch.raster_bound import raster_ceilings
from sharecam_ros.solver.camera import Frame
from sharecam_ros.solver.crowd import Crowd
from sharecam_ros.solver.flat_top import total_score
from sharecam_ros.solver.inputs import Floats
from sharecam_ros.solver.trapezoid import clamp
from sharecam_ros.solver.zones import is_allowed

__all__ = ["Region", "Screened", "plan_raster", "screen"]

_RASTER_USERS = 64
_MAX_KNOTS = 16
_MAX_RASTERS = 64
_MAX_CELLS = 600_000
_MIN_CELLS_ACROSS = 3  # Of the widest frame. A coarser raster rules out next to nothing.
_FINER = 0.67


class Region(NamedTuple):
    """A box that is still in play, and the finest ceilings that cover it."""

    box: Box
    ceilings: Ceilings


class Screened(NamedTuple):
    """What is left to search, most promising first. No other frame beats `dismissed`."""

    regions: list[Region]
    best: Point
    dismissed: float


class _Plan(NamedTuple):
    """A grid, and the least and the greatest width of each slab."""

    grid: Grid
    narrow: Floats
    wide: Floats


def screen(crowd: Crowd, box: Box, goal: Goal) -> Screened:
    """Rasterise a box; then what is left of it, or of its halves, and so on."""
    users = len(crowd.rectangles)
    best, dismissed = Point(0.0, box.left, box.bottom, box.wide), 0.0
    plan = plan_raster(users, box, goal) if users >= _RASTER_USERS else None
    if plan is None:
        return Screened([Region(box, NO_CEILINGS)], best, dismissed)
    ceilings, best = _rasterise(crowd, box, goal, plan, best)
    pending = [(math.inf, box, ceilings, plan)]
    # Rasters are wasted on a flat sum, which a small crowd cannot afford beside its quick sweep.
    rasters, most = 1, clamp(math.isqrt(users) // 16, 2, _MAX_RASTERS)
    regions: list[Region] = []
    while pending:
        pending.sort(key=lambda entry: entry[0])
        _, box, ceilings, plan = pending.pop()
        box, peak, cut_off, cells = shrink(ceilings, box, best.value / goal.share)
        dismissed = max(dismissed, cut_off)
        if cells == 0:
            continue
        costly = _search_cost(cells, plan) > 0.5 + 6000 / users and rasters < most
        finer = plan_raster(users, box, goal) if costly else None
        across, up = box.right - box.left, (box.top - box.bottom) * goal.aspect
        divisible = max(across, up) > box.wide / 4 and len(pending) + len(regions) < 2 + most / 2
        if finer and _coarseness(finer) < _FINER * _coarseness(plan):
            ceilings, best = _rasterise(crowd, box, goal, finer, best)
            pending.append((peak, box, ceilings, finer))
            rasters += 1
        elif finer and divisible:
            for half in halves(box, PAN if across > up else TILT, math.inf, goal.levels):
                pending.append((shrink(ceilings, half, 0.0).peak, half, ceilings, plan))
        else:
            regions.append(Region(box, ceilings))
    return Screened(regions, best, dismissed)


def _rasterise(
    crowd: Crowd, box: Box, goal: Goal, plan: _Plan, best: Point
) -> tuple[Ceilings, Point]:
    """The box's ceilings, and the better of `best` and the raster's favourite."""
    ceilings, (_, pan, tilt, width) = raster_ceilings(crowd, box, *plan)
    pan, tilt = clamp(pan, box.left, box.right), clamp(tilt, box.bottom, box.top)
    if not is_allowed(goal.zones, pan, tilt, width, goal.aspect):
        return ceilings, best
    value = total_score(crowd, Frame(pan, tilt, width, width / goal.aspect), goal.metric)
    return ceilings, max(best, Point(value, pan, tilt, width))


def plan_raster(users: int, box: Box, goal: Goal) -> _Plan | None:
    """The raster that costs about as much to work out as to fill, if it is of any use."""
    levels = goal.levels[(box.narrow <= goal.levels) & (goal.levels <= box.wide)]
    entries = 10_000 + 500 * users**0.45  # Fitted: finer grids fall out of the cache.
    if 0 < len(levels) <= _MAX_KNOTS:
        knot_step = (box.wide - box.narrow) / max(len(levels) - 1, 1)
        grid = _grid(box, goal.aspect, len(levels), knot_step, entries)
        return _Plan(grid, levels, levels) if grid else None
    # Slabs lie between the knots, and take their δ from the knots on either side.
    knots = min(_MAX_KNOTS, 4 + int(_MAX_KNOTS * (1 - box.narrow / box.wide)))
    grid = _grid(box, goal.aspect, knots, (box.wide - box.narrow) / (knots - 2), entries)
    if grid is None:
        return None
    size = box.wide / grid.pan_step
    columns, rows = (box.right - box.left) / grid.pan_step, (box.top - box.bottom) / grid.tilt_step
    slabs = min(
        math.log(box.wide / box.narrow) * size**2,  # Their slack need not be below a cell's.
        4 * (entries + users) / (grid.rows * grid.columns),
        _MAX_CELLS / ((rows + 8) * (columns + 8)),
    )
    cuts = np.geomspace(box.narrow, box.wide, int(slabs) + 2, dtype=np.float64)
    if len(levels) == 0:
        return _Plan(grid, cuts[:-1], cuts[1:])
    firsts = np.unique(np.searchsorted(levels, np.minimum(cuts[:-1], box.wide)))
    return _Plan(grid, levels[firsts], levels[np.append(firsts[1:], 0) - 1])


def _grid(box: Box, aspect: float, knots: int, knot_step: float, entries: float) -> Grid | None:
    """A grid under all the box's frames, unless its cells would be too large or too small."""
    travels = box.right - box.left, (box.top - box.bottom) * aspect
    across, up = (t + box.wide - max(box.narrow - t, 0) * (1 - 1 / LONG_CELL) for t in travels)
    grain = math.ulp(max(-box.left, box.right, -box.bottom * aspect, box.top * aspect))
    step = max(math.sqrt(across * up * (knots + 4) / entries), 1e11 * grain)
    if step > box.wide / _MIN_CELLS_ACROSS:
        return None
    margin = box.wide / 2 + 1.5 * step
    (columns, pan_interior), (rows, tilt_interior) = (
        _axis(travel / step, box.narrow / step, box.wide / step) for travel in travels
    )
    return Grid(
        left=box.left - margin,
        bottom=box.bottom - margin / aspect,
        pan_step=step,
        tilt_step=step / aspect,
        columns=columns,
        rows=rows,
        first_knot=box.narrow / step,
        knot_step=max(knot_step, 1e-4 * box.wide) / step,
        knots=knots,
        pan_interior=pan_interior,
        tilt_interior=tilt_interior,
    )


def _axis(travel: float, narrow: float, wide: float) -> tuple[int, Interior]:
    """The number of nodes, and the interior, for frames whose centre travels so many cells."""
    # The first centre is wide / 2 + 1.5 cells in. Look-ups stray under 3 cells beyond an edge.
    first, end = int((wide - narrow) / 2 + travel) + 6, int((wide + narrow) / 2) - 2
    interior = Interior(first, max(end - first, 0) // LONG_CELL)
    return int(travel + wide) + 8 - (LONG_CELL - 1) * interior.cells, interior


def _coarseness(plan: _Plan) -> float:
    """The square root of a plan's typical slack, which is how far from a peak cells stay live."""
    grid, narrow, wide = plan
    size = wide[-1] / grid.pan_step
    slack = 2.5 / size**2 + wide[-1] / narrow[-1] - 1
    return math.sqrt(slack if narrow is wide else slack + (grid.knot_step / size) ** 2)


def _search_cost(cells: int, plan: _Plan) -> float:
    """Roughly what searching so many cells costs, in passes of the raster over the crowd."""
    grid, narrow, wide = plan
    depth = max(1.0, 2 * (wide[-1] - narrow[-1]) / grid.pan_step)
    return cells * depth * grid.pan_step / wide[-1]
