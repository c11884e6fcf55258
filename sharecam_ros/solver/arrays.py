"""Turns array-like rectangles and weights into arrays, and names the first bad row."""

import math
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sharecam_ros.exceptions import InputError

__all__ = ["Floats", "as_arrays", "as_period", "as_zones", "check_values", "read_only"]

Floats: TypeAlias = NDArray[np.float64]

_COLUMNS = ("pan", "tilt", "width", "height")
_MAX_ZONES = 1000


def as_arrays(rectangles: ArrayLike, weights: ArrayLike | None) -> tuple[Floats, Floats | None]:
    """Rectangles (n, 4) and weights (n,), contiguous and read-only, copied only if need be.

    Kernels are compiled for that one layout, whatever the caller passed.
    """
    table = _floats(rectangles, "rectangles", (4,))
    if table.shape == (0,):
        table = table.reshape(0, 4)
    if table.ndim != 2 or table.shape[1] != 4:
        raise InputError(
            "rectangles must have shape (n, 4), a row of pan, tilt, width and height for each, "
            f"not {table.shape}"
        )
    if weights is None:
        return table, None
    column = _floats(weights, "weights", ())
    if column.shape != (len(table),):
        raise InputError(
            f"weights must have shape ({len(table)},), one for each row, not {column.shape}"
        )
    return table, column


def as_zones(keep_out: ArrayLike | None) -> Floats:
    """A checked, read-only copy of keep-out zones, of shape (k, 4)."""
    if keep_out is None:
        return _NO_ZONES
    try:
        zones, _ = as_arrays(keep_out, None)
        check_values(zones, None)
    except InputError as error:
        raise InputError(f"keep_out: {error}") from None
    if len(zones) > _MAX_ZONES:
        raise InputError(f"keep_out has {len(zones):,} zones, and the limit is {_MAX_ZONES:,}")
    return read_only(zones.copy())


def as_period(period: Any, width: float) -> float | None:
    """A checked period, for frames up to this width."""
    if period is not None and not (isinstance(period, Real) and width <= float(period) < math.inf):
        raise InputError(
            f"the period must be a finite number, no less than the frame's width of {width:g}, "
            f"not {period!r}"
        )
    return None if period is None else float(period)


def check_values(rectangles: Floats, weights: Floats | None) -> None:
    """Raise InputError for the first NaN, infinity, or negative size or weight."""
    bad = ~np.isfinite(rectangles)
    bad[:, 2:] |= rectangles[:, 2:] < 0
    if bad.any():
        row, column = divmod(int(bad.argmax()), 4)
        raise _bad_value(row, _COLUMNS[column], rectangles[row, column])
    if weights is not None:
        bad = ~np.isfinite(weights) | (weights < 0)
        if bad.any():
            raise _bad_value(int(bad.argmax()), "weight", weights[bad.argmax()])


def read_only(array: Floats) -> Floats:
    """A view that cannot be written to."""
    view = array.view()
    view.setflags(write=False)
    return view


_NO_ZONES = read_only(np.empty((0, 4)))


def _bad_value(row: int, name: str, value: float) -> InputError:
    rule = "must not be negative" if np.isfinite(value) else "must be finite"
    return InputError(f"row {row}: the {name} {rule}, but is {value:g}")


def _floats(values: ArrayLike, name: str, row_shape: tuple[int, ...]) -> Floats:
    try:
        array = np.asarray(values)
        if array.dtype.kind in "cmMV":
            raise TypeError(array.dtype)
        array = np.asarray(array, np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(_describe_misfit(values, name, row_shape)) from None
    return read_only(array if array.flags.aligned else array.copy())


def _describe_misfit(values: ArrayLike, name: str, row_shape: tuple[int, ...]) -> str:
    wanted = "four numbers (pan, tilt, width, height)" if row_shape else "one number"
    for row, entry in enumerate(values if isinstance(values, list | tuple) else ()):
        try:
            fits = np.shape(entry) == row_shape and all(map(np.isreal, map(float, np.ravel(entry))))
        except (TypeError, ValueError, OverflowError):
            fits = False
        if not fits:
            return f"row {row} of the {name} must be {wanted}, not {entry!r:.80}"
    return f"{name} must be an array of real numbers, with {wanted} in each row"
