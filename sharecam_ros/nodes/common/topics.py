"""Publishers, subscriptions and timers, with the QoS behaviour that all our nodes share."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription
from rclpy.timer import Timer

from sharecam_ros.nodes.common.qos import BEST_AVAILABLE, declare_qos, with_policies

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import (  # type: ignore[no-redef,assignment,unused-ignore]
        PublisherEventCallbacks,
        SubscriptionEventCallbacks,
    )

__all__ = [
    "LatchedPublisher",
    "MatchingSubscription",
    "declare_subscription",
    "publisher",
    "steady_timer",
    "subscription",
    "waiting",
    "with_info",
]

# Humble has neither.
_HAS_MATCHED_EVENT = hasattr(PublisherEventCallbacks(), "matched")
_HAS_MESSAGE_INFO = hasattr(Subscription, "CallbackType")


def publisher(
    node: Node, message_type: type, topic: str, qos: QoSProfile | int = 10, **options: Any
) -> Publisher:
    """Create a publisher whose QoS users can change with `qos_overrides` parameters."""
    profile = with_policies(qos, **declare_qos(node, topic, "publisher", qos))
    return node.create_publisher(message_type, topic, profile, **options)


def subscription(
    node: Node,
    message_type: type,
    topic: str,
    callback: Callable[[Any], None],
    qos: QoSProfile | int = 10,
    raw: bool = False,
) -> Subscription:
    """The same for a subscription. rclpy warns of an incompatible peer and names the policy."""
    profile = with_policies(qos, **declare_qos(node, topic, "subscription", qos))
    return node.create_subscription(message_type, topic, callback, profile, raw=raw)


def declare_subscription(node: Node, topic: str, depth: int) -> None:
    """Declare the QoS parameters of a subscription that is to be made later."""
    declare_qos(node, topic, "subscription", depth)


def waiting(source: Subscription, for_sec: float = 0.02) -> Iterator[Any]:
    """Take the messages that wait behind the one being handled. Each comes with its info.

    rclpy has no public call for this. Where its own is missing, the executor takes them one by one.
    """
    deadline = time.monotonic() + for_sec
    while hasattr(source.handle, "take_message") and time.monotonic() < deadline:
        with source.handle:
            taken = source.handle.take_message(source.msg_type, source.raw)
        if taken is None:
            return
        yield taken


def with_info(callback: Callable[[Any, Mapping[str, Any]], None]) -> Callable[..., None]:
    """Return a subscription's callback that passes on the message's info. Humble's is empty."""
    if _HAS_MESSAGE_INFO:
        return lambda message, info: callback(message, info)
    return lambda message: callback(message, {})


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
        events = PublisherEventCallbacks()
        if _HAS_MATCHED_EVENT:
            events.matched = lambda status: self._on_subscribers(status.total_count_change)
        else:
            self._subscribers = 0
            steady_timer(node, self._PAUSE_SEC, self._count_subscribers)
        self._publisher = publisher(node, message_type, topic, qos, event_callbacks=events)

    def publish(self, message: Any) -> None:
        """May be called from any thread."""
        with self._lock:
            self._latest = message
            self._publisher.publish(message)

    def _count_subscribers(self) -> None:
        before, self._subscribers = self._subscribers, self._publisher.get_subscription_count()
        self._on_subscribers(self._subscribers - before)

    def _on_subscribers(self, added: int) -> None:
        if added > 0 and self._latest is not None:
            self._timer.reset()

    def _repeat(self) -> None:
        self._timer.cancel()
        with self._lock:
            self._publisher.publish(self._latest)


class MatchingSubscription:
    """A subscription that follows the QoS of its publishers, as they come and go.

    It is reliable while all of them are, and best effort otherwise. No fixed choice would do: a
    reliable subscription cannot hear a best-effort publisher, and a best-effort one loses large
    pictures and the message of `ros2 topic pub --once`. A `qos_overrides` parameter fixes it.

    Args:
        qos: What to ask for while there is no publisher. Give a reliable profile where the first
            message counts, and a best-effort one for a stream.
        latched: Also get what latching publishers sent before now. Volatile publishers still
            work. On Humble, the callback may then get a message twice.
    """

    _POLL_SEC = 0.2

    def __init__(
        self,
        node: Node,
        message_type: type,
        topic: str,
        callback: Callable[[Any], None],
        qos: QoSProfile | int = 10,
        raw: bool = False,
        latched: bool = False,
    ) -> None:
        self._node, self._type, self._topic = node, message_type, topic
        self._callback, self._raw, self._latched = callback, raw, latched
        policies = declare_qos(node, topic, "subscription", qos, reliability=BEST_AVAILABLE)
        self._follows = policies["reliability"] == BEST_AVAILABLE
        if self._follows:
            del policies["reliability"]
        self._qos = with_policies(qos, **policies)
        self._open: dict[tuple[ReliabilityPolicy, DurabilityPolicy], Subscription] = {}
        self._seen: deque[tuple[int, int | None]] = deque(maxlen=100)
        self._timer = steady_timer(node, self._POLL_SEC, self._match)
        self._match()

    def close(self) -> None:
        """Stop listening."""
        self._node.destroy_timer(self._timer)
        while self._open:
            self._node.destroy_subscription(self._open.popitem()[1])

    def _match(self) -> None:
        publishers = self._node.get_publishers_info_by_topic(
            self._node.resolve_topic_name(self._topic)
        )
        offers = [info.qos_profile for info in publishers]
        wanted = {(self._reliability(offers), self._qos.durability)}
        latching = [o for o in offers if o.durability == DurabilityPolicy.TRANSIENT_LOCAL]
        if self._latched and latching:  # A second subscription, as it cannot hear the others.
            wanted.add((self._reliability(latching), DurabilityPolicy.TRANSIENT_LOCAL))
        for policies in wanted - self._open.keys():
            self._open[policies] = self._subscribe(*policies)
        for policies in self._open.keys() - wanted:
            self._node.destroy_subscription(self._open.pop(policies))

    def _reliability(self, offers: list[QoSProfile]) -> ReliabilityPolicy:
        if not (self._follows and offers):
            return self._qos.reliability
        lossy = any(offer.reliability == ReliabilityPolicy.BEST_EFFORT for offer in offers)
        return ReliabilityPolicy.BEST_EFFORT if lossy else ReliabilityPolicy.RELIABLE

    def _subscribe(
        self, reliability: ReliabilityPolicy, durability: DurabilityPolicy
    ) -> Subscription:
        # rclpy's warning of an incompatible publisher is true only if the user fixed the QoS.
        fixed = not self._follows or self._qos.durability == DurabilityPolicy.TRANSIENT_LOCAL
        callback: Callable[..., None] = self._deliver_once if _HAS_MESSAGE_INFO else self._callback
        return self._node.create_subscription(
            self._type,
            self._topic,
            callback,
            with_policies(self._qos, reliability=reliability, durability=durability),
            event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=fixed),
            raw=self._raw,
        )

    def _deliver_once(self, message: Any, info: Mapping[str, Any]) -> None:
        """Two subscriptions may both hear a message."""
        key = (info["source_timestamp"], info.get("publication_sequence_number"))
        if not info["source_timestamp"] or key not in self._seen:
            self._seen.append(key)
            self._callback(message)
