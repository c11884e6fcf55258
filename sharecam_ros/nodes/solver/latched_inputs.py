"""Inputs that may have been latched before the solver started, and must come before any vote."""

import time
from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy

from sharecam_ros.nodes.common.topics import MatchingSubscription

__all__ = ["LatchedInputs"]

_PATIENCE_SEC = 1.0  # A latching publisher may have nothing to say.
_DISCOVERY_SEC = 10.0  # This long after the start, all that was latched has been heard.


class LatchedInputs:
    """Subscribes for latching and volatile publishers alike, and tells when to wait for them."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._unheard: set[str] = set()
        self._started_sec = time.monotonic()
        self._deadline_sec: float | None = None

    def subscribe(self, message_type: type, topic: str, callback: Callable[[Any], None]) -> None:
        """Listen to one more topic."""

        def hear(message: Any) -> None:
            callback(message)
            self._unheard.discard(topic)

        self._unheard.add(topic)
        MatchingSubscription(self._node, message_type, topic, hear, latched=True)

    def note_vote(self) -> None:
        """The first call starts a short wait for the latching publishers that are not yet heard."""
        if self._deadline_sec is None:
            self._unheard = set(filter(self._is_latched, self._unheard))
            patience_sec = time.monotonic() + _PATIENCE_SEC
            self._deadline_sec = min(patience_sec, self._started_sec + _DISCOVERY_SEC)

    @property
    def awaited(self) -> bool:
        """Whether a solve should wait."""
        return bool(self._unheard) and time.monotonic() < (self._deadline_sec or 0)

    def _is_latched(self, topic: str) -> bool:
        offers = self._node.get_publishers_info_by_topic(self._node.resolve_topic_name(topic))
        return any(o.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL for o in offers)
