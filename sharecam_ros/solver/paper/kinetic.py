"""Method `kinetic`: the exact O(n^1.5 log³ n) algorithm of section 4.

A vertical line sweeps the plane, with pan as the time t. On horizontal line j the sum is
f_j(t) = B(y_j, t) + g_j(t). The bilinear B is shared by a batch of k = ⌈√n⌉ lines, and the points
(y_j, g_j(t)) of a batch are kept in a kinetic hull. The lines are the users' plateau edges only:
the sum bends upward at the other half of the paper's lines, so no maximum needs them.
"""

import math
from typing import NamedTuple

import numpy as np

from sharecam_ros.solver.arrays import Floats
from sharecam_ros.solver.kernel import kernel
from sharecam_ros.solver.paper.kinetic_hull import NODE, advance, extreme_point, link, rebuild
from sharecam_ros.solver.problem import Found, Problem, UserColumns
from sharecam_ros.solver.trapezoid import shared_length, trapezoid
from sharecam_ros.solver.work_limits import refuse_excess

__all__ = ["count_operations", "search"]

_SECONDS_PER_UNIT = 1.2e-6  # For each n^1.5, at each zoom level.
_SLACK = 1e-13  # What a stale certificate may cost, as a share of the best value so far.

_BATCH = np.dtype(
    [
        ("first", "i8"),  # Its lines, both included.
        ("last", "i8"),
        ("root", "i8"),  # Its hull, and the time that the hull calls 0.
        ("built", "f8"),
        ("y_first", "f8"),
        ("y_last", "f8"),
        # B(y, t) = lift + skew * (y - y_first). Both are linear in t, and stored for t = clock.
        ("clock", "f8"),
        ("lift", "f8"),
        ("lift_rate", "f8"),
        ("lift_residue", "f8"),
        ("skew", "f8"),
        ("skew_rate", "f8"),
        ("skew_residue", "f8"),
    ]
)


class _VerticalEdges(NamedTuple):
    """The four vertical edges of each user, at index edge * n + user.

    An edge changes the sum's value by `jump` and its speed by `turn`, for each unit of the
    user's trapezoid along tilt. Edges that the sweep never meets have an infinite time.
    """

    time: Floats
    jump: Floats
    turn: Floats


class _Peak(NamedTuple):
    value: float
    pan: float
    tilt: float


def search(problem: Problem) -> Found:
    """The optimum over the zoom levels."""
    n, widths = len(problem.users.pan), problem.camera.widths()
    refuse_excess(
        problem,
        f"kinetic on {n:,} users and {len(widths)} zoom levels",
        "use method 'exact', which finds the same optimum",
        seconds=_SECONDS_PER_UNIT * len(widths) * n**1.5,
    )
    peak, width = max((_solve_level(problem, width)[0], width) for width in widths)
    return Found(problem.camera.frame(peak.pan, peak.tilt, width), peak.value)


def count_operations(problem: Problem, width: float) -> int:
    """The batches, points, bridges and certificates visited at one zoom level."""
    return _solve_level(problem, width)[1]


def _solve_level(problem: Problem, width: float) -> tuple[_Peak, int]:
    users, camera = problem.users, problem.camera
    height = width / camera.aspect
    half_plateau = np.abs(users.height - height) / 2
    lines = np.unique(np.clip([users.tilt - half_plateau, users.tilt + half_plateau], *camera.tilt))
    nodes = np.zeros(2 * len(lines), NODE)
    nodes["y"][::2] = lines

    k = math.ceil(math.sqrt(len(users.pan)))
    batches: np.ndarray = np.zeros(math.ceil(len(lines) / k), _BATCH)
    batches["first"] = np.arange(0, len(lines), k)
    batches["last"] = np.minimum(batches["first"] + k, len(lines)) - 1
    batches["y_first"], batches["y_last"] = lines[batches["first"]], lines[batches["last"]]
    batches["built"] = batches["clock"] = camera.pan[0]

    events = _vertical_edges(users, camera.pan, width, height)
    # At equal times, every user's first edge comes before any user's last.
    order = np.argsort(events.time, kind="stable")[: np.isfinite(events.time).sum()]
    return _sweep(users, height, events, order, camera.pan[1], batches, nodes)


@kernel
def _vertical_edges(
    users: UserColumns, limits: tuple[float, float], width: float, height: float
) -> _VerticalEdges:
    """Edges left of the camera's limits take place at the limit, with the value found there."""
    n = len(users.pan)
    events = _VerticalEdges(np.full(4 * n, np.inf), np.zeros(4 * n), np.zeros(4 * n))
    for i in range(n):
        delta = users.weight[i] / max(users.width[i] * users.height[i], width * height)
        start, end, top = trapezoid(users.pan[i], users.width[i], width)
        enter, leave = start - top, end + top
        # Round inward, so that the ramps are right at every time that a float can name.
        enter = np.nextafter(enter, start) if start - enter > top else enter
        leave = np.nextafter(leave, end) if leave - end > top else leave
        if leave < limits[0]:
            continue
        length, slope, before = 0.0, 0.0, limits[0]
        for edge, (at, new_slope) in enumerate(
            ((enter, 1.0), (start, 0.0), (end, -1.0), (leave, 0.0))
        ):
            t, event = max(at, limits[0]), edge * n + i
            if t > limits[1] or (edge == 3 and t == limits[1]):
                break
            new_length = shared_length(start, end, top, t) if edge < 3 else 0.0
            events.time[event] = t
            events.jump[event] = delta * (new_length - length - slope * (t - before))
            events.turn[event] = delta * (new_slope - slope)
            length, slope, before = new_length, new_slope, t
    return events


