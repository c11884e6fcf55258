"""Publishers, subscriptions and timers as all our nodes want them."""

import copy
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.event_handler import PublisherEventCallbacks
from rclpy.exceptions import ParameterException
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import DurabilityPolicy, QoSPolicyKind, QoSProfile
from rclpy.qos_overriding_options import QoSOverridingOptions, _declare_qos_parameters
from rclpy.subscription import Subscription
from rclpy.timer import Timer

from sharecam_ros.exceptions import InputError

__all__ = [
    "LatchedPublisher",
    "declare_subscription",
    "publisher",
    "steady_timer",
    "subscription",
    "waiting",
]

_OVERRIDABLE = QoSOverridingOptions(
    (
        QoSPolicyKind.DEPTH,
        QoSPolicyKind.DURABILITY,
        QoSPolicyKind.HISTORY,
        QoSPolicyKind.RELIABILITY,
    )
)


def publisher(
    node: Node, message_type: type, topic: str, qos: QoSProfile | int = 10, **options: Any
) -> Publisher:
    """A publisher whose QoS users can change with `qos_overrides` parameters."""
    with _overrides_checked(topic):  # rclpy writes the overrides into the profile, hence a copy.
        return node.create_publisher(
            message_type, topic, copy.copy(qos), qos_overriding_options=_OVERRIDABLE, **options
        )


def subscription(
    node: Node,
    message_type: type,
    topic: str,
    callback: Callable[[Any], None],
    qos: QoSProfile | int = 10,
    raw: bool = False,
) -> Subscription:
    """The same for a subscription. rclpy warns of an incompatible peer and names the policy."""
    with _overrides_checked(topic):
        return node.create_subscription(
            message_type,
            topic,
            callback,
            copy.copy(qos),
            qos_overriding_options=_OVERRIDABLE,
            raw=raw,
        )


def declare_subscription(node: Node, topic: str, depth: int) -> None:
    """Declare the QoS parameters of a subscription that is to be made later.

    rclpy's only public way is to subscribe. But a publisher that waits for a subscriber would
    see that one, however briefly it lived, and send into nothing.
    """
    with _overrides_checked(topic):
        name = node.resolve_topic_name(topic)
        _declare_qos_parameters(Subscription, node, name, QoSProfile(depth=depth), _OVERRIDABLE)


def waiting(source: Subscription, for_sec: float = 0.02) -> Iterator[Any]:
    """The messages that wait behind the one being handled, taken as the executor would."""
    deadline = time.monotonic() + for_sec
    while time.monotonic() < deadline:
        with source.handle:
            taken = source.handle.take_message(source.msg_type, source.raw)
        if taken is None:
            return
        yield taken[0]


def steady_timer(node: Node, period_sec: float, callback: Callable[[], None]) -> Timer:
    """A timer that ticks even while /clock is paused or at zero."""
    return node.create_timer(period_sec, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))


class LatchedPublisher:
    """Gives its latest message to every subscriber that comes later, whatever its durability.

    A subscriber with the default, volatile QoS gets nothing old from DDS. So when one appears,
    the message is sent again, unchanged, after a pause for its side of the discovery.
    """

    _PAUSE_SEC = 0.25

    def __init__(self, node: Node, message_type: type, topic: str) -> None:
        self._latest: Any = None
        self._lock = threading.Lock()  # Or a repeat could overtake a newer message.
        self._timer = steady_timer(node, self._PAUSE_SEC, self._repeat)
        self._timer.cancel()
        qos = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        events = PublisherEventCallbacks(matched=self._on_matched)
        self._publisher = publisher(node, message_type, topic, qos, event_callbacks=events)

    def publish(self, message: Any) -> None:
        """May be called from any thread."""
        with self._lock:
            self._latest = message
            self._publisher.publish(message)

    def _on_matched(self, status: Any) -> None:
        if status.total_count_change > 0 and self._latest is not None:
            self._timer.reset()

    def _repeat(self) -> None:
        self._timer.cancel()
        with self._lock:
            self._publisher.publish(self._latest)


@contextmanager
def _overrides_checked(topic: str) -> Iterator[None]:
    try:
        yield
    except (ParameterException, RuntimeError) as error:
        raise InputError(f"cannot open the topic {topic}: {error}") from error
