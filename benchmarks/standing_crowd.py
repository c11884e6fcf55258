"""A million users stand still, and one source changes its 1,000: how soon does `solution` come?

The baseline is the solver node of another commit, in the same run. With --updates, the controller
alone takes that many changes instead, and is compared with a fresh solve as it goes.
"""

import argparse
import statistics
import subprocess
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import psutil
import rclpy
from node_latency import NAMESPACE, Client

from sharecam_ros import solve
from sharecam_ros.control import DEFAULT_CAMERA, Controller, SolverSettings
from sharecam_ros.control.cdr import encode_rectangles
from sharecam_ros.control.rectangle_array import RectangleArray, records
from sharecam_ros.demo.processes import Processes
from sharecam_ros.workload import paper_workload

ROOT = Path(__file__).parents[1]
FIRST_RELEASE = "8635dd8"
SOURCES = EACH = 1_000
BURST = 50  # Arrays in flight: half of what the node's subscription holds.


def measure(name: str, folder: Path, rounds: int, arguments: Sequence[str] = ()) -> float:
    """Run the node whose source is in `folder`. Print its figures, and return the median in ms."""
    crowd = records(paper_workload((SOURCES + rounds + 1) * EACH, 0, DEFAULT_CAMERA))

    def array(source: int, start: int, users: int) -> bytes:
        return encode_rectangles(RectangleArray(str(source), 0, crowd[start : start + users]))

    rclpy.init(args=[])
    with Processes() as processes:
        node = ["python", "-m", "sharecam_ros.nodes.solver_node", "--ros-args", *arguments]
        processes.start(name, ["env", "-C", str(folder), *node, "-r", f"__ns:={NAMESPACE}"])
        client, process = Client(), psutil.Process(processes.running[name].pid)
        time.sleep(1)
        idle_bytes = process.memory_info().rss
        for source in range(SOURCES):
            data = array(source, source * EACH, EACH)
            if (source + 1) % BURST:
                client.publisher.publish(data)
            else:
                client.ask(data, (source + 1) * EACH)
        times = []
        for index in range(rounds):
            # An answer is known by its count of users, so each change drops one.
            data = array(index, (SOURCES + index) * EACH, EACH - 1)
            time.sleep(0.05)  # Past max_rate's pause.
            times.append(1e3 * client.ask(data, SOURCES * EACH - index - 1)[0])
        megabytes = (process.memory_info().rss - idle_bytes - crowd.nbytes) / 1e6
    rclpy.shutdown()
    median = statistics.median(times)
    print(f"{name:>20} {median:10.1f} {max(times):10.1f} {megabytes:10.0f}")
    return median


def compare(baseline: str, rounds: int) -> None:
    print(f"{'':>20} {'median ms':>10} {'worst ms':>10} {'MB':>10} (beyond idle and the votes)")
    with tempfile.TemporaryDirectory() as folder:
        source = subprocess.check_output(["git", "archive", baseline, "sharecam_ros"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=source, check=True)
        before = measure(baseline, Path(folder), rounds)
    now = measure("defaults", ROOT, rounds)
    measure("sharecam.yaml", ROOT, rounds, ["--params-file", "config/sharecam.yaml"])
    print(f"With the defaults, it is {before / now:.1f} times as fast as {baseline}.")


def endure(updates: int) -> None:
    """Weights from 0.001 to a million come and go, which is what rounding errors feed on."""
    rng, controller = np.random.default_rng(0), Controller(SolverSettings())
    pool, worst, checks = paper_workload(1_000_000, 0, DEFAULT_CAMERA), 0.0, 0
    for update in range(1, updates + 1):
        heavy = update // (5 * SOURCES) % 2 and rng.random() < 0.1
        rows = records(pool[rng.integers(len(pool), size=50)], 1e6 if heavy else 1e-3)
        controller.receive(RectangleArray(str(update % SOURCES), 0, rows), update * 10**6)
        if update % 100 == 0 and (decision := controller.decide(update * 10**6)):
            if update % 1000:
                continue
            fresh = solve(decision.rectangles, decision.basis.cameras[0], weights=decision.weights)
            worst = max(worst, abs(decision.satisfaction / fresh.satisfaction - 1))
            checks += decision.incremental
    print(f"{checks:,} incremental solves differ from fresh ones by at most {worst:.1e}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--baseline", default=FIRST_RELEASE, metavar="COMMIT")
    parser.add_argument("--rounds", type=int, default=51)
    parser.add_argument("--updates", type=int, default=0)
    options = parser.parse_args()
    if options.updates:
        endure(options.updates)
    else:
        compare(options.baseline, options.rounds)


if __name__ == "__main__":
    main()