@kernel
def _sweep(
    users: UserColumns,
    height: float,
    events: _VerticalEdges,
    order: np.ndarray,
    last_time: float,
    batches: np.ndarray,
    nodes: np.ndarray,
) -> tuple[_Peak, int]:
    """Theorem 4.3. A batch's highest point is a candidate whenever an event touches the batch."""
    for batch in batches:
        batch["root"] = link(nodes, batch["first"], batch["last"])
        rebuild(nodes, batch["first"], batch["last"], 0.0)
    residues = np.zeros(len(nodes))
    best, operations = _Peak(0.0, last_time, nodes[0]["y"]), 0
    for position in range(len(order)):
        event = int(order[position])
        t, jump, turn = events.time[event], events.jump[event], events.turn[event]
        user = event % len(users.pan)
        shape = start, end, top = trapezoid(users.tilt[user], users.height[user], height)
        operations += len(batches)
        for batch in batches:
            low, high = batch["y_first"], batch["y_last"]
            if start - high >= top or low - end >= top:
                continue
            length = shared_length(start, end, top, low)
            if start <= low and high <= end:
                _global_event(batch, t, jump, turn, length, 0.0)
            elif high <= start and start - low <= top:
                _global_event(batch, t, jump, turn, length, 1.0)
            elif end <= low and high - end <= top:
                _global_event(batch, t, jump, turn, length, -1.0)
            else:
                operations += _local_event(batch, nodes, residues, t, jump, turn, shape)
                operations += rebuild(nodes, batch["first"], batch["last"], _slack(batch, best))
            best, steps = _challenge(best, batch, nodes, t)
            operations += steps
    for batch in batches:
        best, steps = _challenge(best, batch, nodes, last_time)
        operations += steps
    return best, operations


@kernel
def _global_event(
    batch: np.void, t: float, jump: float, turn: float, length: float, slope: float
) -> None:
    """The user is linear over the batch, `length` at its first line: only B changes."""
    elapsed, batch["clock"] = t - batch["clock"], t
    batch["lift"] += batch["lift_rate"] * elapsed + jump * length
    batch["skew"] += batch["skew_rate"] * elapsed + jump * slope
    batch["lift_rate"], batch["lift_residue"] = _add(
        batch["lift_rate"], batch["lift_residue"], turn * length
    )
    batch["skew_rate"], batch["skew_residue"] = _add(
        batch["skew_rate"], batch["skew_residue"], turn * slope
    )


@kernel
def _local_event(
    batch: np.void,
    nodes: np.ndarray,
    residues: Floats,
    t: float,
    jump: float,
    turn: float,
    shape: tuple[float, float, float],
) -> int:
    """The user bends within the batch: every g_j changes. Return the number of points."""
    elapsed, batch["built"] = t - batch["built"], t
    for v in range(2 * batch["first"], 2 * batch["last"] + 1, 2):
        point = nodes[v]
        length = shared_length(shape[0], shape[1], shape[2], point["y"])
        point["value"] += point["rate"] * elapsed + jump * length
        point["rate"], residues[v] = _add(point["rate"], residues[v], turn * length)
    return batch["last"] - batch["first"] + 1


@kernel
def _challenge(best: _Peak, batch: np.void, nodes: np.ndarray, t: float) -> tuple[_Peak, int]:
    """The higher of `best` and the top of the batch's hull, skewed by B; and the steps taken."""
    age, elapsed = t - batch["built"], t - batch["clock"]
    lift = batch["lift"] + batch["lift_rate"] * elapsed
    skew = batch["skew"] + batch["skew_rate"] * elapsed
    repairs = advance(nodes, batch["root"], age, _slack(batch, best))
    v, steps = extreme_point(nodes, batch["root"], age, skew)
    point = nodes[v]
    value = lift + skew * (point["y"] - batch["y_first"]) + point["value"] + point["rate"] * age
    return (_Peak(value, t, point["y"]) if value > best.value else best), repairs + steps


@kernel
def _slack(batch: np.void, best: _Peak) -> float:
    span = batch["y_last"] - batch["y_first"]
    return _SLACK * best.value / span if span > 0 else 0.0


@kernel
def _add(total: float, residue: float, term: float) -> tuple[float, float]:
    """Add to a sum that is held in two floats.

    In one float, a sliver's steep sides would leave a speed behind that soon outweighed it.
    """
    rough = total + term
    taken = rough - total
    residue += (total - (rough - taken)) + (term - taken)
    total = rough + residue
    return total, residue - (total - rough)
