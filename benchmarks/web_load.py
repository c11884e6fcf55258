"""Load on one gateway, through real nodes on loopback: scripts/run python benchmarks/web_load.py

A move counts as seen when its sender receives a frame that was solved with it. Nothing in the
nodes helps to tell that: each state carries the summed satisfaction of its frame, and the script
finds the fewest of its moves that give the same sum. Any doubt thus counts against the gateway.
"""

import argparse
import asyncio
import json
import re
import resource
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from web_rig import LoadClient, connected, node, wait_for, watch
from web_sources import measure_sources
from web_video import measure_videos

from sharecam_ros import Camera, satisfaction
from sharecam_ros.workload import paper_workload

CAMERA = Camera(pan=(-100, 100), tilt=(-30, 90), width=(3, 47.5))  # The default, in degrees.
TARGET_P95_MS = 250
VIDEO_TARGETS = {
    "kB/s to each client": 100,
    "topic to screen, p95 ms": 300,
    "first picture, worst ms": 1000,
}
PARTS = ("moves", "video", "sources")
MARGIN_SEC = 3  # Moves before and after the measured time; also the longest delay that is found.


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
    clients: list[LoadClient], states: dict[str, int], moves: np.ndarray, sent_at: np.ndarray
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

    async def move_all(clients: list[LoadClient]) -> None:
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
        met = {}
        if "moves" in args.parts:
            show("Baseline, video off", await measure_moves(url, gateway, 1, short_sec, args.seed))
            load = await measure_moves(url, gateway, args.clients, args.seconds, args.seed)
            show("Load, video off", load)
            met["move to frame, p95 ms", TARGET_P95_MS] = load["move to frame, p95 ms"]
        if "video" in args.parts and args.viewers:
            async for title, load in measure_videos(
                url, gateway, args.viewers, short_sec, args.panorama
            ):
                show(title, load)
            met |= {(name, most): load[name] for name, most in VIDEO_TARGETS.items()}
        for count in (10, 1000) if "sources" in args.parts else ():
            show(f"{count} other sources", await measure_sources(url, gateway, count, short_sec))
    for (name, most), value in met.items():
        print(f"{name}: the target of {most} is {'met' if value <= most else 'MISSED'}.")
    return 0 if all(value <= most for (_, most), value in met.items()) else 1


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clients", type=int, default=1000, help="each moves once a second")
    parser.add_argument("--seconds", type=int, default=120, help="how long they move")
    parser.add_argument("--viewers", type=int, default=300, help="of the video afterwards, or 0")
    parser.add_argument("--panorama", default="builtin", help="the photo that the video shows")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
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
