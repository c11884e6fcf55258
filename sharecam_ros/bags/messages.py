"""The message types that bags hold, defined here because a pip install has no generated ones."""

from functools import cache
from typing import Any, NamedTuple

from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from sharecam_ros.exceptions import InputError

__all__ = [
    "COMMAND_TYPE",
    "HOLD_TYPE",
    "RECTANGLES_TYPE",
    "PtzCommand",
    "decode_command",
    "decode_hold",
    "encode_command",
    "typestore",
]

RECTANGLES_TYPE = "sharecam_ros/msg/UserRectangleArray"
COMMAND_TYPE = "sharecam_ros/msg/PtzCommand"
HOLD_TYPE = "std_msgs/msg/Bool"

# A test holds these to msg/*.msg, and their hashes to those of the generated types.
_DEFINITIONS = {
    "sharecam_ros/msg/UserRectangle": """
        uint64 user_id
        float64 pan
        float64 tilt
        float64 width
        float64 height
        float64 weight 1.0
    """,
    RECTANGLES_TYPE: """
        std_msgs/Header header
        string source
        builtin_interfaces/Duration lifetime
        UserRectangle[] rectangles
    """,
    COMMAND_TYPE: """
        std_msgs/Header header
        float64 pan
        float64 tilt
        float64 hfov
    """,
}


class PtzCommand(NamedTuple):
    """A `PtzCommand` message. Angles are in radians."""

    stamp_ns: int
    pan: float
    tilt: float
    hfov: float


@cache
def typestore() -> Typestore:
    """Return Jazzy's standard types together with ours."""
    store = get_typestore(Stores.ROS2_JAZZY)
    for name, definition in _DEFINITIONS.items():
        store.register(get_types_from_msg(definition, name))
    return store


def decode_command(data: bytes) -> PtzCommand:
    """Read a serialised `PtzCommand`."""
    message: Any = typestore().deserialize_cdr(data, COMMAND_TYPE)
    stamp_ns = message.header.stamp.sec * 10**9 + message.header.stamp.nanosec
    return PtzCommand(stamp_ns, message.pan, message.tilt, message.hfov)


def encode_command(command: PtzCommand) -> bytes:
    """Serialise a `PtzCommand`."""
    if not 0 <= command.stamp_ns < 2**31 * 10**9:
        raise InputError(f"a ROS stamp cannot hold the time {command.stamp_ns / 1e9:.0f} s")
    types: Any = typestore().types
    stamp = types["builtin_interfaces/msg/Time"](*divmod(command.stamp_ns, 10**9))
    header = types["std_msgs/msg/Header"](stamp, "")
    message = types[COMMAND_TYPE](header, command.pan, command.tilt, command.hfov)
    return bytes(typestore().serialize_cdr(message, COMMAND_TYPE))


def decode_hold(data: bytes) -> bool:
    """Read a serialised `std_msgs/Bool`."""
    message: Any = typestore().deserialize_cdr(data, HOLD_TYPE)
    return bool(message.data)
