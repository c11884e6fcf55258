"""Runs each back end through one random fault after another, while commands keep coming.

It fails if an episode does not end on its last command, or if memory, threads or file descriptors
grow. Episodes mostly wait, so several cameras run at once, with their drivers, in this process.
"""

import argparse
import contextlib
import random
import statistics
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import psutil
from simulators import KINDS, simulator
from tqdm import tqdm

from sharecam_ros.cameras import Supervisor, open_backend
from sharecam_ros.cameras.simulation.simulator import CameraSimulator
from sharecam_ros.geometry import Pose, wrap

RECOVERY_LIMIT_SEC = 60.0
TOLERANCE_RAD = 0.01
# From the second quarter of the run to the last. Links come and go, and each has a thread.
ALLOWED_GROWTH = {"kB": 4096, "threads": 10, "files": 10}


def command(driver: Supervisor, chance: random.Random) -> Pose:
    limits = driver.state.limits
    pose = Pose(*(chance.uniform(*limits[at : at + 2]) for at in (0, 2, 4)))
    driver.point(*pose)
    return pose


def rests_on(pose: Pose, camera: CameraSimulator, driver: Supervisor) -> bool:
    state, truth = driver.state, camera.view()
    if not (truth and state.ready and not state.moving):
        return False
    gaps = wrap(truth.pan - pose.pan), truth.tilt - pose.tilt, (truth.hfov - pose.hfov) / 5
    return max(map(abs, gaps)) < TOLERANCE_RAD


def episode(camera: CameraSimulator, driver: Supervisor, chance: random.Random) -> float:
    """Return the seconds from the fault's end to rest on the last command."""
    command(driver, chance)
    time.sleep(chance.uniform(0.0, 0.5))
    camera.inject(fault := chance.choice(sorted(camera.faults)))
    for _ in range(chance.randint(1, 8)):
        pose = command(driver, chance)
        time.sleep(chance.uniform(0.0, 0.8))
    camera.clear_faults()
    ended_sec = time.monotonic()
    while not rests_on(pose, camera, driver):
        if time.monotonic() - ended_sec > RECOVERY_LIMIT_SEC:
            tqdm.write(f"after {fault}: {camera.view()} is not {pose}. {driver.state}")
            return float("inf")
        time.sleep(0.05)
    return time.monotonic() - ended_sec


def soak(kind: str, faults: int, cameras: int, seed: int) -> bool:
    recoveries_sec, usage, process = [], [], psutil.Process()

    def run(number: int, numbers: Iterator[int]) -> None:
        chance = random.Random(f"{seed} {number}")
        camera, driver = pairs[number]
        while not driver.state.ready:
            time.sleep(0.1)
        for _ in numbers:
            recoveries_sec.append(episode(camera, driver, chance))
            usage.append(
                (process.memory_info().rss >> 10, process.num_threads(), process.num_fds())
            )
            bar.update()

    with contextlib.ExitStack() as stack:
        bar = stack.enter_context(tqdm(total=faults, desc=kind, disable=None, leave=False))
        heads = [stack.enter_context(simulator(kind)) for _ in range(cameras)]
        pairs = [(h, stack.enter_context(Supervisor(open_backend(h.url)))) for h in heads]
        pool = stack.enter_context(ThreadPoolExecutor(cameras))
        list(pool.map(run, range(cameras), [iter(range(faults))] * cameras))

    quarter = max(1, len(usage) // 4)
    before, after = (
        [statistics.median_low(column) for column in zip(*part, strict=True)]
        for part in (usage[quarter : 2 * quarter], usage[-quarter:])
    )
    good = sum(seconds <= RECOVERY_LIMIT_SEC for seconds in recoveries_sec)
    growth = dict(
        zip(ALLOWED_GROWTH, (b - a for a, b in zip(before, after, strict=True)), strict=True)
    )
    grown = ", ".join(f"{n:+} {unit}" for unit, n in growth.items())
    print(
        f"| {kind} | {good} of {faults} | {statistics.median(recoveries_sec):.1f} s "
        f"| {max(recoveries_sec):.1f} s | {grown} |",
        flush=True,
    )
    return good == faults and all(growth[unit] <= most for unit, most in ALLOWED_GROWTH.items())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", default=KINDS, help=", ".join(KINDS))
    parser.add_argument("--faults", type=int, default=1000)
    parser.add_argument("--cameras", type=int, default=12, help="how many run at once")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    print("| Camera | Ended on the last command | Median recovery | Longest | Growth |")
    passed = [soak(kind, args.faults, args.cameras, args.seed) for kind in args.kinds]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
