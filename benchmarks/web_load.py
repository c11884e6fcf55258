"""Load on one gateway, through real nodes on loopback: scripts/run python benchmarks/web_load.py

A move counts as seen when its sender receives a frame that was solved with it. Nothing in the
nodes helps to tell that: each state carries the summed satisfaction of its frame, and the script
finds the fewest of its moves that give the same sum. Any doubt thus counts against the gateway.
"""

import argparse
import asyncio
import contextlib
import json
import os
import re
import resource
import subprocess
import sys
import tempfile
import time
from array import array
from collections.abc import AsyncIterator, Callable, Iterator
from pathlib import Path
from typing import Any

import aiohttp
import numpy as np
import psutil
from tqdm import tqdm

from sharecam_ros import Camera, satisfaction
from sharecam_ros.workload import paper_workload

CAMERA = Camera(pan=(-100, 100), tilt=(-30, 90), width=(3, 47.5))  # The default, in degrees.
TARGET_P95_MS = 250
MARGIN_SEC = 3  # Moves before and after the measured time; also the longest delay that is found.
START_TIMEOUT_SEC = 300


class Client:
    """Notes when each state arrives. Parsing waits until the load is over."""

    def __init__(self, websocket: aiohttp.ClientWebSocketResponse, states: dict[str, int]) -> None:
        self.websocket = websocket
        self.times, self.states = array("d"), array("q")
        self.bytes = self.pictures = 0
        self.reader = asyncio.create_task(self._read(states))

    async def move(self, rectangle: np.ndarray) -> None:
        pan, tilt, width, _ = rectangle.tolist()
        await self.websocket.send_json(
            {"type": "request", "pan": pan, "tilt": tilt, "width": width}
        )

    async def ask_for_picture(self) -> None:
        await self.websocket.send_json({"type": "video"})

    async def _read(self, states: dict[str, int]) -> None:
        async for message in self.websocket:
            self.bytes += len(message.data)
            if message.type is aiohttp.WSMsgType.BINARY:
                self.pictures += 1
                await self.ask_for_picture()
            elif message.data.startswith('{"type":"state"'):
                self.times.append(time.monotonic())
                self.states.append(states.setdefault(message.data, len(states)))


@contextlib.contextmanager
def node(executable: str, folder: Path, **parameters: object) -> Iterator[psutil.Process]:
    command = [executable, "--ros-args", "-r", f"__ns:=/load{os.getpid()}"]
    for name, value in parameters.items():
        command += ["-p", f"{name}:={value}"]
    with (folder / executable).open("w") as log:
        process = subprocess.Popen(command, stdout=log, stderr=log)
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
async def connected(url: str, count: int, states: dict[str, int]) -> AsyncIterator[list[Client]]:
    async with aiohttp.ClientSession(connector=aiohttp.TCPConnector(limit=0)) as session:
        clients = [Client(await session.ws_connect(f"{url}ws"), states) for _ in range(count)]
        yield clients
        if lost := sum(client.reader.done() for client in clients):
            raise SystemExit(f"{lost} of {count} clients lost their connection.")
        for client in clients:
            client.reader.cancel()
        await asyncio.gather(*(client.websocket.close() for client in clients))


async def watch(gateway: psutil.Process, clients: list[Client], seconds: int) -> dict[str, Any]:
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


def plan_moves(count: int, rounds: int, seed: int) -> np.ndarray:
    """Row k is a move of client k % count: a few degrees around its place in the workload."""
    moves = np.tile(paper_workload(count, seed, CAMERA), (rounds, 1))
    moves[:, :3] += np.random.default_rng(seed).normal(0, 2, (len(moves), 3))
    return np.array([CAMERA.frame(*move[:3]) for move in moves])


def moves_solved(state: dict[str, Any], moves: np.ndarray, count: int) -> int:
    """The fewest of `moves` that explain the state's satisfaction, or 0 if none do."""
    first = max(0, len(moves) - (MARGIN_SEC + 1) * count)
    running = np.cumsum([0, *satisfaction(moves[first:], state["frame"])])
    sums = running[count:] - running[:-count]  # Any `count` moves in a row are one from each.
    # Just the rounding on the wire. With more slack, sums from seconds before match by chance.
    matches = np.flatnonzero(np.abs(sums - state["satisfaction"]) < 2e-6 + 5e-9 * count)
    return first + count + int(matches[0]) if state["frame"] and len(matches) else 0


