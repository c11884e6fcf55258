"""Splits CSV and TSV into named columns of text, wherever the header is."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from operator import itemgetter

from sharecam_ros.exceptions import InputError
from sharecam_ros.files.text import Document

__all__ = ["BLOCK_ROWS", "MAX_ROWS", "Block", "quoted", "split_table"]

MAX_ROWS = 5_000_000
BLOCK_ROWS = 2_000  # Small enough that the garbage collector has little to look through.

_SEPARATORS = ",;\t|"
_MAX_TITLE_LINES = 100
_SEP_LINE = re.compile(r'\s*"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
_NUMBER = re.compile(r"\s*[-+−]?[\d.,]+°?\s*")
_BEGINS_AS_NUMBER = re.compile(r"\W*\d")
_TOTAL = re.compile(r"\s*((grand |sub)?totals?|sum|average)\s*:?\s*", re.IGNORECASE)


@dataclass(frozen=True)
class Block:
    """Consecutive rows of a table."""

    names: Sequence[str]
    column: Callable[[int], Sequence[str]]
    """The cells under the name with this index."""
    header_place: str
    """The file and line of the names, to begin a message with."""
    row_place: Callable[[int], str]
    """The same for the row with this index."""
    separator: str = ""
    warnings: Sequence[str] = ()

    def error(self, row: int, column: int, cause: str) -> InputError:
        """Return the error for one cell."""
        place = f"{self.row_place(row)}, column {quoted(self.names[column])}"
        return InputError(f"{place}: {cause}")


def quoted(cell: str) -> str:
    """Return a cell as it is safe to show in a one-line message."""
    cell = cell.strip()
    return repr(cell if len(cell) <= 40 else f"{cell[:40]}...")


def split_table(document: Document, knows: Callable[[str], bool], needed: int) -> Iterator[Block]:
    """Yield the rows below the header, without empty ones. Only the sole block may be empty.

    The header is the last line above the data with `needed` names that the caller `knows`, or
    failing that the line with the most. That also settles the separator.
    """
    name, text = document
    if not text.strip():
        raise InputError(f"{name} is empty")
    if text.count("\n") > MAX_ROWS + 1:
        raise InputError(f"{name} has more than the limit of {MAX_ROWS:,} lines")
    title_lines, separator = _find_header(document, knows, needed)
    warnings: list[str] = []
    rows = _rows(document, title_lines, separator, warnings)
    header_line, names = next(rows)
    named = max((index + 1 for index, cell in enumerate(names) if cell.strip()), default=0)
    least = max((index + 1 for index, cell in enumerate(names) if knows(cell)), default=0)

    def block(lines: list[int], cells: list[list[str]]) -> Block:
        return Block(
            names,
            column=lambda index: [row[index] for row in cells],
            header_place=f"{name}, line {header_line}",
            row_place=lambda row: f"{name}, line {lines[row]}",
            separator=separator,
            warnings=warnings,
        )

    lines: list[int] = []
    cells: list[list[str]] = []
    for line, row in rows:
        if row[0].startswith(("#", "```")) and _is_comment(row, least):
            continue
        if len(row) != len(names):
            _check_length(f"{name}, line {line}", row, names, least, named)
        if len(cells) == BLOCK_ROWS:
            yield block(lines, cells)
            lines, cells = [], []
        lines.append(line)
        cells.append(row)
    last = block(lines, cells)
    if cells and (index := _total_label(cells[-1][:least])) is not None:
        raise last.error(-1, index, "this looks like a row of totals; remove it")
    yield last


def _is_comment(row: list[str], least: int) -> bool:
    """Tell a remark from the row of a user called `#2`, or from a spreadsheet's `#N/A`."""
    numbers = sum(bool(_BEGINS_AS_NUMBER.match(cell)) for cell in row[1:])
    return numbers < 2 and (len(row) < least or row[0].startswith("# "))


def _total_label(row: list[str]) -> int | None:
    """Return the column in which the row begins with a word such as "Total", if it does."""
    index = next((index for index, cell in enumerate(row) if cell.strip()), 0)
    return index if _TOTAL.fullmatch(row[index]) else None


