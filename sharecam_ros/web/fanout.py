"""One kind of news for many visitors, sent a batch at a time so that the loop never stalls."""

import asyncio
from collections.abc import Iterable
from itertools import islice

from sharecam_ros.web.visitor import Visitor

__all__ = ["Fanout"]

_BATCH_SEC = 0.01
_CATCH_UP_SEC = 0.05


class Fanout:
    """Visitors take turns, and each gets the message that is newest when the turn comes."""

    def __init__(self, kind: str, messages_per_sec: int) -> None:
        self._kind = kind
        self._batch = round(messages_per_sec * _BATCH_SEC)
        self._message = ""
        self._waiting: dict[Visitor, None] = {}  # A queue without repeats.
        self._pausing = False

    def send(self, visitors: Iterable[Visitor], message: str) -> None:
        self._message = message
        self._waiting.update(dict.fromkeys(visitors))
        if not self._pausing:
            self._send_batch(asyncio.get_running_loop().time())

    def _send_batch(self, due_sec: float) -> None:
        self._pausing = bool(self._waiting)
        for visitor in list(islice(self._waiting, self._batch)):
            del self._waiting[visitor]
            visitor.send(self._kind, self._message)
        if self._pausing:
            # Counted from when this batch was due, or every late timer would lower the rate.
            loop = asyncio.get_running_loop()
            next_sec = max(due_sec + _BATCH_SEC, loop.time() - _CATCH_UP_SEC)
            loop.call_at(next_sec, self._send_batch, next_sec)
