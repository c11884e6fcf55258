"""The part of web_load.py that shows what other sources' votes cost a gateway."""

import itertools
import multiprocessing
import time
from importlib import import_module
from typing import Any

import numpy as np
import psutil
import rclpy
from web_rig import NAMESPACE, connected, create_node, helper, wait_for, watch

from sharecam_ros.control.cdr import encode_rectangles
from sharecam_ros.control.rectangle_array import RectangleArray, records
from sharecam_ros.msg import UserRectangleArray

USERS_EACH = 100


def vote(count: int) -> None:
    """Each source sends new rectangles once a second."""
    node, rng = create_node("sources"), np.random.default_rng(0)
    publisher = node.create_publisher(UserRectangleArray, "user_rectangles", 100)
    start = time.monotonic()
    for number in itertools.count():
        time.sleep(max(0, start + number / count - time.monotonic()))
        rows = rng.uniform((-1.5, -0.4, 0.1, 0), (1.5, 1, 0.8, 0), (USERS_EACH, 4))
        array = RectangleArray(f"gateway {number % count}", 5 * 10**9, records(rows))
        publisher.publish(encode_rectangles(array))


def count_inbound(total: Any) -> None:
    """Add up the bytes on every topic to which the gateway subscribes."""

    def add(data: bytes) -> None:
        total.value += len(data)

    node = create_node("listener")
    time.sleep(3)  # For discovery.
    for topic, (kind,) in node.get_subscriber_names_and_types_by_node("web", NAMESPACE):
        package, _, name = kind.split("/")
        node.create_subscription(
            getattr(import_module(f"{package}.msg"), name), topic, add, 100, raw=True
        )
    rclpy.spin(node)


async def measure_sources(
    url: str, gateway: psutil.Process, count: int, seconds: int
) -> dict[str, Any]:
    total, states = multiprocessing.get_context("spawn").Value("q"), {}
    async with connected(url, 10, states) as clients:
        with helper(vote, count), helper(count_inbound, total):
            everyone = f'"users":{count * USERS_EACH},'
            await wait_for(lambda: total.value and any(everyone in s for s in states), "the votes")
            total.value = 0
            report = await watch(gateway, clients, seconds)
            return report | {"kB/s into the gateway": round(total.value / seconds / 1e3, 1)}