def delays_ms(
    clients: list[Client], states: dict[str, int], moves: np.ndarray, sent_at: np.ndarray
) -> np.ndarray:
    count = len(clients)
    first_seen = np.full(len(states), np.inf)
    for client in clients:
        np.minimum.at(first_seen, np.asarray(client.states), np.asarray(client.times))
    solved = np.array(
        [
            moves_solved(json.loads(text), moves[: np.searchsorted(sent_at, seen)], count)
            for text, seen in zip(states, first_seen, strict=True)
        ]
    )
    delays = []
    for index, client in enumerate(clients):
        own = np.arange(index, len(moves), count)[MARGIN_SEC:-MARGIN_SEC]
        progress = np.maximum.accumulate(solved[np.asarray(client.states)])
        seen_at = np.append(client.times, np.inf)[np.searchsorted(progress, own, side="right")]
        delays.append(1e3 * (seen_at - sent_at[own]))
    return np.concatenate(delays)


async def measure_moves(
    url: str, gateway: psutil.Process, count: int, seconds: int, seed: int
) -> dict[str, Any]:
    moves = plan_moves(count, seconds + 2 * MARGIN_SEC, seed)
    sent_at = np.empty(len(moves))
    states: dict[str, int] = {}

    async def move_all(clients: list[Client]) -> None:
        start = time.monotonic()
        for index, move in enumerate(moves):
            if (early_sec := start + index / count - time.monotonic()) > 0:
                await asyncio.sleep(early_sec)
            sent_at[index] = time.monotonic()
            await clients[index % count].move(move)

    async with connected(url, count, states) as clients:
        mover = asyncio.create_task(move_all(clients))
        await asyncio.sleep(MARGIN_SEC)
        report = await watch(gateway, clients, seconds)
        await mover
    delays = delays_ms(clients, states, moves, sent_at)
    report["moves a second"] = round((len(moves) - 1) / (sent_at[-1] - sent_at[0]), 1)
    for percent in (50, 95, 99):
        delay = np.percentile(delays, percent, method="higher")
        report[f"move to frame, p{percent} ms"] = round(float(delay), 1)
    return report


async def measure_video(url: str, gateway: psutil.Process, count: int, seconds: int) -> dict:
    async def sweep(client: Client) -> None:
        for move in plan_moves(1, seconds, seed=0):  # Keeps the head, and so the picture, moving.
            await client.move(move)
            await asyncio.sleep(1)

    states: dict[str, int] = {}
    async with connected(url, count, states) as clients:
        for client in clients * 2:  # Two ahead, as the page asks.
            await client.ask_for_picture()
        await wait_for(lambda: any('"camera":"ready"' in text for text in states), "the camera")
        await wait_for(lambda: all(client.pictures for client in clients), "the video")
        report, _ = await asyncio.gather(watch(gateway, clients, seconds), sweep(clients[0]))
        rates = [client.pictures / seconds for client in clients]
    report["frames a second, mean/slowest"] = [round(np.mean(rates), 1), round(min(rates), 1)]
    return report


def show(title: str, report: dict[str, Any]) -> None:
    print(title)
    for name, value in report.items():
        text = " / ".join(map(str, value)) if isinstance(value, list) else value
        print(f"  {name:<32}{text}", flush=True)


async def run(args: argparse.Namespace, folder: Path) -> int:
    most = max(args.clients, args.viewers)
    limits = {"max_connections": 2 * most, "max_voters_per_address": most}
    short_sec = min(args.seconds, 15)
    with node("solver_node", folder), node("web_node", folder, port=0, **limits) as gateway:
        await wait_for(lambda: "Ready" in (folder / "solver_node").read_text(), "the solver")
        log = folder / "web_node"
        url = (await wait_for(lambda: re.search(r"http://\S+", log.read_text()), "the gateway"))[0]
        show("Baseline, video off", await measure_moves(url, gateway, 1, short_sec, args.seed))
        load = await measure_moves(url, gateway, args.clients, args.seconds, args.seed)
        show("Load, video off", load)
        if args.viewers:
            port = folder / "camera"
            with (
                node("vcc4_simulator_node", folder, port=port),
                node("vcc4_driver_node", folder, port=port),
            ):
                show("Baseline, video on", await measure_video(url, gateway, 1, short_sec))
                show("Load, video on", await measure_video(url, gateway, args.viewers, short_sec))
    met = load["move to frame, p95 ms"] <= TARGET_P95_MS
    print(
        f"The target of {TARGET_P95_MS} ms at the 95th percentile is {'met' if met else 'MISSED'}."
    )
    return 0 if met else 1


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clients", type=int, default=1000, help="each moves once a second")
    parser.add_argument("--seconds", type=int, default=120, help="how long they move")
    parser.add_argument("--viewers", type=int, default=50, help="of the video afterwards, or 0")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    if min(args.clients, args.seconds) < 1 or args.viewers < 0:
        parser.error("--clients and --seconds must be 1 or more, and --viewers 0 or more")
    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    with tempfile.TemporaryDirectory() as folder:
        return asyncio.run(run(args, Path(folder)))


if __name__ == "__main__":
    sys.exit(main())
