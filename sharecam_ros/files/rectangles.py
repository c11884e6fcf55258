"""Reads users' rectangles from CSV, TSV or JSON, and writes them as CSV."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple, TextIO

import numpy as np

from sharecam_ros.exceptions import InputError
from sharecam_ros.files.headers import (
    AXES,
    UNITS,
    Column,
    bare,
    doubts,
    find_columns,
    is_known,
    with_bbox_split,
)
from sharecam_ros.files.json_table import is_json, split_json
from sharecam_ros.files.numbers import NumberReader
from sharecam_ros.files.table import BLOCK_ROWS, Block, quoted, split_table
from sharecam_ros.files.text import Document, read_text

__all__ = ["RectangleTable", "parse_rectangles", "read_rectangles", "write_rectangles"]

_GEOMETRY = ("pan", "tilt", "width", "height")
# Far beyond any angle or pixel, and small enough that areas and their sums stay finite.
_MAX_VALUE = 1e12


class RectangleTable(NamedTuple):
    """Every row of a file. A row with a width or height of 0 has no area, and adds nothing."""

    rectangles: np.ndarray
    """Shape (n, 4): the centre's pan and tilt, the width and the height, in degrees."""
    weights: np.ndarray
    warnings: list[str]


def read_rectangles(
    path: str | Path, aspect: float, tilt_limits: tuple[float, float] = (-90, 90)
) -> RectangleTable:
    """Read a file of rectangles.

    Args:
        path: The file, or `-` for standard input.
        aspect: A missing height is the width over this.
        tilt_limits: The camera's. They tell pixels from degrees where the file names no unit.

    Raises:
        InputError: With the line, the column and the cause.
    """
    return parse_rectangles(read_text(path), aspect, tilt_limits)


def parse_rectangles(
    document: Document, aspect: float, tilt_limits: tuple[float, float] = (-90, 90)
) -> RectangleTable:
    """Parse a file's text, as `read_rectangles` does."""
    low, high = tilt_limits
    in_pixels = high > 180 or (low >= 0 and high > 90)
    numbers = NumberReader()
    parts = [np.empty((0, 5))]
    notes: dict[str, None] = {}
    flat_count, first_flat = 0, ""
    for block, columns, first_row in _blocks(document):
        if len(parts) == 1:
            notes.update(dict.fromkeys(doubts(block, columns)))
        notes.update(dict.fromkeys([*block.warnings, *_unit_warnings(block, columns)]))
        units = {column.unit for column in columns.values()} - {""}
        downwards = "px" in units if units else in_pixels
        if downwards and "pan" in columns and columns["pan"].name == "x":
            notes["x and y are read as the centre; for a corner, name them left and top"] = None
        if low >= 0 and not (units or downwards) and _hangs_from_top(columns):
            notes["top is read as the highest tilt; if rows count down, name it top_px"] = None
        values = {
            quantity: _read_column(numbers, block, quantity, column, first_row)
            for quantity, column in columns.items()
        }
        parts.append(_rows(values, aspect, not downwards and _hangs_from_top(columns)))
        flat = np.flatnonzero((parts[-1][:, 2:4] == 0).any(axis=1))
        if len(flat) and not flat_count:
            first_flat = block.row_place(first_row + int(flat[0]))
        flat_count += len(flat)
    numbers.finish()

    rows = np.concatenate(parts)
    if not len(rows):
        raise InputError(f"{document.name} holds no rectangles")
    warnings = [f"{document.name}: {note}" for note in notes]
    if flat_count:
        warnings.append(
            f"{flat_count:,} of {len(rows):,} rectangles have no area and add nothing "
            f"(the first: {first_flat})"
        )
    return RectangleTable(rows[:, :4].copy(), rows[:, 4].copy(), warnings)


