"""Chooses the grid and the slabs of a raster."""

import math
from typing import NamedTuple

import numpy as np

from sharecam_ros.solver.arrays import Floats
from sharecam_ros.solver.branch.box import Box, Goal
from sharecam_ros.solver.branch.raster import Grid, Interior, saved_nodes

__all__ = ["GridPlan", "plan_raster", "plan_samples"]

_MAX_KNOTS = 16
_MAX_CELLS = 600_000  # Of ceilings. Bounds their memory.
_MIN_CELLS_ACROSS = 3  # Of the widest frame. A coarser raster rules out next to nothing.
_EDGE_SLACK = 2.5  # A ceiling's typical excess, times the square of the frame's size in cells.
_IOU_SLACK = 0.1  # A raster bounds IOM, which is typically this much more than IOU, or more.
_ENOUGH = 0.5  # The share of ε that a raster may have as slack.
_LEAST_KNOTS, _KNOTS_PER_FOLD = 8, 2  # For each factor of e in width. More leave fewer nodes.
_MAX_SAMPLES = 1500
_SAMPLES_PER_FRAME, _SAMPLES_PER_BOX, _FINEST_SAMPLES = 8, 10, 1e-3
_LONG_CELL, _MAX_LONG_CELLS = 16, 12  # Fewer would overcount the edges that end in them.
_CORNER_TABLES = 4  # A node has these entries besides one for each knot.


class GridPlan(NamedTuple):
    """A grid under a box's frames, and a row for each slab: its least and greatest width.

    A grid without knots is for `iou_ceilings`, and any other for a raster.
    """

    box: Box
    grid: Grid
    widths: Floats
    least_slack: float = 0.0

    def slack(self, box: Box) -> float:
        """The ceilings' typical excess in a box, as a share of the sum."""
        width, depth = math.sqrt(box.narrow * box.wide), self.widths[0, 1] - self.widths[0, 0]
        slack = _EDGE_SLACK * (self.grid.pan_step / width) ** 2
        if depth > 0:
            slack += depth / width + (self.grid.knot_step * self.grid.pan_step / width) ** 2 / 2
        return max(float(slack), self.least_slack)


def plan_raster(users: int, box: Box, goal: Goal, slack: float = math.inf) -> GridPlan | None:
    """The raster that costs about as much to sum as to fill, or less if ε and `slack` allow."""
    levels = goal.levels[(box.narrow <= goal.levels) & (goal.levels <= box.wide)]
    entries = 10_000 + 500 * users**0.45  # Fitted: finer grids fall out of the cache.
    enough = min(_ENOUGH * (1 - goal.share), slack / 2)
    if 0 < len(levels) <= _MAX_KNOTS:
        knots, knot_step = len(levels), (box.wide - box.narrow) / max(len(levels) - 1, 1)
    else:  # Slabs lie between the knots, and take their δ from the knots on either side.
        knots = min(
            _MAX_KNOTS, _LEAST_KNOTS + int(_KNOTS_PER_FOLD * math.log(box.wide / box.narrow))
        )
        knot_step = (box.wide - box.narrow) / (knots - 2)
    finest = box.narrow * math.sqrt(enough / 3 / _EDGE_SLACK)
    grid = _grid(box, goal.aspect, knots, knot_step, entries, finest)
    if grid is None:
        return None
    if 0 < len(levels) <= _MAX_KNOTS:
        widths = levels.repeat(2).reshape(-1, 2)
    else:
        widths = _slabs(users + entries, box, grid, levels, enough)
    return GridPlan(box, grid, widths, _IOU_SLACK * goal.metric.iou)


def plan_samples(box: Box, aspect: float) -> GridPlan | None:
    """A grid for `iou_ceilings`, unless it would be too large."""
    across, up = box.right - box.left, (box.top - box.bottom) * aspect
    step = min(box.narrow / _SAMPLES_PER_FRAME, max(across, up) / _SAMPLES_PER_BOX)
    step = max(step, box.wide * _FINEST_SAMPLES)
    if (across / step + 2) * (up / step + 2) > _MAX_SAMPLES or step < 1e11 * _grain(box, aspect):
        return None
    columns, rows, none = int(across / step) + 2, int(up / step) + 2, Interior()
    grid = Grid(box.left, box.bottom, step, step / aspect, columns, rows, 0.0, 0.0, 0, none, none)
    return GridPlan(box, grid, np.array([box[4:]]))


def _slabs(work: float, box: Box, grid: Grid, levels: Floats, enough: float) -> Floats:
    """Equal slabs, with about the slack that a cell has, as far as work and memory allow."""
    slack = max(_EDGE_SLACK * grid.pan_step**2 / (box.narrow * box.wide) * 0.8, enough / 2)
    columns, rows = (box.right - box.left) / grid.pan_step, (box.top - box.bottom) / grid.tilt_step
    count = min(
        (box.wide - box.narrow) / math.sqrt(box.narrow * box.wide) / slack,
        4 * work / (grid.rows * grid.columns),
        _MAX_CELLS / ((rows + 8) * (columns + 8)),
    )
    cuts = np.linspace(box.narrow, box.wide, int(count) + 2)
    if len(levels) == 0:
        return np.column_stack([cuts[:-1], cuts[1:]])
    firsts = np.unique(np.searchsorted(levels, np.minimum(cuts[:-1], box.wide)))
    return np.column_stack([levels[firsts], levels[np.append(firsts[1:], 0) - 1]])


def _grain(box: Box, aspect: float) -> float:
    return math.ulp(max(-box.left, box.right, -box.bottom * aspect, box.top * aspect))


def _grid(
    box: Box, aspect: float, knots: int, knot_step: float, entries: float, finest: float
) -> Grid | None:
    """A grid under all the box's frames, unless its cells would be too large or too small."""
    travels = box.right - box.left, (box.top - box.bottom) * aspect
    step, least = math.inf, max(min(finest, box.wide / 8), 1e11 * _grain(box, aspect))
    insides = [max(box.narrow - travel, 0) for travel in travels]
    for _ in range(3):  # The room that the long cells take depends on the step.
        across, up = (
            travel + box.wide - inside + min(inside / _LONG_CELL, _MAX_LONG_CELLS * step)
            for travel, inside in zip(travels, insides, strict=True)
        )
        step = max(math.sqrt(across * up * (knots + _CORNER_TABLES) / entries), least)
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
    cells = min((end - first) // _LONG_CELL, _MAX_LONG_CELLS)
    interior = Interior(first, cells, (end - first) // cells) if cells > 0 else Interior()
    return int(travel + wide) + 8 - saved_nodes(interior), interior
