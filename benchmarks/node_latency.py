"""From publishing an array to receiving its solution, with the solver node in another process.

The baseline is what rclpy alone needs to turn the same array into Python objects.
"""

import argparse
import itertools
import statistics
import threading
import time

import psutil
import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.serialization import deserialize_message

from sharecam_ros.control import DEFAULT_CAMERA
from sharecam_ros.control.cdr import encode_rectangles
from sharecam_ros.control.rectangle_array import RectangleArray, records
from sharecam_ros.demo.processes import Processes
from sharecam_ros.msg import Solution, UserRectangleArray
from sharecam_ros.workload import paper_workload

NAMESPACE = "/node_latency"
FLOOD_SEC = 5
GATEWAYS = VISITORS = 1_000


def encoded(users: int, seed: int) -> bytes:
    rows = records(paper_workload(users, seed, DEFAULT_CAMERA))
    return encode_rectangles(RectangleArray("benchmark", 0, rows))


class Client:
    def __init__(self) -> None:
        self._node = rclpy.create_node("benchmark", namespace=NAMESPACE)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self._node)
        self._solutions: list[Solution] = []
        self._node.create_subscription(Solution, "solution", self._solutions.append, 10)
        self.publisher = self._node.create_publisher(UserRectangleArray, "user_rectangles", 100)
        deadline = time.monotonic() + 300
        while not self.publisher.get_subscription_count() and time.monotonic() < deadline:
            time.sleep(0.02)

    def ask(self, data: bytes, users: int) -> tuple[float, float]:
        """Seconds until the answer, which is known by its count of users, and of those to solve."""
        start = time.perf_counter()
        self.publisher.publish(data)
        while not self._solutions or self._solutions[-1].users != users:
            self._executor.spin_once(timeout_sec=1)
            if time.perf_counter() - start > 30:
                raise TimeoutError(f"no solution for {users} users")
        return time.perf_counter() - start, self._solutions[-1].solve_seconds


def measure(client: Client, users: int, rounds: int) -> None:
    times = []
    for seed in range(rounds):
        data = encoded(users + seed % 2, seed)
        time.sleep(0.05)  # Past max_rate's pause.
        times.append(client.ask(data, users + seed % 2))
    total, solving = (1e3 * statistics.median(column) for column in zip(*times, strict=True))
    start = time.perf_counter()
    deserialize_message(data, UserRectangleArray)
    baseline = 1e3 * (time.perf_counter() - start)
    print(f"{users:>9,} {total:10.1f} {solving:10.1f} {baseline:12.1f}")


def gateways(client: Client, rounds: int) -> None:
    """Many sources that each send once a second, all through one publisher."""
    crowd = records(paper_workload(GATEWAYS * VISITORS, 0, DEFAULT_CAMERA))
    arrays = [
        encode_rectangles(RectangleArray(f"gateway-{index}", 2 * 10**9, rows))
        for index, rows in enumerate(crowd.reshape(GATEWAYS, VISITORS))
    ]
    done = threading.Event()

    def send() -> None:
        start = time.monotonic()
        for count, data in enumerate(itertools.cycle(arrays)):
            if done.wait(max(start + count / GATEWAYS - time.monotonic(), 0)):
                return
            client.publisher.publish(data)

    sender = threading.Thread(target=send, daemon=True)
    sender.start()
    time.sleep(2)
    times = [
        client.ask(encoded(users, users), len(crowd) + users)[0] for users in range(1, rounds + 1)
    ]
    done.set()
    sender.join()
    client.ask(encoded(VISITORS, 0), VISITORS)  # The others have expired.
    print(
        f"While {GATEWAYS:,} sources send {VISITORS:,} users each, once a second, one more is "
        f"answered in {1e3 * statistics.median(times):.0f} ms (at most {1e3 * max(times):.0f})."
    )


def flood(client: Client, users: int, solver: psutil.Process) -> None:
    data, last = encoded(users, 0), encoded(users + 2, 1)
    sent, end = 0, time.monotonic() + FLOOD_SEC
    while time.monotonic() < end:
        client.publisher.publish(data)
        sent += 1
    wait_ms, megabytes = 1e3 * client.ask(last, users + 2)[0], solver.memory_info().rss / 1e6
    print(
        f"After {sent // FLOOD_SEC:,} arrays of {users:,} a second for {FLOOD_SEC} s, "
        f"the last is answered in {wait_ms:.0f} ms. The node holds {megabytes:.0f} MB."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--users", type=int, nargs="+", default=[1_000, 100_000, 1_000_000])
    parser.add_argument("--rounds", type=int, default=21)
    options = parser.parse_args()
    rclpy.init(args=[])
    with Processes() as processes:
        start = time.perf_counter()
        processes.start("solver", ["solver_node", "--ros-args", "-r", f"__ns:={NAMESPACE}"])
        client = Client()
        print(f"Ready after {time.perf_counter() - start:.1f} s. Medians, in ms:")
        time.sleep(1)
        print(f"{'users':>9} {'in all':>10} {'solving':>10} {'rclpy alone':>12}")
        for users in options.users:
            measure(client, users, options.rounds)
        gateways(client, options.rounds)
        for users in (1_000, 100_000):
            flood(client, users, psutil.Process(processes.running["solver"].pid))
    rclpy.shutdown()


if __name__ == "__main__":
    main()
