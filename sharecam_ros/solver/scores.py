"""How well a frame satisfies each user: IOM, IOU and SD, in plain numpy."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from sharecam_ros.exceptions import InputError
from sharecam_ros.solver.arrays import Floats, as_arrays, as_period, check_values

__all__ = ["satisfaction", "satisfaction_map"]

_SCORES = ("iom", "iou", "sd")
_BLOCK_VALUES = 1 << 20  # Bounds the temporary arrays of a map.


def satisfaction(
    rectangles: ArrayLike,
    frame: Sequence[float] | None,
    metric: str = "iom",
    period: float | None = None,
) -> Floats:
    """Score one frame for each user.

    Args:
        rectangles: A row of (pan, tilt, width, height) for each user.
        frame: (pan, tilt, width, height). None shares nothing with anyone.
        metric: "iom" is the shared area over the larger area, and "iou" the shared area over
            the union. "sd" is 1 - IOU, so lower is better.
        period: As for `Camera`.

    Returns:
        A value from 0 to 1 for each user.

    Raises:
        InputError: An argument cannot be used. The text names the cause.
    """
    _check_metric(metric)
    table, _ = as_arrays(rectangles, None)
    check_values(table, None)
    if frame is None:
        return np.full(len(table), float(metric == "sd"))
    pan, tilt, width, height = _checked_frame(frame)
    table = _within_period(table, as_period(period, width))
    across = _covered(table[:, 0], table[:, 2], pan, width, period)
    up = _covered(table[:, 1], table[:, 3], tilt, height)
    return _score(across * up, _relative_area(table, width, height), metric)


def satisfaction_map(
    rectangles: ArrayLike,
    pans: ArrayLike,
    tilts: ArrayLike,
    width: float,
    height: float,
    weights: ArrayLike | None = None,
    metric: str = "iom",
    period: float | None = None,
) -> Floats:
    """The weighted sum for a frame of one size at every centre: shape (len(tilts), len(pans))."""
    _check_metric(metric)
    table, weight = as_arrays(rectangles, weights)
    check_values(table, weight)
    _checked_frame((0, 0, width, height))
    table = _within_period(table, as_period(period, width))
    columns, rows = (np.asarray(axis, np.float64).ravel() for axis in (pans, tilts))
    total = np.zeros((len(rows), len(columns)))
    step = max(1, _BLOCK_VALUES // max(1, len(rows) + len(columns)))
    for start in range(0, len(table), step):
        block = table[start : start + step]
        share = np.ones(len(block)) if weight is None else weight[start : start + step]
        across = _covered(block[:, :1], block[:, 2:3], columns, width, period)
        up = _covered(block[:, 1:2], block[:, 3:], rows, height)
        area = _relative_area(block, width, height)
        if metric == "iom":  # A product of one factor for each axis: the sum is a matrix product.
            total += (up * (share / np.maximum(area, 1))[:, None]).T @ across
            continue
        for row in range(len(rows)):
            near = np.flatnonzero(up[:, row])
            iou = share[near] @ _score(across[near] * up[near, row, None], area[near, None], "iou")
            total[row] += share.sum() - iou if metric == "sd" else iou
    return total


def _within_period(table: Floats, period: float | None) -> Floats:
    """No request is wider than the circle, or more than a turn from 0."""
    if period is not None and np.abs(table[:, ::2]).max(initial=0) > period:
        table = table.copy()
        table[:, 0], table[:, 2] = np.fmod(table[:, 0], period), np.minimum(table[:, 2], period)
    return table


def _covered(
    centres: Floats, sizes: Floats, at: Floats | float, size: float, period: float | None = None
) -> Floats:
    """The share of the frame's side that each user's side covers."""
    with np.errstate(over="ignore"):
        offset, least = centres - at, np.zeros(1)
        if period is not None:  # Sides that are together longer than the circle always overlap.
            offset -= period * np.rint(offset / period)
            least = np.maximum(sizes + size - period, 0)
        off_plateau = np.maximum(np.abs(offset) - np.abs(sizes - size) / 2, 0)
    return np.maximum(np.minimum(sizes, size) - off_plateau, least) / size


def _relative_area(table: Floats, width: float, height: float) -> Floats:
    """Each user's area over the frame's, which keeps the unit from overflowing anything."""
    with np.errstate(over="ignore"):
        return np.minimum(table[:, 2] / width, 1e300) * np.minimum(table[:, 3] / height, 1e300)


def _score(shared: Floats, area: Floats, metric: str) -> Floats:
    if metric == "iom":
        return shared / np.maximum(area, 1)
    iou = shared / (1 + (area - shared))
    return 1 - iou if metric == "sd" else iou


def _check_metric(metric: str) -> None:
    if metric not in _SCORES:
        raise InputError(f"unknown metric {metric!r}: choose from {', '.join(_SCORES)}")


def _checked_frame(frame: Sequence[float]) -> tuple[float, float, float, float]:
    try:
        pan, tilt, width, height = (float(value) for value in frame)
    except (TypeError, ValueError):
        raise InputError(f"a frame is (pan, tilt, width, height), not {frame!r:.80}") from None
    if not all(map(math.isfinite, (pan, tilt, width, height))) or min(width, height) <= 0:
        raise InputError(f"a frame must be finite and have an area, not {tuple(frame)}")
    return pan, tilt, width, height
