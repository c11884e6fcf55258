"""One camera's topics in a bag, as a stream of decoded messages."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from sharecam_ros.bags.messages import (
    COMMAND_TYPE,
    HOLD_TYPE,
    RECTANGLES_TYPE,
    decode_command,
    decode_hold,
)
from sharecam_ros.bags.storage import Bag, damage_reported, open_bag
from sharecam_ros.control.cdr import decode_rectangles
from sharecam_ros.exceptions import InputError

__all__ = [
    "COMMAND",
    "HOLD",
    "INPUTS",
    "OVERRIDE",
    "RECTANGLES",
    "Message",
    "Recording",
    "open_recording",
]

# The solver node's topics.
RECTANGLES, OVERRIDE, HOLD, COMMAND = "user_rectangles", "ptz_override", "hold", "ptz_command"
INPUTS = (RECTANGLES, OVERRIDE, HOLD)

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

    def __init__(self, bag: Bag, topic: str | None, command_topic: str | None) -> None:
        self._bag = bag
        self.start_ns, self.end_ns, self.warnings = bag.start_ns, bag.end_ns, bag.warnings
        topic = self._choose(topic)
        self.namespace = self._solver_namespace(topic)
        self.topics = {role: f"{self.namespace}/{role}" for role in _TYPES} | {RECTANGLES: topic}
        if command_topic:
            self.topics[COMMAND] = _absolute(command_topic)

    def types(self, *roles: str) -> dict[str, str]:
        """Return the type of each of these topics, by its full name."""
        return {self.topics[role]: _TYPES[role][0] for role in roles}

    def count(self, *roles: str) -> int:
        """Return how many messages the bag has on these topics."""
        return sum(self._bag.counts[topic] for topic in self.types(*roles).items())

    def require_commands(self) -> None:
        """Raise InputError unless the bag has recorded commands."""
        if not self.count(COMMAND):
            missing = self._missing(self.topics[COMMAND], COMMAND_TYPE)
            raise InputError(f"{missing}; --command-topic names another topic")

    def messages(self, *roles: str) -> Iterator[Message]:
        """Yield the messages on these topics in the order of their times."""
        role_of = {self.topics[role]: role for role in roles}
        with damage_reported(self._bag.path):
            for topic, time_ns, row in self._bag.rows(self.types(*roles).items()):
                role, data = role_of[topic], self._bag.data(row)
                yield Message(time_ns, role, _TYPES[role][1](data), data)

    def _choose(self, wanted: str | None) -> str:
        topics = {topic for topic, type_name in +self._bag.counts if type_name == RECTANGLES_TYPE}
        if wanted:
            topics &= {_absolute(wanted)}
        if not topics:
            raise self._missing(wanted or RECTANGLES, RECTANGLES_TYPE)
        if len(topics) > 1:
            raise InputError(
                f"{self._bag.path} has rectangles on {' and '.join(map(repr, sorted(topics)))}; "
                "choose one with --topic"
            )
        return topics.pop()

    def _solver_namespace(self, topic: str) -> str:
        """Return the topic's own, unless it was remapped and one other has the solver's topics."""
        own, _, name = topic.rpartition("/")
        found = set()
        for other, type_name in self._bag.counts:
            namespace, _, role = other.rpartition("/")
            # Any node may have a Bool called hold, so that alone marks no solver.
            if type_name == COMMAND_TYPE and role in (COMMAND, OVERRIDE):
                found.add(namespace)
        is_only = sum(type_name == RECTANGLES_TYPE for _, type_name in self._bag.counts) == 1
        return found.pop() if name != RECTANGLES and is_only and len(found) == 1 else own

    def _missing(self, topic: str, type_name: str) -> InputError:
        found = ", ".join(
            f"{name} ({kind}, {count:,} messages)"
            for (name, kind), count in self._bag.counts.items()
        )
        return InputError(
            f"{self._bag.path} has no messages on a topic {topic} of type {type_name}; "
            f"it has {''.join(filter(str.isprintable, found)) or 'no topics'}"
        )


@contextmanager
def open_recording(
    path: Path, topic: str | None = None, command_topic: str | None = None
) -> Iterator[Recording]:
    """Open a bag, and find the solver's topics in it. Raises InputError."""
    with open_bag(path, {type_name for type_name, _ in _TYPES.values()}) as bag:
        yield Recording(bag, topic, command_topic)


def _absolute(topic: str) -> str:
    return f"/{topic.removeprefix('/')}"