def write_rectangles(stream: TextIO, rectangles: np.ndarray) -> None:
    """Write rectangles, in degrees, as CSV with six decimals."""
    stream.write(",".join(_GEOMETRY) + "\n")
    for start in range(0, len(rectangles), BLOCK_ROWS):
        rows = rectangles[start : start + BLOCK_ROWS]
        stream.write("%.6f,%.6f,%.6f,%.6f\n" * len(rows) % tuple(rows.ravel().tolist()))


def _blocks(document: Document) -> Iterator[tuple[Block, dict[str, Column], int]]:
    """Yield each block with its columns and the index of its first row of numbers."""
    if is_json(document):
        for block in map(with_bbox_split, split_json(document, _GEOMETRY)):
            yield block, find_columns(block), 0
        return
    blocks = map(with_bbox_split, split_table(document, is_known, needed=3))
    first = next(blocks)
    columns = find_columns(first)
    with_units = _apply_units_row(first, columns)
    columns = with_units or columns
    yield first, columns, 1 if with_units else 0
    for block in blocks:
        yield block, columns, 0


def _apply_units_row(block: Block, columns: dict[str, Column]) -> dict[str, Column] | None:
    """Return the columns with the units that the first row gives, if it is a row of units."""
    result = dict(columns)
    for quantity, column in columns.items():
        if quantity == "weight":
            continue
        cells = block.column(column.position)
        unit = UNITS.get(bare(cells[0])) if cells else None
        if not unit or column.unit not in ("", unit):
            return None
        result[quantity] = column._replace(unit=unit)
    return result


def _unit_warnings(block: Block, columns: dict[str, Column]) -> list[str]:
    geometry = [column for quantity, column in columns.items() if quantity != "weight"]
    units = {column.unit for column in geometry}
    if "px" in units and units & {"deg", "rad"}:
        raise InputError(f"{block.header_place}: the columns mix pixels and angles")
    return [
        f"column {quoted(block.names[column.position])} names no unit, so it is read in degrees, "
        "although others are in radians"
        for column in geometry
        if "rad" in units and not column.unit
    ]


def _read_column(
    numbers: NumberReader, block: Block, quantity: str, column: Column, first_row: int
) -> np.ndarray:
    degrees = quantity != "weight" and column.unit in ("", "deg")
    values = numbers.read(block, column.position, first_row=first_row, degrees=degrees)

    def refuse(bad: np.ndarray, cause: str) -> None:
        if bad.any():
            row = int(bad.argmax())
            raise block.error(first_row + row, column.position, cause.format(values[row]))

    if quantity not in ("height", "weight"):
        refuse(np.isnan(values), "the value is missing")
    if quantity in ("width", "height", "weight"):
        refuse(values < 0, f"a {quantity} cannot be negative, and this is {{:g}}")
    refuse(np.abs(values) > _MAX_VALUE, f"{{:g}} is beyond the limit of {_MAX_VALUE:g}")
    return np.degrees(values) if column.unit == "rad" else values


def _hangs_from_top(columns: dict[str, Column]) -> bool:
    """Whether the centre depends on the direction of tilt, as it does not for `ymin`."""
    return "top" in columns and columns["top"].name == "top" and "bottom" not in columns


def _rows(values: dict[str, np.ndarray], aspect: float, top_is_highest: bool) -> np.ndarray:
    """Return rows of pan, tilt, width, height and weight."""
    absent = np.full_like(next(iter(values.values())), np.nan)
    for _, size, edge, far_edge, _ in AXES:
        if far_edge in values:
            values[size] = np.abs(values[far_edge] - values[edge])
            values[edge] = np.minimum(values[edge], values[far_edge])
    width, height = values["width"], values.get("height", absent)
    height = np.where(np.isnan(height), width / aspect, height)
    pan = values["pan"] if "pan" in values else values["left"] + width / 2
    rise = -height if top_is_highest else height
    tilt = values["tilt"] if "tilt" in values else values["top"] + rise / 2
    weight = np.nan_to_num(values.get("weight", absent), nan=1.0)
    return np.column_stack([pan, tilt, width, height, weight])
