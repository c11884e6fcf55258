"""Each source's newest array, until it is withdrawn or expires."""

from sharecam_ros.control.rectangle_array import RectangleArray
from sharecam_ros.exceptions import InputError

__all__ = ["MAX_NAME_LENGTH", "MAX_SOURCES", "MAX_USERS", "Sources"]

MAX_USERS = 2_000_000
MAX_SOURCES = 4096
MAX_NAME_LENGTH = 256


class Sources:
    def __init__(self) -> None:
        self.arrays: dict[str, RectangleArray] = {}
        """By source. Read it, but change it only through the methods."""
        self._expiry_ns: dict[str, int] = {}
        self._rectangles = 0

    def update(self, array: RectangleArray, now_ns: int) -> None:
        """Take an array. One that is refused, with an InputError, leaves the earlier one there."""
        name, count = array.source, len(array.rectangles)
        if len(name) > MAX_NAME_LENGTH:
            raise InputError(f"source {name[:40]!r}… is longer than {MAX_NAME_LENGTH} characters")
        if not count:
            self._remove(name)
            return
        earlier = self.arrays.get(name)
        total = self._rectangles + count - (len(earlier.rectangles) if earlier else 0)
        if array.lifetime_ns < 0:
            raise InputError(f"source {name!r} gives a negative lifetime")
        if earlier is None and len(self.arrays) >= MAX_SOURCES:
            raise InputError(f"source {name!r} is over the limit of {MAX_SOURCES:,} sources")
        if total > MAX_USERS:
            raise InputError(f"source {name!r} makes {total:,} users; the limit is {MAX_USERS:,}")
        self.arrays[name], self._rectangles = array, total
        if array.lifetime_ns:
            self._expiry_ns[name] = now_ns + array.lifetime_ns
        else:
            self._expiry_ns.pop(name, None)

    def expire(self, now_ns: int) -> bool:
        """Drop the arrays whose time has come, and say whether there were any."""
        expired = [name for name, expiry_ns in self._expiry_ns.items() if expiry_ns <= now_ns]
        for name in expired:
            self._remove(name)
        return bool(expired)

    def next_expiry_ns(self) -> int | None:
        return min(self._expiry_ns.values(), default=None)

    def _remove(self, name: str) -> None:
        if array := self.arrays.pop(name, None):
            self._rectangles -= len(array.rectangles)
        self._expiry_ns.pop(name, None)
