"""A voter's input topics: old messages are dropped, and what cannot be used is reported."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rclpy.node import Node
from sensor_msgs.msg import CameraInfo

from sharecam_ros.exceptions import InputError
from sharecam_ros.nodes.common.diagnostics import OK, WARN, Diagnostics, Status
from sharecam_ros.nodes.common.topics import MatchingSubscription
from sharecam_ros.nodes.voting.transforms import NoTransform, stamp_sec
from sharecam_ros.teleop import Lens

__all__ = ["Inputs", "lens_of"]

_THROTTLE_SEC = 2.0
_SHOWN_SEC = 5.0  # A warning stays in the diagnostics for this long.
_TF_PATIENCE_SEC = 3.0  # A new listener takes a moment to hear the tree.


class Inputs:
    """Subscribes, and keeps one warning for each topic in the log and the diagnostics."""

    def __init__(self, node: Node, hardware_id: str, describe: Callable[[], str]) -> None:
        self._node, self._describe = node, describe
        self._types: dict[str, str] = {}
        self._recent: dict[str, deque[Any]] = {}
        self._warnings: dict[str, tuple[str, float]] = {}
        self._logged: dict[str, tuple[str, float]] = {}
        self._no_tf_since_sec: dict[str, float] = {}
        Diagnostics(node, hardware_id, self._report)

    def subscribe(
        self, message_type: type, topic: str, callback: Callable[[Any], None], **options: Any
    ) -> MatchingSubscription:
        """The callback may raise InputError. A repeat with the same non-zero stamp is dropped."""
        self._types[topic] = f"{message_type.__module__.split('.')[0]}/msg/{message_type.__name__}"
        recent = self._recent[topic] = deque(maxlen=4)  # For publishers that take turns.

        def deliver(message: Any) -> None:
            with self.reporting(topic):
                if stamp_sec(message):
                    if any(old.header == message.header and old == message for old in recent):
                        return
                    recent.append(message)
                callback(message)

        return MatchingSubscription(self._node, message_type, topic, deliver, **options)

    def forget(self) -> None:
        """After the clock has jumped back, a bag's messages are new again."""
        for recent in self._recent.values():
            recent.clear()

    def offered_types(self, topic: str) -> set[str]:
        found = self._node.get_publishers_info_by_topic(self._node.resolve_topic_name(topic))
        return {publisher.topic_type for publisher in found}

    @contextmanager
    def reporting(self, topic: str) -> Iterator[None]:
        """Turn an InputError into a warning."""
        since_sec = self._no_tf_since_sec.pop(topic, time.monotonic())
        try:
            yield
        except NoTransform as error:
            self._no_tf_since_sec[topic] = since_sec
            if time.monotonic() - since_sec > _TF_PATIENCE_SEC:
                self.warn(topic, str(error))
        except InputError as error:
            self.warn(topic, str(error))

    def warn(self, topic: str, cause: str) -> None:
        self._warnings[topic] = f"Ignoring {topic}: {cause}", time.monotonic()
        self._log(topic)

    def _log(self, topic: str) -> None:
        """A cause is logged once for as long as it lasts."""
        now_sec, text = time.monotonic(), self._warnings[topic][0]
        logged, logged_sec = self._logged.get(topic, ("", -math.inf))
        if text != logged and now_sec - logged_sec >= _THROTTLE_SEC:
            self._logged[topic] = text, now_sec
            self._node.get_logger().warning(text)

    def _report(self) -> Status:
        for topic, name in self._types.items():
            if others := self.offered_types(topic) - {name}:
                cause = f"this node takes {name} there. Give each type a topic of its own"
                self.warn(f"{' and '.join(sorted(others))} on {topic}", cause)
        for topic, (_, warned_sec) in list(self._warnings.items()):
            self._log(topic)
            if time.monotonic() - warned_sec > _SHOWN_SEC:
                del self._warnings[topic]
                self._logged.pop(topic, None)
        if self._warnings:
            return Status(WARN, "; ".join(text for text, _ in self._warnings.values()), {})
        return Status(OK, self._describe(), {})


def lens_of(info: CameraInfo) -> Lens | None:
    """Return None for the zeros that an uncalibrated capture node sends."""
    lens = Lens(*(float(info.k[i]) for i in (0, 4, 2, 5)))
    return lens if all(map(math.isfinite, lens)) and lens.fx > 0 and lens.fy > 0 else None
