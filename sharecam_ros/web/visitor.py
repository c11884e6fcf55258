"""One WebSocket connection: its outbox, its allowance of messages, and its signs of life."""

import asyncio
import contextlib
import itertools
import secrets
import socket
import time
from collections import deque
from collections.abc import AsyncIterator
from typing import cast

from aiohttp import WSCloseCode, WSMsgType, web

from sharecam_ros.web.protocol import Rejection

__all__ = ["MESSAGES_PER_SEC", "MESSAGE_BURST", "Visitor"]

MESSAGES_PER_SEC = 100
MESSAGE_BURST = 200
_PING_AFTER_SEC = 3.0
_DEAD_AFTER_SEC = 10.0
_CLOSE_TIMEOUT_SEC = 1.0
_MAX_UNSENT_BYTES = 16384
_MAX_UNSENT_ERRORS = 16
# From a random start, so that after a restart nobody inherits the id of a removed voter.
_IDS = itertools.count(1 + secrets.randbelow(1_000_000))


class Visitor:
    """Sending never waits: a newer message replaces an unsent one of its kind."""

    def __init__(
        self,
        websocket: web.WebSocketResponse,
        transport: asyncio.Transport,
        address: str,
        may_vote: bool,
    ) -> None:
        self.id = next(_IDS)
        self.address, self.may_vote = address, may_vote
        self._websocket = websocket
        self._transport = transport
        self._outbox: dict[str, str | bytes] = {}
        self._errors: deque[str] = deque(maxlen=_MAX_UNSENT_ERRORS)
        self._has_mail = asyncio.Event()
        self._heard_at = time.monotonic()
        self._allowance = float(MESSAGE_BURST)
        self._writer = asyncio.create_task(self._write())
        # Otherwise the kernel queues megabytes for a slow client, who would then see the past.
        with contextlib.suppress(AttributeError, OSError):
            transport.get_extra_info("socket").setsockopt(
                socket.IPPROTO_TCP, socket.TCP_NOTSENT_LOWAT, _MAX_UNSENT_BYTES
            )

    def send(self, kind: str, message: str | bytes) -> None:
        self._outbox[kind] = message
        self._has_mail.set()

    def append(self, kind: str, data: bytes) -> None:
        """Send the next part of a stream, of which nothing may be lost."""
        self.send(kind, cast(bytes, self._outbox.get(kind, b"")) + data)

    def unsent_bytes(self, kind: str) -> int:
        return len(self._outbox.get(kind, b""))

    def reject(self, rejection: Rejection) -> None:
        self._errors.append(rejection.encode())
        self._has_mail.set()

    async def messages(self) -> AsyncIterator[str | bytes]:
        """Yield what the client sends until it leaves. Raise a Rejection if it sends too fast."""
        async for message in self._websocket:
            if message.type is WSMsgType.ERROR:
                return
            now = time.monotonic()
            earned = (now - self._heard_at) * MESSAGES_PER_SEC
            self._allowance = min(self._allowance + earned, MESSAGE_BURST) - 1
            self._heard_at = now
            if self._allowance < 0:
                raise Rejection("too_fast", f"Send at most {MESSAGES_PER_SEC} messages a second.")
            if message.type is WSMsgType.PING:
                self.send("pong", bytes(message.data))
            elif message.type is not WSMsgType.PONG:
                yield message.data

    def check_alive(self) -> None:
        silence_sec = time.monotonic() - self._heard_at
        if silence_sec > _DEAD_AFTER_SEC:
            self._transport.abort()
        elif silence_sec > _PING_AFTER_SEC:
            self.send("ping", b"")

    async def close(self, code: int = WSCloseCode.OK, rejection: Rejection | None = None) -> None:
        async def say_goodbye() -> None:
            if rejection:
                await self._websocket.send_str(rejection.encode())
                # Closing on unread input resets the connection, which would lose the answer.
                await asyncio.sleep(_CLOSE_TIMEOUT_SEC / 2)
            await self._websocket.close(code=code, message=str(rejection or "").encode())

        self._writer.cancel()
        with contextlib.suppress(asyncio.TimeoutError, ConnectionError):
            await asyncio.wait_for(say_goodbye(), _CLOSE_TIMEOUT_SEC)
        if self._transport.get_write_buffer_size():  # A plain close would wait for it for ever.
            self._transport.abort()

    async def _write(self) -> None:
        with contextlib.suppress(ConnectionError):
            while await self._has_mail.wait():
                self._has_mail.clear()
                while self._outbox or self._errors:
                    if self._transport.get_write_buffer_size():
                        await asyncio.sleep(0.02)
                    else:
                        await self._write_one()

    async def _write_one(self) -> None:
        if not self._outbox:
            await self._websocket.send_str(self._errors.popleft())
            return
        kind = next(iter(self._outbox))
        message = self._outbox.pop(kind)
        if isinstance(message, str):
            await self._websocket.send_str(message)
        elif kind == "ping":
            await self._websocket.ping(message)
        elif kind == "pong":
            await self._websocket.pong(message)
        else:
            await self._websocket.send_bytes(message)
