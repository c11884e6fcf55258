"""One solver's topics in a bag, as a stream of decoded messages."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from sharecam_ros.bags.messages import (
    COMMAND_TYPE,
    HOLD_TYPE,
    LIMITS_TYPE,
    RECORD_TYPE,
    RECTANGLES_TYPE,
    STATE_TYPE,
    decode,
)
from sharecam_ros.bags.storage import Bag, damage_reported, open_bag
from sharecam_ros.control.rectangle_array import RectangleArray
from sharecam_ros.exceptions import InputError
from sharecam_ros.geometry import Pose

__all__ = [
    "COMMAND",
    "HOLD",
    "INPUTS",
    "LIMITS",
    "OVERRIDE",
    "RECORD",
    "RECTANGLES",
    "STATE",
    "Message",
    "Recording",
    "open_recording",
]

# The solver node's topics. All but the first two are in each camera's namespace.
RECTANGLES, RECORD = "user_rectangles", "decision_record"
OVERRIDE, HOLD, COMMAND = "ptz_override", "hold", "ptz_command"
LIMITS, STATE = "head_limits", "ptz_state"
INPUTS = (RECTANGLES, OVERRIDE, HOLD, LIMITS, STATE)

_TYPES = {
    RECTANGLES: RECTANGLES_TYPE,
    RECORD: RECORD_TYPE,
    OVERRIDE: COMMAND_TYPE,
    HOLD: HOLD_TYPE,
    COMMAND: COMMAND_TYPE,
    LIMITS: LIMITS_TYPE,
    STATE: STATE_TYPE,
}


class Message(NamedTuple):
    """A message, and the bag's time for it."""

    time_ns: int
    role: str
    """The solver node's name for its topic."""
    value: Any
    """What `messages.decode` gives."""
    data: bytes
    camera: int = 0
    row: int = 0
    """Its place in the bag, by which `Recording.array` finds it again."""

    @property
    def pose(self) -> Pose:
        """The pose in a command or an override."""
        return Pose(*self.value[1:])


class Recording:
    """The topic of rectangles in an open bag, and the solver's other topics in its namespace."""

    def __init__(self, bag: Bag, topic: str | None, command_topic: str | None) -> None:
        self._bag, self._command_topic = bag, command_topic
        self.start_ns, self.end_ns, self.warnings = bag.start_ns, bag.end_ns, bag.warnings
        self._topic = self._choose(topic)
        self.namespace = self._solver_namespace(self._topic)
        self.cameras: Sequence[str] = ("",)
        """The solver's parameter of this name. Set it before reading."""
        self.on_message: Callable[[], object] = lambda: None
        """Is called for each message that is read, to show progress."""
        self.array = lru_cache(maxsize=64)(self._array)

    def topic(self, role: str, camera: int = 0) -> str:
        """Return the full name of one of the solver's topics."""
        if role == RECTANGLES:
            return self._topic
        if role == COMMAND and self._command_topic and len(self.cameras) == 1:
            return _absolute(self._command_topic)
        name = "" if role == RECORD else self.cameras[camera]
        namespace = name if name.startswith("/") else f"{self.namespace}/{name}"
        return f"{namespace.rstrip('/')}/{role}"

    def types(self, *roles: str) -> dict[str, str]:
        """Return the type of each of these topics, by its full name."""
        return {topic: _TYPES[role] for topic, (role, _) in self._roles(roles).items()}

    def count(self, *roles: str) -> int:
        """Return how many messages the bag has on these topics."""
        return sum(self._bag.counts[topic] for topic in self.types(*roles).items())

    def require_commands(self) -> None:
        """Raise InputError unless the bag has recorded commands."""
        if not self.count(COMMAND):
            missing = self._missing(self.topic(COMMAND), COMMAND_TYPE)
            raise InputError(f"{missing}; --command-topic names another topic")

    def messages(self, *roles: str) -> Iterator[Message]:
        """Yield the messages on these topics in the order of their times."""
        meanings = self._roles(roles)
        with damage_reported(self._bag.path):
            for topic, time_ns, row in self._bag.rows(self.types(*roles).items()):
                (role, camera), data = meanings[topic], self._bag.data(row)
                self.on_message()
                yield Message(time_ns, role, decode(_TYPES[role], data), data, camera, row)

    def _array(self, row: int) -> RectangleArray:
        return decode(RECTANGLES_TYPE, self._bag.data(row))

    def _roles(self, roles: Sequence[str]) -> dict[str, tuple[str, int]]:
        """Return each topic's role and camera. A lone camera's state decides nothing."""
        return {
            self.topic(role, camera): (role, camera)
            for role in roles
            for camera in range(1 if role in (RECTANGLES, RECORD) else len(self.cameras))
            if role != STATE or len(self.cameras) > 1
        }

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
    with open_bag(path, set(_TYPES.values())) as bag:
        yield Recording(bag, topic, command_topic)


def _absolute(topic: str) -> str:
    return f"/{topic.removeprefix('/')}"
