"""Splits a JSON list of objects into named columns of text, remembering each object's line."""

import json
import re
from collections.abc import Generator, Iterator, Sequence
from itertools import chain, islice, pairwise
from typing import Any

from sharecam_ros.exceptions import InputError
from sharecam_ros.files.headers import UNIT_KEYS, UNITS, bare, is_known
from sharecam_ros.files.table import BLOCK_ROWS, MAX_ROWS, Block, quoted
from sharecam_ros.files.text import Document

__all__ = ["is_json", "split_json"]

_START = re.compile(r'\s*(\{\s*["}]|\[\s*([\[\]{"]|$))')
_SPACE = re.compile(r"\s*")
_AFTER_ITEM = re.compile(r"\s*([,\]]?)\s*")

_Item = tuple[int, Any]  # A value, after the offset in the text at which it starts.


def is_json(document: Document) -> bool:
    """Tell JSON from a table, whose title may begin with a bracket too."""
    return bool(_START.match(document.text)) or document.name.lower().endswith((".json", ".jsonl"))


def split_json(document: Document, positions: Sequence[str]) -> Iterator[Block]:
    """Yield the items of a list, of a list wrapped in an object, or of JSON Lines.

    An item is an object, or a list of values whose names are `positions`.
    """
    name, text = document
    if not text.strip():
        raise InputError(f"{name} is empty")
    if text.count("{") + text.count("[") > MAX_ROWS + 2:
        raise InputError(f"{name} has more than the limit of {MAX_ROWS:,} objects and lists")
    items = _Scanner(text).items()
    count, line, at = 0, 1, 0
    try:
        while batch := list(islice(items, BLOCK_ROWS)):
            line, at = line + text.count("\n", at, batch[0][0]), batch[0][0]
            yield _block(document, batch, count, line, positions)
            count += len(batch)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}, line {error.lineno}, column {error.colno}: bad JSON: {error.msg}"
        ) from error


def _block(
    document: Document, batch: list[_Item], before: int, first_line: int, positions: Sequence[str]
) -> Block:
    def place(row: int) -> str:
        line = first_line + document.text.count("\n", batch[0][0], batch[row][0])
        return f"{document.name}, line {line} (item {before + row + 1})"

    objects = []
    for row, (_, item) in enumerate(batch):
        if isinstance(item, list) and len(item) == len(positions):
            item = dict(zip(positions, item, strict=True))
        if not isinstance(item, dict):
            raise InputError(f"{place(row)}: expected an object, or [{', '.join(positions)}]")
        objects.append(item)
    names = list(dict.fromkeys(chain.from_iterable(objects)))

    def column(index: int) -> list[str]:
        name = names[index]
        return ["" if (value := item.get(name)) is None else str(value) for item in objects]

    return Block(names, column, header_place=place(0), row_place=place)


def _wrapped_list(value: Any) -> str | None:
    """Return the key under which an object holds the items, unless it is an item itself."""
    if not isinstance(value, dict):
        return None
    keys = [key for key, member in value.items() if isinstance(member, list)]
    if "rectangles" in keys:
        return "rectangles"
    if "annotations" in keys and not any(map(is_known, value)):  # A COCO data set.
        return "annotations"
    return keys[0] if len(keys) == 1 and not any(map(is_known, value)) else None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = dict(pairs)
    if len(result) < len(pairs):
        keys = sorted(key for key, _ in pairs)
        repeated = next(key for key, after in pairwise(keys) if key == after)
        raise KeyError(repeated)
    return result


class _Scanner:
    """Steps over the outer list, and leaves each item to the json module.

    `json.loads` would hold a million objects at once, and forget where each was.
    """

    def __init__(self, text: str) -> None:
        self._text = text
        self._decoder = json.JSONDecoder(
            object_pairs_hook=_without_repeats, parse_float=str, parse_int=str, parse_constant=str
        )

    def items(self) -> Iterator[_Item]:
        at = self._skip_space(0)
        while at < len(self._text):
            if _START.match(self._text, at) and self._text[at] == "[":
                at = yield from self._list(at)
            else:
                start = at
                value, at = self._value(start)
                if (key := _wrapped_list(value)) is not None:
                    self._check_unit(value, start)
                    del value
                    yield from self._list(self._member(start, key))
                else:
                    yield start, value
            at = self._skip_space(at)

    def _list(self, at: int) -> Generator[_Item, None, int]:
        """Yield the items of the list that opens at `at`, and return the offset after it."""
        at = self._skip_space(at + 1)
        if self._text.startswith("]", at):
            return at + 1
        while True:
            value, end = self._value(at)
            yield at, value
            after = _AFTER_ITEM.match(self._text, end)
            if not after or not after[1]:
                raise json.JSONDecodeError("Expecting ',' or ']'", self._text, end)
            at = after.end()
            if after[1] == "]":
                return at

    def _check_unit(self, wrapper: dict[str, Any], at: int) -> None:
        for key, unit in wrapper.items():
            if key.lower() in UNIT_KEYS and UNITS.get(bare(str(unit))) != "deg":
                cause = f"{quoted(key)} is not read; put the unit in each key, as in pan_rad"
                raise json.JSONDecodeError(cause, self._text, self._member(at, key))

    def _member(self, at: int, wanted: str) -> int:
        """Return the offset of a key's value in the valid object that opens at `at`."""
        while True:
            key, at = self._value(self._skip_space(at + 1))
            at = self._skip_space(self._skip_space(at) + 1)
            if key == wanted:
                return at
            at = self._skip_space(self._value(at)[1])

    def _value(self, at: int) -> tuple[Any, int]:
        try:
            return self._decoder.raw_decode(self._text, at)
        except KeyError as error:
            cause = f"the key {quoted(error.args[0])} appears twice"
        except RecursionError:
            cause = "nested too deeply"
        raise json.JSONDecodeError(cause, self._text, at)

    def _skip_space(self, at: int) -> int:
        space = _SPACE.match(self._text, at)
        return space.end() if space else at
