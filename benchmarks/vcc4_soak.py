"""Runs the driver node through one random fault after another, while commands keep coming.

It fails if an episode does not end on its last command, if the node dies, or if the node's memory,
threads or file descriptors grow.
"""

import argparse
import random
import statistics
import sys
import time
from collections import defaultdict

import psutil
from tqdm import tqdm
from vcc4_rig import Rig, View, open_rig

from sharecam_ros.vcc4.simulator import FAULTS

RECOVERY_LIMIT_SEC = 30.0
# The allocator keeps a few pages more or less from one moment to the next.
ALLOWED_GROWTH = {"memory (kB)": 1024, "threads": 0, "file descriptors": 0}
CAMERA = {"power_on_sec": 4.0, "initialise_sec": 2.0, "zoom_sec": 2.0}


def random_view(chance: random.Random) -> View:
    return chance.uniform(-1.7, 1.7), chance.uniform(-0.5, 1.5), chance.uniform(0.06, 0.82)


def run_episode(rig: Rig, fault: str, chance: random.Random) -> float | None:
    """Return the seconds from the fault's end to rest on the last command; None if it never is."""
    rig.command(random_view(chance))
    time.sleep(chance.uniform(0.0, 1.0))
    rig.camera.inject(fault)
    for _ in range(chance.randint(1, 10)):
        rig.command(view := random_view(chance))
        time.sleep(chance.uniform(0.0, 0.8))
    rig.camera.clear_faults()
    ended_sec = time.monotonic()
    while not rig.rests_on(view):
        if time.monotonic() - ended_sec > RECOVERY_LIMIT_SEC:
            return None
        time.sleep(0.05)
    return time.monotonic() - ended_sec


def measure(process: psutil.Process) -> tuple[int, int, int]:
    return process.memory_info().rss // 1024, process.num_threads(), process.num_fds()


def report(recoveries_sec: dict[str, list[float]], usage: list[tuple[int, int, int]]) -> list[str]:
    """Print the results, and return what has grown."""
    print(f"{'fault':14}{'episodes':>9}{'median':>10}{'longest':>10}")
    everything = [seconds for times in recoveries_sec.values() for seconds in times]
    for fault, times in [*sorted(recoveries_sec.items()), ("all", everything)]:
        print(f"{fault:14}{len(times):9}{statistics.median(times):8.1f} s{max(times):8.1f} s")
    failures = []
    tenth = max(1, len(usage) // 10)
    for (name, allowed), values in zip(
        ALLOWED_GROWTH.items(), zip(*usage, strict=True), strict=True
    ):
        first, last = max(values[:tenth]), max(values[-tenth:])
        print(f"{name}: {first} in the first tenth of the run, {last} in the last")
        if last - first > allowed:
            failures.append(f"{name} grew")
    return failures


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=20.0)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    chance = random.Random(args.seed)
    recoveries_sec: dict[str, list[float]] = defaultdict(list)
    usage, failures = [], []
    with (
        open_rig({**CAMERA, "seed": args.seed}) as rig,
        tqdm(unit=" episodes", disable=None) as bar,
    ):
        process = psutil.Process(rig.driver.pid)
        end_sec = time.monotonic() + args.minutes * 60
        while time.monotonic() < end_sec:
            fault = chance.choice(list(FAULTS))
            recovery_sec = run_episode(rig, fault, chance)
            if recovery_sec is None:
                failures.append(f"episode {len(usage) + 1} ({fault}) ended off its last command")
                break
            recoveries_sec[fault].append(recovery_sec)
            usage.append(measure(process))
            rig.camera.exchanges.clear()
            bar.update()
        if rig.driver.stop() != 0 or "Traceback" in rig.driver.output:
            failures.append("the node crashed")
    failures += report(recoveries_sec, usage) if usage else ["no episode was completed"]
    print("FAILED: " + "; ".join(failures) if failures else "passed")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
