import time

import pytest
import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.qos import (
    DurabilityPolicy,
    QoSProfile,
    ReliabilityPolicy,
    qos_profile_sensor_data,
)
from std_msgs.msg import String

from sharecam_ros.nodes.common.topics import MatchingSubscription
from support import wait_until

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
RELIABLE, BEST_EFFORT = ReliabilityPolicy.RELIABLE, ReliabilityPolicy.BEST_EFFORT


class Listener:
    """A node with a MatchingSubscription, which runs only while the test waits."""

    def __init__(self, ros, overrides=(), **options):
        self.heard = []
        self.node = rclpy.create_node(
            "listener",
            namespace=ros.namespace,
            context=ros.node.context,
            parameter_overrides=list(overrides),
        )
        self._executor = SingleThreadedExecutor(context=ros.node.context)
        self._executor.add_node(self.node)
        self.subscription = MatchingSubscription(
            self.node, String, "word", lambda message: self.heard.append(message.data), **options
        )

    def until(self, predicate):
        wait_until(lambda: self._executor.spin_once(timeout_sec=0.01) or predicate())

    def reliabilities(self):
        return [s.qos_profile.reliability for s in self.node.subscriptions]


@pytest.mark.parametrize("idle", [QoSProfile(depth=5), qos_profile_sensor_data])
def test_reliability_follows_the_publishers(ros, idle):
    listener = Listener(ros, qos=idle)
    assert listener.reliabilities() == [idle.reliability]
    ros.publisher(String, "word")
    listener.until(lambda: listener.reliabilities() == [RELIABLE])

    lossy = ros.publisher(String, "word", qos_profile_sensor_data)
    listener.until(lambda: lossy.publish(String(data="lossy")) or listener.heard)
    assert listener.reliabilities() == [BEST_EFFORT]

    ros.node.destroy_publisher(lossy)
    listener.until(lambda: listener.reliabilities() == [RELIABLE])
    listener.subscription.close()
    assert listener.reliabilities() == []


def test_a_latched_message_and_a_volatile_publisher_are_both_heard_once(ros):
    latching, volatile = ros.publisher(String, "word", LATCHED), ros.publisher(String, "word")
    latching.publish(String(data="before"))
    listener = Listener(ros, latched=True)
    listener.until(lambda: listener.heard and volatile.get_subscription_count())
    for publisher, word in [(latching, "latched"), (volatile, "volatile"), (latching, "last")]:
        publisher.publish(String(data=word))
        listener.until(lambda word=word: word in listener.heard)
    assert listener.heard == ["before", "latched", "volatile", "last"]


def test_an_override_fixes_the_reliability(ros):
    name = f"qos_overrides.{ros.namespace}/word.subscription.reliability"
    ros.publisher(String, "word")
    listener = Listener(ros, [Parameter(name, value="best_effort")])
    polled = time.monotonic() + 0.5
    listener.until(lambda: time.monotonic() > polled)
    assert listener.reliabilities() == [BEST_EFFORT]
