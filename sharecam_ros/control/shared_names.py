"""Notices when several publishers send under one source's name, and so replace each other."""

from typing import NamedTuple

from sharecam_ros.control.rectangle_array import RectangleArray
from sharecam_ros.control.sources import MAX_NAME_LENGTH, MAX_SOURCES

__all__ = ["SharedNames"]

_MEMORY_SEC = 60.0  # One sign may be a restart. Two within this time are taken as proof.


class _History(NamedTuple):
    last: int | None = None
    before_last: int | None = None
    sign_sec: float = float("-inf")


class SharedNames:
    """ROS does not say who sent a message, but each publisher numbers its own from 1.

    So numbers that keep falling back betray a second publisher. Where the middleware gives none,
    the sign is an unnamed source whose content alternates.
    """

    def __init__(self) -> None:
        self._histories: dict[str, _History] = {}

    def is_shared(self, array: RectangleArray, number: int | None, now_sec: float) -> bool:
        """Note an array and its publisher's sequence number. Return whether it is proof."""
        if len(array.source) > MAX_NAME_LENGTH or (number is None and array.source):
            return False
        past = self._histories.pop(array.source, _History())
        if number is None:
            number = array.checksum
            sign = past.before_last == number != past.last
        else:
            sign = 1 < number <= (past.last or 0)
        self._histories[array.source] = _History(
            number, past.last, now_sec if sign else past.sign_sec
        )
        if len(self._histories) > MAX_SOURCES:
            del self._histories[next(iter(self._histories))]
        return sign and now_sec - past.sign_sec < _MEMORY_SEC
