"""The users of all sources in one table, to which rows are only added."""

from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np

from sharecam_ros.solver.crowd import Crowd

__all__ = ["Change", "Ledger"]

_ROOM = 1.7  # The table's size over its users, after it is packed.


class Change(NamedTuple):
    """The users who left and came. The newcomers are the table's last rows."""

    gone: Crowd
    new: Crowd
    packed: bool  # The other rows have moved.


class Ledger:
    """A user who leaves keeps its row, with no weight, until the table is full."""

    def __init__(self) -> None:
        self._rectangles, self._weights = np.empty((0, 4)), np.empty(0)
        self._spans: dict[Hashable, slice] = {}
        self._size = self.users = 0

    @property
    def crowd(self) -> Crowd:
        """A view of all rows."""
        return self._view(slice(self._size))

    def replace(self, sources: Mapping[Hashable, Crowd]) -> Change:
        """Give these sources these users."""
        spans = [self._spans.pop(name) for name in sources if name in self._spans]
        rows = np.concatenate([np.arange(0), *(np.arange(s.start, s.stop) for s in spans)])
        gone = self.crowd.take(rows)
        self._weights[rows] = 0
        coming = sum(len(crowd.rectangles) for crowd in sources.values())
        self.users += coming - len(rows)
        packed = not self._size + coming <= len(self._weights) <= 2 * _ROOM * self.users
        if packed:
            staying = {name: self._view(span) for name, span in self._spans.items()}
            room, self._size = int(_ROOM * self.users), 0
            self._rectangles, self._weights = np.empty((room, 4)), np.empty(room)
            self._append(staying)
        self._append(sources)
        return Change(gone, self._view(slice(self._size - coming, self._size)), packed)

    def _append(self, sources: Mapping[Hashable, Crowd]) -> None:
        for name, (rectangles, weights) in sources.items():
            if len(rectangles):
                span = self._spans[name] = slice(self._size, self._size + len(rectangles))
                self._rectangles[span] = rectangles
                self._weights[span] = weights if len(weights) else 1.0
                self._size = span.stop

    def _view(self, span: slice) -> Crowd:
        return Crowd.of(self._rectangles[span], self._weights[span])
