"""Method `sweep`: the O(mn²) algorithm of Song, van der Stappen and Goldberg.

At each zoom level a maximum lies where a column meets a row, these being the users' plateau
edges clamped to the camera's limits. A line sweeps the columns from left to right, and carries
the sum's value and slope on every row.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sharecam_ros.solver.arrays import Floats
from sharecam_ros.solver.kernel import helper, kernel
from sharecam_ros.solver.problem import Found, Problem, UserColumns
from sharecam_ros.solver.trapezoid import clamp, rank, shared_length, trapezoid
from sharecam_ros.solver.work_limits import refuse_excess

__all__ = [
    "SECONDS_PER_HANDFUL_USER",
    "SECONDS_PER_USER",
    "level_seconds",
    "search",
    "sweep_levels",
]

# What one zoom level costs.
SECONDS_PER_USER = 2e-7
SECONDS_PER_HANDFUL_USER = 5e-7  # All told, in a crowd of some dozens.
_SECONDS_PER_LINE = 1.5e-7
_SECONDS_PER_PAIR = 2e-9
_SECONDS_PER_UPDATE = 2e-10


class _Events(NamedTuple):
    """Four events a user, at index 4 * user + k, in one linked list for each moment.

    Moment 2c is just before column c is measured, and 2c + 1 just after. Jumps and bends are
    changes of value and slope, for each unit of the user's trapezoid along tilt.
    """

    first: NDArray[np.int64]
    following: NDArray[np.int64]
    jump: Floats
    bend: Floats


def search(problem: Problem) -> Found:
    """The optimum over the zoom levels."""
    count, widths = problem.survey.servable, problem.camera.widths()
    refuse_excess(
        problem,
        f"sweep on {count:,} users and {len(widths)} zoom levels",
        "use method 'exact', which finds the same optimum",
        seconds=_SECONDS_PER_PAIR * len(widths) * count**2,
    )
    return sweep_levels(problem, widths)


def sweep_levels(problem: Problem, widths: Floats) -> Found:
    """The optimum over these widths, however long it takes."""
    users, camera = problem.users, problem.camera
    value, pan, tilt, width = _sweep_levels(users, camera.pan, camera.tilt, widths, camera.aspect)
    return Found(camera.frame(pan, tilt, width), value)


def level_seconds(problem: Problem, width: float) -> float:
    """About how long one zoom level takes. Repeated coordinates make it far less than n²."""
    users, camera = problem.users, problem.camera
    height = width / camera.aspect
    columns = np.unique(_plateau_edges(users.pan, users.width, width, camera.pan))
    rows = np.unique(_plateau_edges(users.tilt, users.height, height, camera.tilt))
    reach = (users.height + height) / 2
    lows, highs = np.sort(users.tilt - reach), np.sort(users.tilt + reach)  # For the cache's sake.
    touched = np.searchsorted(rows, highs) - np.searchsorted(rows, lows)
    updates = len(columns) * len(rows) + 4 * int(touched.sum())
    preparing = SECONDS_PER_USER * len(users.pan) + _SECONDS_PER_LINE * (len(columns) + len(rows))
    return preparing + _SECONDS_PER_UPDATE * updates


@kernel
def _sweep_levels(
    users: UserColumns,
    pans: tuple[float, float],
    tilts: tuple[float, float],
    widths: Floats,
    aspect: float,
) -> tuple[float, float, float, float]:
    best = (-1.0, pans[0], tilts[0], widths[0])
    for width in widths:
        height = width / aspect
        columns = _distinct(_plateau_edges(users.pan, users.width, width, pans))
        rows = _distinct(_plateau_edges(users.tilt, users.height, height, tilts))
        events = _events(users, columns, width, height)
        value, pan, tilt = _sweep(users, events, columns, rows, height)
        if value > best[0]:
            best = (value, pan, tilt, width)
    return best


@kernel
def _plateau_edges(
    centres: Floats, sizes: Floats, size: float, limits: tuple[float, float]
) -> Floats:
    """Along one axis, clamped."""
    lines = np.empty(2 * len(centres))
    for i in range(len(centres)):
        start, end, _ = trapezoid(centres[i], sizes[i], size)
        lines[2 * i] = clamp(start, limits[0], limits[1])
        lines[2 * i + 1] = clamp(end, limits[0], limits[1])
    return lines


@kernel
def _distinct(lines: Floats) -> Floats:
    """As `np.unique`, which is slow to compile, and in place."""
    lines.sort()
    count = 1
    for line in lines:
        if line > lines[count - 1]:
            lines[count] = line
            count += 1
    return lines[:count]


@kernel
def _events(users: UserColumns, columns: Floats, width: float, height: float) -> _Events:
    """Each user enters at a column, levels off, starts to fall, and leaves after a column."""
    count = 4 * len(users.pan)
    first = np.full(2 * len(columns), -1)
    events = _Events(first, np.empty(count, np.int64), np.zeros(count), np.zeros(count))
    for i in range(len(users.pan)):
        start, end, top = trapezoid(users.pan[i], users.width[i], width)
        enter, leave = rank(columns, start, -top), rank(columns, end, top) - 1
        if enter > leave:
            continue
        level = min(rank(columns, start, 0.0), leave)
        fall = min(rank(columns, end, 0.0), leave)
        delta = users.weight[i] / max(users.width[i] * users.height[i], width * height)
        rising, falling = delta * (enter < level), delta * (fall < leave)
        for k, moment, jump, bend in (
            (0, 2 * enter, delta * shared_length(start, end, top, columns[enter]), rising),
            (1, 2 * level, 0.0, -rising),
            (2, 2 * fall, 0.0, -falling),
            (3, 2 * leave + 1, -delta * shared_length(start, end, top, columns[leave]), falling),
        ):
            if jump != 0 or bend != 0:
                event = 4 * i + k
                events.jump[event], events.bend[event] = jump, bend
                events.following[event], first[moment] = first[moment], event
    return events


@kernel
def _sweep(
    users: UserColumns, events: _Events, columns: Floats, rows: Floats, height: float
) -> tuple[float, float, float]:
    """The highest vertex, as (value, pan, tilt)."""
    values, slopes = np.zeros(len(rows)), np.zeros(len(rows))
    # Adding and subtracting `coarse` rounds bends so that their sums are exact. Otherwise a
    # sliver's steep sides would leave a slope behind that outweighs the sliver further on.
    coarse = 0.0
    for event in range(len(events.bend)):
        coarse += abs(events.bend[event]) * min(users.height[event // 4], height)
    best = (-1.0, columns[0], rows[0])
    for moment in range(2 * len(columns)):
        column = moment // 2
        if moment % 2 == 1:
            # Invariant: values[j] is the sum at (columns[column], rows[j]).
            if _any_above(values, best[0]):
                for j in range(len(rows)):
                    if values[j] > best[0]:
                        best = (values[j], columns[column], rows[j])
        elif column > 0:
            step = columns[column] - columns[column - 1]
            for j in range(len(rows)):
                values[j] += slopes[j] * step
        event = events.first[moment]
        while event >= 0:
            start, end, top = trapezoid(users.tilt[event // 4], users.height[event // 4], height)
            low, high = rank(rows, start, -top), rank(rows, end, top)
            near_rows, near_values, near_slopes = rows[low:high], values[low:high], slopes[low:high]
            jump, bend = events.jump[event], events.bend[event]
            sign = 1.0 if bend > 0 else -1.0
            for j in range(high - low):
                length = shared_length(start, end, top, near_rows[j])
                near_values[j] += jump * length
                near_slopes[j] += sign * ((abs(bend) * length + coarse) - coarse)
            event = events.following[event]
    return best


@helper
def _any_above(values: Floats, limit: float) -> bool:
    count = 0
    for j in range(len(values)):  # Counting vectorises, and an early exit would not.
        count += values[j] > limit
    return count > 0