def _check_length(place: str, row: list[str], names: list[str], least: int, named: int) -> None:
    if len(row) < least:
        raise InputError(
            f"{place}, column {quoted(names[len(row)])}: the row ends before this column; "
            f"it has {len(row)} of the header's {named} cells"
        )
    if len(row) > len(names) and "".join(row[named:]).strip():
        raise InputError(
            f"{place}, column {named + 1}: the row has more cells than the header's {named}; "
            "a decimal comma between commas needs quotes"
        )


def _lines(text: str) -> Iterator[str]:
    """Split lazily, and only at the line feed: `splitlines` also splits inside people's names."""
    return (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text))


def _rows(
    document: Document, skipped: int, separator: str, warnings: list[str]
) -> Iterator[tuple[int, list[str]]]:
    """Yield the first line's number and the cells of each row that has any text."""
    lines: Iterator[str] = islice(_lines(document.text), skipped, None)
    if separator == "\t" and '"' in document.text:
        filled = filter(str.strip, islice(_lines(document.text), skipped, None))
        tabs = (line.count("\t") for line in filled)
        header_tabs = next(tabs)
        if all(count >= header_tabs for count in tabs):  # Each line is a whole row.
            lines = map(_without_stray_quotes, lines)
    # Strict, or a quote that is never closed would swallow the rows after it.
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    line = skipped + 1
    try:
        for row in reader:
            last = skipped + reader.line_num
            if last > line and not warnings and any(_holds_a_row(cell, separator) for cell in row):
                warnings.append(
                    f"lines {line} to {last} are read as one row, because quotes join them; "
                    "if they are several rows, remove the quotes"
                )
            if "".join(row).strip():
                yield line, row
            line = last + 1
    except csv.Error as error:
        too_long = "limit" in str(error)
        cause = "a cell is too long, or a quote" if too_long else "a quote is misplaced or"
        raise InputError(f"{document.name}, line {line}: {cause} is never closed") from error


def _without_stray_quotes(line: str) -> str:
    """Most programs write TSV with no quoting, so a quote there may be a part of the text."""
    try:
        next(csv.reader([line], delimiter="\t", skipinitialspace=True, strict=True))
    except csv.Error:
        return line.replace('"', "'")
    return line


def _holds_a_row(cell: str, separator: str) -> bool:
    parts = re.split(f"[\n{re.escape(separator)}]", cell)
    return "\n" in cell and sum(bool(_NUMBER.fullmatch(part)) for part in parts) >= 3


def _find_header(document: Document, knows: Callable[[str], bool], needed: int) -> tuple[int, str]:
    """Return the number of lines above the header, and the separator."""
    head = document.text[: 2**17 - 1]  # The csv module takes cells of up to this length.
    declared = _SEP_LINE.match(head)
    separators = declared[1] if declared and declared[1] not in '" ' else _SEPARATORS
    lines = list(islice(_lines(head), _MAX_TITLE_LINES))

    def cells(start: int, separator: str) -> list[str]:
        return next(csv.reader(lines[start:], delimiter=separator, skipinitialspace=True))

    best, title_lines, separator, header_end = 0, 0, "", 0
    for start in range(len(lines)):
        # A title may name the columns too, so the search goes on until the data begin.
        if best >= needed:
            if start < header_end:
                continue
            below = zip(cells(title_lines, separator), cells(start, separator), strict=False)
            if any(knows(name) and _BEGINS_AS_NUMBER.match(cell) for name, cell in below):
                break
        known, candidate = max(
            ((sum(map(knows, cells(start, one))), one) for one in separators), key=itemgetter(0)
        )
        if known > best or known >= needed:
            best, title_lines, separator = known, start, candidate
            header_end = start + 1 + "".join(cells(start, separator)).count("\n")
    if not best:
        raise InputError(
            f"{document.name}, line 1: found no header that names the columns, with commas, "
            f"semicolons or tabs between them; the file begins {quoted(head.lstrip())}"
        )
    for start in range(title_lines):
        if sum(bool(_NUMBER.fullmatch(cell)) for cell in cells(start, separator)) >= needed:
            raise InputError(
                f"{document.name}, line {start + 1}: a row of numbers comes before the header, "
                f"which is on line {title_lines + 1}"
            )
    return title_lines, separator
