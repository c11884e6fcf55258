"""Times the solver on large crowds: a dome's close-ups, a live crowd, IOU and two cameras.

The first row is the baseline, so that runs on different machines can be compared.
"""

import argparse
import time
import timeit
from collections.abc import Callable
from functools import partial

import numpy as np

from sharecam_ros.solver import Camera, LiveSolver, solve, solve_many, warm_up
from sharecam_ros.workload import paper_workload

CAMERA = Camera(pan=(-100, 100), tilt=(-30, 90), width=(3, 47.5))
DOME = Camera(pan=(-180, 180), tilt=(-90, 20), width=(2.2, 63.7), aspect=16 / 9, period=360)
EPSILON = 0.01
SOURCES, CHANGED, ROUNDS = 1000, 10, 50


def report(name: str, seconds: float) -> None:
    """Print a row of the table."""
    print(f"| {name} | {seconds * 1e3:,.1f} |", flush=True)


def shortest(call: Callable[[], object]) -> float:
    """The shortest of three calls."""
    return min(timeit.repeat(call, number=1, repeat=3))


def live_round(rectangles: np.ndarray, method: str) -> float:
    """The mean time to move some sources' users by a few degrees and solve again."""
    live, rng = LiveSolver(CAMERA, method, EPSILON), np.random.default_rng(0)
    parts = np.array_split(rectangles.copy(), SOURCES)
    for name, part in enumerate(parts):
        live.update(name, part)
    live.solve()
    seconds = 0.0
    for _ in range(ROUNDS):
        names = rng.choice(SOURCES, CHANGED, replace=False).tolist()
        for name in names:
            parts[name][:, :2] += rng.normal(0, 3, (len(parts[name]), 2))
        start = time.perf_counter()
        for name in names:
            live.update(name, parts[name])
        live.solve()
        seconds += time.perf_counter() - start
    return seconds / ROUNDS


def main() -> None:
    """Print a Markdown table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--users", type=int, default=1_000_000)
    users = parser.parse_args().users
    warm_up(notify=print)
    crowd, rng = paper_workload(users, 0, CAMERA), np.random.default_rng(0)
    close_ups = paper_workload(users, 0, Camera(DOME.pan, DOME.tilt, (2.2, 6), DOME.aspect))
    everywhere = close_ups.copy()
    everywhere[:, 0], everywhere[:, 1] = (
        rng.uniform(*DOME.pan, users),
        rng.uniform(*DOME.tilt, users),
    )
    tenth, few = crowd[: users // 10], crowd[: users // 100]

    print("| Task | ms |\n|---|--:|")
    report(
        f"`sweep`, {len(few):,} users",
        timeit.timeit(partial(solve, few, CAMERA, "sweep"), number=1),
    )
    report(f"`exact`, {len(few):,} users", shortest(partial(solve, few, CAMERA)))
    report("The same for two cameras", shortest(partial(solve_many, few, [CAMERA] * 2)))
    report(f"`exact`, {len(tenth):,} users", shortest(partial(solve, tenth, CAMERA)))
    report("The same with IOU", shortest(partial(solve, tenth, CAMERA, metric="iou")))
    for method in "exact", "continuous":
        cold = partial(solve, method=method, epsilon=EPSILON)
        report(f"`{method}`, {users:,} users", shortest(partial(cold, crowd, CAMERA)))
        report("The same, live", live_round(crowd, method))
        report("The same, close-ups in clusters", shortest(partial(cold, close_ups, DOME)))
        report("The same, close-ups everywhere", shortest(partial(cold, everywhere, DOME)))


if __name__ == "__main__":
    main()
