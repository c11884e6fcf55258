"""Reads columns of numbers as people write them, and refuses what could mean two things."""

import math
import re

import numpy as np

from sharecam_ros.exceptions import InputError
from sharecam_ros.files.table import Block, quoted

__all__ = ["NumberReader"]

_DASHES = "－﹣−–—‐‑‒"
_INVISIBLE = "\u200b\u200e\u200f\ufeff"  # These come along when a number is pasted.
_DEGREE_SIGN = re.compile(r"(?:[°º˚]|deg)(?=\s*(?:\0|\Z))")
_NOT_THOUSANDS = re.compile(r"(?<!\d)0*,|\d{4},|,(?!\d{3}(?![\deE]))")


class NumberReader:
    """Reads the columns of one file, which must keep to one decimal mark. End with `finish`."""

    def __init__(self) -> None:
        self._mark = ""
        self._comma_is_decimal = False
        self._doubt: InputError | None = None

    def read(
        self, block: Block, index: int, *, first_row: int = 0, degrees: bool = False
    ) -> np.ndarray:
        """Return a column's finite numbers, and NaN for its empty cells.

        With `degrees`, a degree sign may follow a number.
        """
        cells = block.column(index)[first_row:]
        if not cells:
            return np.empty(0)

        def error(row: int, cause: str) -> InputError:
            return block.error(first_row + row, index, f"{quoted(cells[row])} {cause}")

        # The column is cleaned as one string: many times faster than cell by cell.
        text = "\0".join(cells)
        if text.count("\0") >= len(cells):
            raise error(["\0" in cell for cell in cells].index(True), "is not a number")
        if not text.isascii():
            for dash in _DASHES:
                text = text.replace(dash, "-")
            for invisible in _INVISIBLE:
                text = text.replace(invisible, "")
        if degrees and ("deg" in text or not text.isascii()):
            text = _DEGREE_SIGN.sub("", text)

        for mark in sorted((mark for mark in ".," if mark in text), key=text.index):
            row = text.count("\0", 0, text.index(mark))
            self._mark = self._mark or mark
            if mark != self._mark and any(map(str.isdigit, cells[row])):
                raise error(
                    row,
                    f"has {mark!r} where the file's decimal mark seems to be {self._mark!r}; "
                    "keep to one mark, without thousands separators",
                )
            if mark == "," and not self._comma_is_decimal:
                self._comma_is_decimal = block.separator == ";" or bool(_NOT_THOUSANDS.search(text))
                self._doubt = self._doubt or error(
                    row,
                    "could have a decimal comma or a thousands separator; write decimal points, "
                    "or put semicolons between the columns",
                )

        cleaned = text.replace(",", ".").split("\0")
        try:
            values = np.fromiter(map(float, cleaned), float, len(cleaned))
        except ValueError:
            values = np.fromiter(map(_float_or_nan, cleaned), float, len(cleaned))
        if "_" in text:  # Python reads 1_0 as ten.
            values[["_" in cell for cell in cleaned]] = math.nan
        for row in np.flatnonzero(~np.isfinite(values)).tolist():
            if cells[row].strip():
                raise error(row, f"is not a {'finite ' if np.isinf(values[row]) else ''}number")
        return values

    def finish(self) -> None:
        """Raise InputError if nothing in the whole file told what its commas mean."""
        if self._doubt and not self._comma_is_decimal:
            raise self._doubt


def _float_or_nan(cell: str) -> float:
    try:
        return float(cell) if cell else math.nan
    except ValueError:
        return math.nan
