"""The live picture as one H.264 stream for all viewers, encoded only while there are any."""

import asyncio
import math
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

from sharecam_ros.exceptions import InputError
from sharecam_ros.geometry import clamp
from sharecam_ros.imaging.video import VideoPicture
from sharecam_ros.web.h264 import MAX_RATE, H264Encoder
from sharecam_ros.web.visitor import Visitor

__all__ = ["H264Video"]

_REPEAT_SEC = 0.2  # A slow camera's picture is repeated, since a player needs a steady stream.
_MAX_LAG_SEC = 1.5
_MAX_UNSENT_BYTES = 256_000  # For a client that confirms what it has not read.
# Key frames are large and everyone gets them, so they are spaced out: for a newcomer, and for a
# viewer that has fallen behind.
_JOIN_SEC, _REJOIN_SEC = 0.5, 2.0


@dataclass
class _StreamViewer:
    watching: bool = False
    in_step: bool = False
    """Whether it has had every fragment since a key frame."""
    patience_sec: float = _JOIN_SEC
    sent: int = 0
    unconfirmed: deque[tuple[int, float]] = field(default_factory=deque)
    """For each fragment: `sent` after it, and the time."""


class H264Video:
    """Viewers confirm what they have received. So a slow one is noticed even behind a proxy.

    Attributes:
        skips: How often a viewer fell behind, and had to skip to a key frame.
    """

    def __init__(
        self,
        encoder: H264Encoder,
        newest: Callable[[], VideoPicture | None],
        report: Callable[[str], None],
    ) -> None:
        self.skips = self.sent_bytes = 0
        self._encoder, self._newest, self._report = encoder, newest, report
        self._viewers: dict[Visitor, _StreamViewer] = {}
        self._changed = asyncio.Event()
        self._task = asyncio.create_task(self._run())

    def __len__(self) -> int:
        return sum(viewer.watching for viewer in self._viewers.values())

    def poke(self) -> None:
        """Tell that there is a new picture."""
        self._changed.set()

    def watch(self, visitor: Visitor, on: bool, received: float) -> None:
        """Start or stop a viewer's stream, and note how many bytes of it have arrived."""
        viewer = self._viewers.setdefault(visitor, _StreamViewer())
        if on != viewer.watching:
            viewer.watching, viewer.in_step, viewer.patience_sec = on, False, _JOIN_SEC
        while viewer.unconfirmed and viewer.unconfirmed[0][0] <= received:
            viewer.unconfirmed.popleft()

    def forget(self, visitor: Visitor) -> None:
        """Drop a viewer that has left."""
        self._viewers.pop(visitor, None)

    def stop(self) -> None:
        """End the encoding."""
        self._task.cancel()

    async def _run(self) -> None:
        key_at = encoded_at = due_at = -math.inf
        while True:
            timer = asyncio.get_running_loop().call_later(_REPEAT_SEC, self.poke)
            await self._changed.wait()
            timer.cancel()
            self._changed.clear()
            if not (len(self) and (picture := self._newest())):
                continue
            now = time.monotonic()
            key = any(now - key_at >= v.patience_sec for _, v in self._ready() if not v.in_step)
            duration_sec, encoded_at = clamp(now - encoded_at, 0.01, 1.5 * _REPEAT_SEC), now
            try:
                fragment, key = await asyncio.to_thread(self._encode, picture, duration_sec, key)
            except InputError as error:
                self._report(str(error))
            else:
                self._report("")
                self._send(fragment, key)
                key_at = now if key else key_at
            due_at = max(due_at + 1 / MAX_RATE, now)
            await asyncio.sleep(due_at - time.monotonic())

    def _encode(self, picture: VideoPicture, duration_sec: float, key: bool) -> tuple[bytes, bool]:
        return self._encoder.encode(picture.pixels, duration_sec, key)

    def _ready(self) -> list[tuple[Visitor, _StreamViewer]]:
        """Return the viewers that are in step, or have caught up and wait for a key frame."""
        return [
            (visitor, viewer)
            for visitor, viewer in self._viewers.items()
            if viewer.watching
            and (viewer.in_step or not (viewer.unconfirmed or visitor.unsent_bytes("stream")))
        ]

    def _send(self, fragment: bytes, key: bool) -> None:
        now = time.monotonic()
        for visitor, viewer in self._ready():
            unconfirmed = viewer.unconfirmed
            is_late = unconfirmed and now - unconfirmed[0][1] > _MAX_LAG_SEC
            if is_late or visitor.unsent_bytes("stream") > _MAX_UNSENT_BYTES:
                viewer.in_step, viewer.patience_sec = False, _REJOIN_SEC
                self.skips += 1
            elif viewer.in_step or key:
                viewer.in_step = True
                viewer.sent += len(fragment)
                self.sent_bytes += len(fragment)
                unconfirmed.append((viewer.sent, now))
                visitor.append("stream", fragment)
