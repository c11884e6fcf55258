"""A WebSocket client for tests of the gateway, and a way to start web nodes."""

import asyncio
import contextlib
import functools
import json
import re

import aiohttp

from support import wait_until

TIMEOUT_SEC = 60


def in_event_loop(test):
    @functools.wraps(test)
    def run(*args, **kwargs):
        asyncio.run(test(*args, **kwargs))

    return run


async def until(predicate):
    await asyncio.to_thread(wait_until, predicate, TIMEOUT_SEC)


def start_web(ros, **parameters):
    """Start a web node, on a free port unless told, and return its process and address."""
    process = ros.start("web_node", **{"port": 0, **parameters})
    process.wait_for("http://", 180)
    return process, re.search(r"http://\S+", process.output)[0]


class Client:
    """Reads all the time, as a browser does, and keeps what it has read."""

    def __init__(self, websocket):
        self.websocket = websocket
        self.latest = {}
        self.errors = []
        self.pictures = []
        self.fragments = []
        self.longest_text = 0
        self.reader = asyncio.create_task(self._read())

    async def send(self, kind, **fields):
        await self.websocket.send_json({"type": kind, **fields})

    async def request(self, pan, tilt=0, width=20, **fields):
        await self.send("request", pan=pan, tilt=tilt, width=width, **fields)

    async def expect(self, kind, predicate=lambda _: True):
        await until(lambda: kind in self.latest and predicate(self.latest[kind]))
        return self.latest[kind]

    async def login(self, token):
        await self.send("login", token=token)
        return await self.expect("panel")

    async def rejection(self, kind, **fields):
        """Send a message, and return the error that answers it."""
        before = len(self.errors)
        await self.send(kind, **fields)
        await until(lambda: len(self.errors) > before)
        return self.errors[before]

    async def close_code(self):
        await asyncio.wait_for(self.reader, TIMEOUT_SEC)
        return self.websocket.close_code

    async def _read(self):
        async for message in self.websocket:
            if message.type is aiohttp.WSMsgType.BINARY:
                is_jpeg = message.data[0] == 0xFF
                (self.pictures if is_jpeg else self.fragments).append(message.data)
            elif message.type is aiohttp.WSMsgType.TEXT:
                self.longest_text = max(self.longest_text, len(message.data))
                fields = json.loads(message.data, parse_constant=_not_json)
                self.latest[fields["type"]] = fields
                if fields["type"] == "error":
                    self.errors.append(fields)


def _not_json(constant):
    raise AssertionError(f"a browser cannot parse {constant}")


@contextlib.asynccontextmanager
async def connect(url, **options):
    async with (
        aiohttp.ClientSession() as session,
        session.ws_connect(f"{url}ws", **options) as websocket,
    ):
        yield Client(websocket)
