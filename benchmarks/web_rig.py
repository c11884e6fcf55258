"""Nodes and WebSocket clients for web_load.py."""

import asyncio
import contextlib
import math
import multiprocessing
import os
import subprocess
import time
from array import array
from collections.abc import AsyncIterator, Callable, Iterator
from pathlib import Path
from typing import Any

import aiohttp
import numpy as np
import psutil
import rclpy
from tqdm import tqdm

NAMESPACE = os.environ.setdefault("SHARECAM_LOAD_NAMESPACE", f"/load{os.getpid()}")
START_TIMEOUT_SEC = 300


class LoadClient:
    """Notes when each state arrives. Parsing waits until the load is over."""

    def __init__(self, websocket: aiohttp.ClientWebSocketResponse, states: dict[str, int]) -> None:
        self.websocket = websocket
        self.times, self.states = array("d"), array("q")
        self.bytes = self.pictures = 0
        self.first_picture_sec = math.inf
        self._born = self._confirmed_at = time.monotonic()
        self._received = 0
        self.reader = asyncio.create_task(self._read(states))

    async def move(self, rectangle: np.ndarray) -> None:
        pan, tilt, width, _ = rectangle.tolist()
        await self.websocket.send_json(
            {"type": "request", "pan": pan, "tilt": tilt, "width": width}
        )

    async def ask(self, codec: str) -> None:
        """Ask for one JPEG, or for the stream to go on."""
        fields = {"type": "stream", "on": True, "received": self._received}
        await self.websocket.send_json({"type": "video"} if codec == "jpeg" else fields)

    async def _read(self, states: dict[str, int]) -> None:
        async for message in self.websocket:
            self.bytes += len(message.data)
            if message.type is aiohttp.WSMsgType.BINARY:
                self.pictures += 1
                now = time.monotonic()
                self.first_picture_sec = min(self.first_picture_sec, now - self._born)
                self._received += len(message.data)
                if message.data[0] == 0xFF:
                    await self.ask("jpeg")
                elif now - self._confirmed_at > 0.4:  # As the page does.
                    self._confirmed_at = now
                    await self.ask("h264")
            elif message.data.startswith('{"type":"state"'):
                self.times.append(time.monotonic())
                self.states.append(states.setdefault(message.data, len(states)))


@contextlib.contextmanager
def node(executable: str, folder: Path, **parameters: object) -> Iterator[psutil.Process]:
    command = [executable, "--ros-args", "-r", f"__ns:={NAMESPACE}"]
    for name, value in parameters.items():
        command += ["-p", f"{name}:={value}"]
    with (folder / executable).open("w") as log:
        process = subprocess.Popen(
            command, stdout=log, stderr=log, env={**os.environ, "ROS_HOME": str(folder)}
        )
    try:
        yield psutil.Process(process.pid)
    finally:
        process.terminate()
        process.wait()


async def wait_for(predicate: Callable[[], Any], what: str) -> Any:
    deadline = time.monotonic() + START_TIMEOUT_SEC
    while not (found := predicate()):
        if time.monotonic() > deadline:
            raise SystemExit(f"Gave up waiting for {what}.")
        await asyncio.sleep(0.1)
    return found


@contextlib.asynccontextmanager
async def connected(
    url: str, count: int, states: dict[str, int]
) -> AsyncIterator[list[LoadClient]]:
    async with aiohttp.ClientSession(connector=aiohttp.TCPConnector(limit=0)) as session:
        clients = [LoadClient(await session.ws_connect(f"{url}ws"), states) for _ in range(count)]
        yield clients
        if lost := sum(client.reader.done() for client in clients):
            raise SystemExit(f"{lost} of {count} clients lost their connection.")
        for client in clients:
            client.reader.cancel()
        await asyncio.gather(*(client.websocket.close() for client in clients))


async def watch(gateway: psutil.Process, clients: list[LoadClient], seconds: int) -> dict[str, Any]:
    """What the next seconds cost the gateway, and what each client gets in them."""
    for client in clients:
        client.bytes = client.pictures = 0
    start, memory_mb = time.monotonic(), []
    gateway.cpu_percent()
    for second in tqdm(range(seconds), f"{len(clients)} clients", unit="s", disable=None):
        await asyncio.sleep(start + second + 1 - time.monotonic())
        memory_mb.append(gateway.memory_info().rss / 1e6)
    elapsed = time.monotonic() - start
    return {
        "clients": len(clients),
        "seconds": seconds,
        "kB/s to each client": round(np.mean([c.bytes for c in clients]) / elapsed / 1e3, 1),
        "gateway CPU, % of a core": round(gateway.cpu_percent()),
        "gateway MB, start/middle/end": [round(memory_mb[i], 1) for i in (0, seconds // 2, -1)],
    }


@contextlib.contextmanager
def helper(function: Callable[..., None], *arguments: object) -> Iterator[None]:
    """Run a function in a process of its own, until the block ends."""
    process = multiprocessing.get_context("spawn").Process(target=function, args=arguments)
    process.start()
    try:
        yield
    finally:
        process.terminate()
        process.join()


def create_node(name: str) -> Any:
    """Start ROS in a helper, and return a node beside the gateway."""
    rclpy.init(signal_handler_options=rclpy.SignalHandlerOptions.NO)
    return rclpy.create_node(name, namespace=NAMESPACE)
