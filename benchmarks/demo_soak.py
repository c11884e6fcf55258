"""Run the demo's nodes while visitors come and go, and kill and restart each node in turn.

After each restart, a few visitors outvote the rest, and the head must arrive there with the video
running. The first half of the run kills nothing, so that a leak has time to show.
"""

import argparse
import asyncio
import contextlib
import itertools
import random
import signal
import sys
import tempfile
import time
from pathlib import Path

import aiohttp
import psutil
from ament_index_python import get_package_prefix

from sharecam_ros.demo.options import parse_options
from sharecam_ros.demo.plan import Plan, make_plan
from sharecam_ros.demo.processes import Processes

PASSERS_BY = 8
VOTERS = PASSERS_BY + 3
RECOVERY_SEC = 40
NETWORK_ERRORS = (aiohttp.ClientError, ConnectionError, asyncio.TimeoutError)


async def pass_by(session: aiohttp.ClientSession, url: str, chance: random.Random) -> None:
    """Come, drag a rectangle about while watching the video, and go; and again."""
    while True:
        with contextlib.suppress(*NETWORK_ERRORS):
            async with session.ws_connect(url) as socket:
                pan, leave_at = chance.uniform(-90, 90), time.monotonic() + chance.uniform(1, 10)
                await socket.send_json({"type": "video"})
                async for message in socket:
                    if time.monotonic() > leave_at:
                        break
                    if message.type is aiohttp.WSMsgType.BINARY:
                        pan += chance.uniform(-1, 1)
                        await socket.send_json(request(pan, tilt=60))
                        await asyncio.sleep(0.1)
                        await socket.send_json({"type": "video"})
        await asyncio.sleep(chance.uniform(0.2, 3))


def request(pan: float, tilt: float) -> dict[str, object]:
    return {"type": "request", "pan": pan, "tilt": tilt, "width": 20}


async def vote(session: aiohttp.ClientSession, url: str, pan: float, seen: asyncio.Event) -> None:
    """Ask for `pan` for ever, and set `seen` when the head is there with all else running."""
    while True:
        with contextlib.suppress(*NETWORK_ERRORS):
            async with session.ws_connect(url) as socket:
                await socket.send_json(request(pan, tilt=-20))
                synthetic = 0
                async for message in socket:
                    news = message.json() if message.type is aiohttp.WSMsgType.TEXT else {}
                    synthetic = news.get("synthetic_total", synthetic)
                    there = news.get("head") and abs(news["head"][0] - pan) < 0.5
                    if there and news["video"] and synthetic:
                        seen.set()
        await asyncio.sleep(0.2)


async def steer(session: aiohttp.ClientSession, url: str, pan: float, seconds: float) -> None:
    """Outvote everyone else until the head arrives."""
    seen = asyncio.Event()
    voters = [asyncio.create_task(vote(session, url, pan, seen)) for _ in range(VOTERS)]
    await asyncio.wait_for(seen.wait(), seconds)
    for voter in voters:
        voter.cancel()


def megabytes(processes: Processes) -> dict[str, float]:
    """Without shared memory, whose pages DDS touches one by one up to a fixed size."""
    memory = {name: psutil.Process(p.pid).memory_info() for name, p in processes.running.items()}
    return {name: (info.rss - info.shared) / 1e6 for name, info in sorted(memory.items())}


async def soak(plan: Plan, processes: Processes, seconds: float, seed: int) -> None:
    url, chance = f"http://127.0.0.1:{plan.web_port}/ws", random.Random(seed)
    places = itertools.cycle((-70, 10, 80, -20))
    async with aiohttp.ClientSession() as session:
        await steer(session, url, next(places), 300)
        visitors = [asyncio.create_task(pass_by(session, url, chance)) for _ in range(PASSERS_BY)]
        samples = []
        for _ in range(5):
            await asyncio.sleep(seconds / 10)
            samples.append(megabytes(processes))

        recoveries: dict[str, list[float]] = {name: [] for name in plan.commands}
        end, victims = time.monotonic() + seconds / 2, itertools.cycle(plan.commands)
        while time.monotonic() < end:
            if ended := processes.ended():
                sys.exit(f"ended by itself: {ended}")
            name = next(victims)
            processes.stop(name, signal.SIGKILL)
            await asyncio.sleep(chance.uniform(0, 8))  # Sometimes past every lifetime.
            start = time.monotonic()
            processes.start(name, plan.commands[name])
            await steer(session, url, next(places), RECOVERY_SEC)
            recoveries[name].append(time.monotonic() - start)
            await asyncio.sleep(chance.uniform(2, 6))
        for visitor in visitors:
            visitor.cancel()

    print(f"{'node':16}{'MB, each tenth of the run':40}{'kills':>6}{'slowest recovery':>18}")
    for name, times in recoveries.items():
        memory = " ".join(f"{sample[name]:6.1f}" for sample in samples)
        print(f"{name:16}{memory:40}{len(times):6}{max(times, default=0):16.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=20)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, Processes() as processes:
        prefix = Path(get_package_prefix("sharecam_ros"))
        plan = make_plan(parse_options(["--web-port", "0"]), prefix, Path(scratch))
        for name, command in plan.commands.items():
            processes.start(name, command)
        asyncio.run(soak(plan, processes, 60 * options.minutes, options.seed))


if __name__ == "__main__":
    main()
