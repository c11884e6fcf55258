"""The live picture: encoded once, and only when a viewer has asked for one."""

import asyncio
import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from sharecam_ros.exceptions import InputError
from sharecam_ros.web.visitor import Visitor

__all__ = ["Video"]

_MAX_PICTURES_PER_SEC = 40
_MAX_ASKED = 3  # Enough to hide the round trip, too few to build a backlog.
_STALE_AFTER_SEC = 3.0


@dataclass
class _Viewer:
    asked: int = 0
    has_newest: bool = False


class Video:
    """Viewers ask for each picture, so every one of them gets the rate that it can take."""

    def __init__(self, warn: Callable[[str], None]) -> None:
        self.problem = ""
        self._warn = warn
        self._viewers: dict[Visitor, _Viewer] = {}
        self._offered: Callable[[], bytes] | None = None
        self._offered_at = -math.inf
        self._jpeg = b""
        self._wanted = asyncio.Event()
        self._encoder = asyncio.create_task(self._encode())

    @property
    def live(self) -> bool:
        return not self.problem and time.monotonic() - self._offered_at < _STALE_AFTER_SEC

    def offer(self, to_jpeg: Callable[[], bytes]) -> None:
        """Make this the newest picture. `to_jpeg` runs at most once, on a worker thread."""
        self._offered = to_jpeg
        self._offered_at = time.monotonic()
        self._wanted.set()

    def ask(self, visitor: Visitor) -> None:
        viewer = self._viewers.setdefault(visitor, _Viewer())
        viewer.asked = min(viewer.asked + 1, _MAX_ASKED)
        if self._offered:
            self._wanted.set()
        elif self.live:
            self._serve(visitor, viewer)

    def forget(self, visitor: Visitor) -> None:
        self._viewers.pop(visitor, None)

    def stop(self) -> None:
        self._encoder.cancel()

    def _serve(self, visitor: Visitor, viewer: _Viewer) -> None:
        if self._jpeg and viewer.asked and not viewer.has_newest:
            # A picture that replaces an unsent one answers the same question.
            viewer.asked -= not visitor.has_unsent("video")
            viewer.has_newest = True
            visitor.send("video", self._jpeg)

    async def _encode(self) -> None:
        while await self._wanted.wait():
            self._wanted.clear()
            if not self._offered or not any(viewer.asked for viewer in self._viewers.values()):
                continue
            to_jpeg, self._offered = self._offered, None
            next_at = time.monotonic() + 1 / _MAX_PICTURES_PER_SEC
            self._jpeg = b""
            try:
                self._jpeg, self.problem = await asyncio.to_thread(to_jpeg), ""
            except InputError as error:
                self.problem = f"Cannot show the video: {error}"
                self._warn(self.problem)
            for visitor, viewer in self._viewers.items():
                viewer.has_newest = False
                self._serve(visitor, viewer)
            await asyncio.sleep(next_at - time.monotonic())
