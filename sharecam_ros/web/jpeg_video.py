"""The live picture as JPEG: encoded once, and only when a viewer has asked for one."""

import asyncio
import time
from collections.abc import Callable
from dataclasses import dataclass

from sharecam_ros.exceptions import InputError
from sharecam_ros.imaging.video import VideoPicture
from sharecam_ros.web.visitor import Visitor

__all__ = ["JpegVideo"]

_MAX_PICTURES_PER_SEC = 40
_MAX_ASKED = 3  # Enough to hide the round trip, too few to build a backlog.


@dataclass
class _JpegViewer:
    asked: int = 0
    has: bytes = b""


class JpegVideo:
    """Viewers ask for each picture, so every one of them gets the rate that it can take."""

    def __init__(
        self, newest: Callable[[], VideoPicture | None], report: Callable[[str], None]
    ) -> None:
        self.sent_bytes = 0
        self._newest, self._report = newest, report
        self._viewers: dict[Visitor, _JpegViewer] = {}
        self._changed = asyncio.Event()
        self._task = asyncio.create_task(self._run())

    def __len__(self) -> int:
        return len(self._viewers)

    def poke(self) -> None:
        """Tell that there is a new picture."""
        self._changed.set()

    def ask(self, visitor: Visitor) -> None:
        """Send the visitor one picture, as soon as there is one that differs from its last."""
        viewer = self._viewers.setdefault(visitor, _JpegViewer())
        viewer.asked = min(viewer.asked + 1, _MAX_ASKED)
        self._changed.set()

    def forget(self, visitor: Visitor) -> None:
        """Drop a viewer that has left."""
        self._viewers.pop(visitor, None)

    def stop(self) -> None:
        """End the encoding."""
        self._task.cancel()

    async def encode(self, picture: VideoPicture) -> bytes | None:
        """Return a picture's JPEG, or None if the picture is damaged."""
        try:
            jpeg = await asyncio.to_thread(lambda: picture.jpeg)
        except InputError as error:
            self._report(str(error))
            return None
        self._report("")
        return jpeg

    async def _run(self) -> None:
        encoded, jpeg = None, None
        while await self._changed.wait():
            self._changed.clear()
            picture = self._newest()
            if not picture or not any(viewer.asked for viewer in self._viewers.values()):
                continue
            next_at = time.monotonic()
            if picture is not encoded:
                next_at += 1 / _MAX_PICTURES_PER_SEC
                encoded, jpeg = picture, await self.encode(picture)
            for visitor, viewer in self._viewers.items():
                if jpeg and viewer.asked and viewer.has != jpeg:
                    # A picture that replaces an unsent one answers the same question.
                    viewer.asked -= not visitor.unsent_bytes("video")
                    self.sent_bytes += len(jpeg)
                    visitor.send("video", jpeg)
                    viewer.has = jpeg
            await asyncio.sleep(next_at - time.monotonic())
