"""One camera's topics in a bag, as a stream of decoded messages."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from rosbags.rosbag2 import Reader

from sharecam_ros.bags.messages import (
    COMMAND_TYPE,
    HOLD_TYPE,
    RECTANGLES_TYPE,
    decode_command,
    decode_hold,
)
from sharecam_ros.bags.storage import damage_reported, time_span_ns, unpacked
from sharecam_ros.control.cdr import decode_rectangles
from sharecam_ros.exceptions import InputError

__all__ = ["COMMAND", "HOLD", "INPUTS", "OVERRIDE", "RECTANGLES", "Message", "Recording"]

# The solver node's topics.
RECTANGLES, OVERRIDE, HOLD, COMMAND = "user_rectangles", "ptz_override", "hold", "ptz_command"
INPUTS = (RECTANGLES, OVERRIDE, HOLD)

_MAX_OVERLAP_NS = 10**9

_TYPES: dict[str, tuple[str, Callable[[bytes], Any]]] = {
    RECTANGLES: (RECTANGLES_TYPE, decode_rectangles),
    OVERRIDE: (COMMAND_TYPE, decode_command),
    HOLD: (HOLD_TYPE, decode_hold),
    COMMAND: (COMMAND_TYPE, decode_command),
}


class Message(NamedTuple):
    """A message, and the bag's time for it."""

    time_ns: int
    role: str
    """The solver node's name for its topic."""
    value: Any
    """A RectangleArray, a PtzCommand or, for `hold`, a bool."""
    data: bytes


class Recording:
    """The topic of rectangles in an open bag, and the solver's other topics in its namespace."""

    def __init__(
        self, path: Path, reader: Reader, topic: str | None = None, command_topic: str | None = None
    ) -> None:
        self.path = path
        self._reader = reader
        topic = self._choose(topic)
        self.namespace = self._solver_namespace(topic)
        self.topics = {role: f"{self.namespace}/{role}" for role in _TYPES} | {RECTANGLES: topic}
        if command_topic:
            self.topics[COMMAND] = _absolute(command_topic)
        self.start_ns, self.end_ns = time_span_ns(reader)

    def types(self, *roles: str) -> dict[str, str]:
        """Return the type of each of these topics, by its full name."""
        return {self.topics[role]: _TYPES[role][0] for role in roles}

    def count(self, *roles: str) -> int:
        """Return how many messages the bag says that it has on these topics."""
        return sum(connection.msgcount for connection in self._connections(roles))

    def require_commands(self) -> None:
        """Raise InputError unless the bag has recorded commands."""
        if not self.count(COMMAND):
            missing = self._missing(self.topics[COMMAND], COMMAND_TYPE)
            raise InputError(f"{missing}; --command-topic names another topic")

    def messages(self, *roles: str) -> Iterator[Message]:
        """Yield the messages on these topics in the bag's order, reading as it goes."""
        role_of = {self.topics[role]: role for role in roles}
        seen, latest_ns = 0, self.start_ns
        with damage_reported(self.path):
            for connection, time_ns, stored in self._reader.messages(self._connections(roles)):
                role, data = role_of[_absolute(connection.topic)], unpacked(bytes(stored))
                if not self.start_ns <= time_ns <= self.end_ns:
                    raise ValueError(f"message {seen + 1} lies outside the bag's stated time")
                seen += 1
                # Two files of a split bag may overlap a little. That is no jump of the clock.
                if not latest_ns - _MAX_OVERLAP_NS < time_ns < latest_ns:
                    latest_ns = time_ns
                yield Message(latest_ns, role, _TYPES[role][1](data), data)
            if seen < self.count(*roles):
                raise ValueError(f"it lists {self.count(*roles):,} messages, and has {seen:,}")

    def _connections(self, roles: tuple[str, ...]) -> list[Any]:
        types = self.types(*roles)
        return [c for c in self._reader.connections if types.get(_absolute(c.topic)) == c.msgtype]

    def _choose(self, wanted: str | None) -> str:
        topics = {
            _absolute(connection.topic)
            for connection in self._reader.connections
            if connection.msgtype == RECTANGLES_TYPE and connection.msgcount
        }
        if wanted:
            topics &= {_absolute(wanted)}
        if not topics:
            raise self._missing(wanted or RECTANGLES, RECTANGLES_TYPE)
        if len(topics) > 1:
            raise InputError(
                f"{self.path} has rectangles on {' and '.join(map(repr, sorted(topics)))}; "
                "choose one with --topic"
            )
        return topics.pop()

    def _solver_namespace(self, topic: str) -> str:
        """Return the topic's own, unless it was remapped and one other has the solver's topics."""
        own, _, name = topic.rpartition("/")
        found = set()
        for connection in self._reader.connections:
            namespace, _, role = _absolute(connection.topic).rpartition("/")
            # Any node may have a Bool called hold, so that alone marks no solver.
            if connection.msgtype == COMMAND_TYPE and role in (COMMAND, OVERRIDE):
                found.add(namespace)
        is_only = all(
            _absolute(c.topic) == topic
            for c in self._reader.connections
            if c.msgtype == RECTANGLES_TYPE
        )
        return found.pop() if name != RECTANGLES and is_only and len(found) == 1 else own

    def _missing(self, topic: str, type_name: str) -> InputError:
        found = ", ".join(
            f"{c.topic} ({c.msgtype}, {c.msgcount:,} messages)" for c in self._reader.connections
        )
        return InputError(
            f"{self.path} has no messages on a topic {topic} of type {type_name}; "
            f"it has {''.join(filter(str.isprintable, found)) or 'no topics'}"
        )


def _absolute(topic: str) -> str:
    return f"/{topic.removeprefix('/')}"
