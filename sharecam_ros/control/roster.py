"""All sources' users as one table, in which a user keeps a history from array to array."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sharecam_ros.control.rectangle_array import RectangleArray
from sharecam_ros.control.validation import ValidUsers, validate

__all__ = ["Roster", "User"]


class User(NamedTuple):
    source: str
    user_id: int


@dataclass(frozen=True)
class _Entry:
    array: RectangleArray
    users: ValidUsers
    rows: slice


class Roster:
    """One row a user, by source name. `waiting_since_ns` and `boost` are the policies' to write."""

    def __init__(self) -> None:
        self.rectangles: NDArray[np.float64] = np.empty((0, 4))
        self.weights: NDArray[np.float64] = np.empty(0)
        self.waiting_since_ns: NDArray[np.int64] = np.empty(0, np.int64)
        self.boost: NDArray[np.float64] = np.empty(0)
        self._entries: dict[str, _Entry] = {}
        self._aspect = 0.0

    def __len__(self) -> int:
        return len(self.weights)

    def update(
        self, arrays: Mapping[str, RectangleArray], aspect: float, now_ns: int, remember: bool
    ) -> dict[str, ValidUsers]:
        """Follow the sources, and return what screening found in those that sent anew.

        Newcomers wait from now, with no boost. So does everyone unless `remember` is set, which
        saves matching ids.
        """
        entries, fresh, start = {}, {}, 0
        for name, array in sorted(arrays.items()):
            old = self._entries.get(name)
            if old and old.array is array:
                users = old.users if aspect == self._aspect else validate(array.rectangles, aspect)
            else:
                users = fresh[name] = validate(array.rectangles, aspect)
            entries[name] = _Entry(array, users, slice(start, start + len(users.ids)))
            start += len(users.ids)

        since_ns, boost = np.full(start, now_ns, np.int64), np.ones(start)
        for name in entries.keys() & self._entries.keys() if remember else ():
            old, new = self._entries[name], entries[name]
            was, now = _common(old.users.ids, new.users.ids)
            since_ns[new.rows][now] = self.waiting_since_ns[old.rows][was]
            boost[new.rows][now] = self.boost[old.rows][was]
        self.rectangles = _joined([e.users.rectangles for e in entries.values()], (0, 4))
        self.weights = _joined([e.users.weights for e in entries.values()], (0,))
        self.waiting_since_ns, self.boost = since_ns, boost
        self._entries, self._aspect = entries, aspect
        return fresh

    def ids(self) -> dict[str, NDArray[np.uint64]]:
        """Each source's user ids. One after another, they name the rows."""
        return {name: entry.users.ids for name, entry in self._entries.items()}

    def user_at(self, row: int) -> User:
        name, entry = next(item for item in self._entries.items() if row < item[1].rows.stop)
        return User(name, int(entry.users.ids[row - entry.rows.start]))

    def row_of(self, user: User) -> int | None:
        if (entry := self._entries.get(user.source)) is None:
            return None
        found = np.flatnonzero(entry.users.ids == np.uint64(user.user_id))
        return entry.rows.start + int(found[0]) if len(found) else None


def _common(
    old: NDArray[np.uint64], new: NDArray[np.uint64]
) -> tuple[slice, slice] | tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Where the ids that both have lie in each."""
    if old is new or np.array_equal(old, new):
        return slice(None), slice(None)
    _, was, now = np.intersect1d(old, new, assume_unique=True, return_indices=True)
    return was, now


def _joined(parts: list[NDArray[np.float64]], empty_shape: tuple[int, ...]) -> NDArray[np.float64]:
    return parts[0] if len(parts) == 1 else np.concatenate([np.empty(empty_shape), *parts])
