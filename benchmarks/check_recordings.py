"""Records a live solver with `ros2 bag record`, many times, and runs `--check` on each recording.

Each scene has two recorders, begun before and after the nodes. Each recording must pass, and fail
once one of its commands is altered. It needs rosbag2.
"""

import argparse
import random
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

import rclpy
from std_msgs.msg import Bool

from sharecam_ros.bags.recording import COMMAND
from sharecam_ros.msg import PtzCommand, UserRectangle, UserRectangleArray
from support import wait_until
from support.bags import TYPES, moved, read_bag, write_bag
from support.command_line import sharecam
from support.ros import Ros

CHANGES = [{"zoom_levels": 9}, {"min_gain": 0.1}, {"method": "continuous"}, {"fairness": 0.5}]
CHANGES += [{"method": "queue", "slot_duration": 0.7}, {"max_pan": 0.4}]


@contextmanager
def new_process(ros: Ros) -> Iterator[Any]:
    """A node that the others have yet to discover, as that of `ros2 topic pub` is."""
    context = rclpy.Context()
    rclpy.init(args=[], context=context, domain_id=ros.domain)
    node = rclpy.create_node("sender", namespace=ros.namespace, context=context)
    yield node
    node.destroy_node()
    context.shutdown()


def send(ros: Ros, topic: str, message: Any, times: int, period_sec: float) -> None:
    """Start as soon as anyone listens: the recorder or the solver may miss the first messages."""
    with new_process(ros) as node:
        publisher = node.create_publisher(type(message), topic, 10)
        wait_until(publisher.get_subscription_count, 120)
        for _ in range(times):
            publisher.publish(message)
            time.sleep(period_sec)


def record(early: Path, late: Path, number: int) -> None:
    with Ros() as ros:

        def start_recorder(bag: Path) -> Any:
            topics = [f"{ros.namespace}/{role}" for role in TYPES]
            storage = "sqlite3" if number % 5 == 4 else "mcap"
            process = ros.run(
                "ros2", "bag", "record", "-s", storage, "-o", bag, "--topics", *topics
            )
            process.wait_for("Recording...", 300)
            return process

        recorders = [start_recorder(early)]
        solver = ros.start("solver_node")
        ros.start("crowd_node", seed=number, rate=(2.0, 5.0, 10.0)[number % 3])
        solver.wait_for("Ready", 300)
        recorders.append(start_recorder(late))
        for recorder in recorders:
            recorder.wait_for(f"'{ros.namespace}/{COMMAND}'", 300)
        vote = UserRectangleArray(source="me", rectangles=[UserRectangle(pan=0.5, width=0.3)])
        vote.lifetime.sec = 1
        send(ros, "user_rectangles", vote, 4, 0.5)
        send(ros, "ptz_override", PtzCommand(pan=-0.5, tilt=0.1, hfov=0.4), 8, 0.2)
        send(ros, "hold", Bool(data=True), 3, 0.5)
        send(ros, "hold", Bool(data=False), 3, 0.5)
        assert ros.set_parameters("solver", **CHANGES[number % len(CHANGES)]).successful
        time.sleep(3)
        for recorder in recorders:
            recorder.stop()


def is_judged_rightly(bag: Path, scratch: Path) -> bool:
    messages = read_bag(bag)
    commands = [row for row, message in enumerate(messages) if message.role == COMMAND]
    row = random.Random(bag.name).choice(commands)
    messages[row] = moved(messages[row], 0.001)
    sound = sharecam("replay", bag, "--check")
    altered = sharecam("replay", write_bag(scratch / f"{bag.name}_altered", messages), "--check")
    print(f"{bag.name}: {sound.out.strip()}; altered: status {altered.status}", flush=True)
    return (sound.status, altered.status) == (0, 1)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenes", type=int, nargs="+", default=range(10), help="their numbers")
    parser.add_argument("--keep", type=Path, help="a folder to keep the recordings in")
    args, right = parser.parse_args(), []
    for number in args.scenes:
        with TemporaryDirectory() as scratch:
            bags = [Path(args.keep or scratch, f"{when}_{number}") for when in ("before", "after")]
            record(*bags, number)
            right += [is_judged_rightly(bag, Path(scratch)) for bag in bags]
    print(f"{sum(right)} of {len(right)} recordings were judged rightly")
    return int(not all(right))


if __name__ == "__main__":
    sys.exit(main())
