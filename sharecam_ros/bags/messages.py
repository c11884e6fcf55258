"""The message types that bags hold, defined here because a pip install has no generated ones."""

from functools import cache
from typing import Any, NamedTuple

from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from sharecam_ros.control.cdr import decode_rectangles
from sharecam_ros.control.record import Record
from sharecam_ros.exceptions import InputError
from sharecam_ros.geometry import Limits

__all__ = [
    "COMMAND_TYPE",
    "HOLD_TYPE",
    "LIMITS_TYPE",
    "RECORD_TYPE",
    "RECTANGLES_TYPE",
    "STATE_TYPE",
    "StampedLimits",
    "StampedPose",
    "decode",
    "encode_command",
    "typestore",
]

RECTANGLES_TYPE = "sharecam_ros/msg/UserRectangleArray"
COMMAND_TYPE = "sharecam_ros/msg/PtzCommand"
HOLD_TYPE = "std_msgs/msg/Bool"
LIMITS_TYPE = "sharecam_ros/msg/CameraLimits"
STATE_TYPE = "sharecam_ros/msg/PtzState"
RECORD_TYPE = "sharecam_ros/msg/DecisionRecord"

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
    STATE_TYPE: """
        std_msgs/Header header
        float64 pan
        float64 tilt
        float64 hfov
        bool moving
        bool ready
    """,
    LIMITS_TYPE: "std_msgs/Header header\n" + "".join(f"float64 {n}\n" for n in Limits._fields),
    "sharecam_ros/msg/CameraRecord": """
        string name
        float64[<=7] head_limits
        bool available
        bool hold
        float64[<=3] ptz_override
        float64[<=3] last_command
        builtin_interfaces/Time last_command_stamp
        float64[<=3] last_frame
        int64 holder
        float64[<=3] result
    """,
    RECORD_TYPE: """
        uint8 SOLVE=0
        uint8 COMMAND=1
        std_msgs/Header header
        builtin_interfaces/Time started
        uint64 sequence
        uint64 last_solve
        uint8 kind
        string settings
        CameraRecord[] cameras
        uint64[] inputs
        uint8[] waits
        bool may_keep
        bool incremental
        bool cut_short
    """,
}


class StampedPose(NamedTuple):
    """A `PtzCommand` message. Angles are in radians."""

    stamp_ns: int
    pan: float
    tilt: float
    hfov: float


class StampedLimits(NamedTuple):
    """A `CameraLimits` message."""

    stamp_ns: int
    limits: Limits


@cache
def typestore() -> Typestore:
    """Return Jazzy's standard types together with ours."""
    store = get_typestore(Stores.ROS2_JAZZY)
    for name, definition in _DEFINITIONS.items():
        store.register(get_types_from_msg(definition, name))
    return store


def decode(type_name: str, data: bytes) -> Any:
    """Return a RectangleArray, StampedPose, StampedLimits or Record, or else the one flag."""
    if type_name == RECTANGLES_TYPE:
        return decode_rectangles(data)
    message = _deserialise(type_name, data)
    if type_name == RECORD_TYPE:
        return Record.of(message)
    if type_name in (HOLD_TYPE, STATE_TYPE):
        return bool(message.data if type_name == HOLD_TYPE else message.ready)
    stamp_ns = message.header.stamp.sec * 10**9 + message.header.stamp.nanosec
    if type_name == LIMITS_TYPE:
        return StampedLimits(stamp_ns, Limits.of(message))
    return StampedPose(stamp_ns, message.pan, message.tilt, message.hfov)


def _deserialise(type_name: str, data: bytes) -> Any:
    """rosbags' own function refuses spare bytes, which Fast DDS leaves after empty arrays."""
    definition = typestore().get_msgdef(type_name)
    read = {b"\0\0": definition.deserialize_cdr_be, b"\0\1": definition.deserialize_cdr_le}
    if data[:2] not in read:
        raise InputError(f"malformed {type_name}: it is not plain CDR")
    return read[data[:2]](data[4:], 0, definition.cls, typestore())[0]


def encode_command(command: StampedPose) -> bytes:
    """Serialise a `PtzCommand`."""
    if not 0 <= command.stamp_ns < 2**31 * 10**9:
        raise InputError(f"a ROS stamp cannot hold the time {command.stamp_ns / 1e9:.0f} s")
    types: Any = typestore().types
    stamp = types["builtin_interfaces/msg/Time"](*divmod(command.stamp_ns, 10**9))
    header = types["std_msgs/msg/Header"](stamp, "")
    message = types[COMMAND_TYPE](header, command.pan, command.tilt, command.hfov)
    return bytes(typestore().serialize_cdr(message, COMMAND_TYPE))
