"""The users of all sources, at one moment."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sharecam_ros.control.rectangle_array import RectangleArray, source_key
from sharecam_ros.control.validation import ValidUsers, validate

__all__ = ["User", "Users"]


class User(NamedTuple):
    """Names a user from one array to the next."""

    source: str
    user_id: int


@dataclass(frozen=True, eq=False)
class Users:
    """A table with one row for each user, in the order of the sources' names. It never changes.

    The sources are joined only when a column is read. Until then, a table costs no more than the
    arrays that are new in it.
    """

    arrays: Mapping[str, RectangleArray] = field(default_factory=dict)
    by_source: Mapping[str, ValidUsers] = field(default_factory=dict)
    """A source that asks for the same as in the table before keeps the same object."""
    aspect: float = 0.0
    blocked: tuple[str, ...] = ()

    def updated(
        self, arrays: Mapping[str, RectangleArray], aspect: float, blocked: tuple[str, ...]
    ) -> "Users":
        """Return the table for these arrays, without the `blocked` voters."""
        same_rules, by_source = (aspect, blocked) == (self.aspect, self.blocked), {}
        for name in sorted(arrays):
            users = self.by_source.get(name)
            if users is None or not same_rules or arrays[name] is not self.arrays[name]:
                new = validate(_unblocked(arrays[name], blocked), aspect)
                users = users if users and _equal(users, new) else new
            by_source[name] = users
        return Users(arrays, by_source, aspect, blocked)

    def __deepcopy__(self, memo: object) -> "Users":
        return self

    def __len__(self) -> int:
        return int(self._starts[-1])

    @cached_property
    def rectangles(self) -> NDArray[np.float64]:
        """Rows of pan, tilt, width and height."""
        return _joined([users.rectangles for users in self.by_source.values()], (0, 4))

    @cached_property
    def weights(self) -> NDArray[np.float64]:
        """The weights as they were sent."""
        return _joined([users.weights for users in self.by_source.values()], (0,))

    def changed_since(self, earlier: "Users") -> list[str]:
        """Return the sources that have come, gone, or changed what they ask for."""
        now, before = self.by_source, earlier.by_source
        gone = sorted(before.keys() - now.keys())
        return gone + [name for name, users in now.items() if users is not before.get(name)]

    def carry(self, earlier: "Users", column: NDArray[np.int64], new: int) -> NDArray[np.int64]:
        """Rearrange a column of an earlier table to suit this one. Newcomers get `new`."""
        carried = np.full(len(self), new, np.int64)
        for name in self.by_source.keys() & earlier.by_source.keys():
            was, now = _common(earlier.by_source[name].ids, self.by_source[name].ids)
            carried[self._rows[name]][now] = column[earlier._rows[name]][was]
        return carried

    def user_at(self, row: int) -> User:
        """Return the user in this row."""
        index = int(self._starts.searchsorted(row, "right")) - 1
        name = self._names[index]
        return User(name, int(self.by_source[name].ids[row - self._starts[index]]))

    def row_of(self, user: User) -> int | None:
        """Return this user's row, or None if the user has left."""
        if (users := self.by_source.get(user.source)) is None:
            return None
        found = np.flatnonzero(users.ids == np.uint64(user.user_id))
        return self._rows[user.source].start + int(found[0]) if len(found) else None

    @cached_property
    def _names(self) -> list[str]:
        return list(self.by_source)

    @cached_property
    def _starts(self) -> NDArray[np.int64]:
        return np.cumsum([0] + [len(users.ids) for users in self.by_source.values()])

    @cached_property
    def _rows(self) -> dict[str, slice]:
        starts = self._starts.tolist()
        return dict(zip(self.by_source, map(slice, starts, starts[1:]), strict=True))


def _unblocked(array: RectangleArray, blocked: tuple[str, ...]) -> NDArray[np.void]:
    rectangles = array.rectangles
    for name in (array.source, f"{source_key(array.source):08x}"):
        if name in blocked:
            return rectangles[:0]
        if ids := _blocked_ids(blocked).get(name):
            rectangles = rectangles[~np.isin(rectangles["user_id"], np.array(ids, np.uint64))]
    return rectangles


@lru_cache(maxsize=1)
def _blocked_ids(blocked: tuple[str, ...]) -> dict[str, list[int]]:
    """Gather the entries of the form SOURCE#USER_ID, by source."""
    ids: dict[str, list[int]] = {}
    for entry in blocked:
        name, mark, number = entry.rpartition("#")
        if mark and number.isdecimal() and len(number) <= 20 and int(number) < 2**64:
            ids.setdefault(name, []).append(int(number))
    return ids


def _equal(one: ValidUsers, other: ValidUsers) -> bool:
    return one[3:] == other[3:] and all(map(np.array_equal, one[:3], other[:3]))


def _common(
    old: NDArray[np.uint64], new: NDArray[np.uint64]
) -> tuple[slice, slice] | tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Return where the ids that both have lie in each."""
    if old is new or np.array_equal(old, new):
        return slice(None), slice(None)
    _, was, now = np.intersect1d(old, new, assume_unique=True, return_indices=True)
    return was, now


def _joined(parts: list[NDArray[np.float64]], empty_shape: tuple[int, ...]) -> NDArray[np.float64]:
    return parts[0] if len(parts) == 1 else np.concatenate([np.empty(empty_shape), *parts])
