"""The WebSocket's messages, with no I/O. Angles are degrees on the wire and radians inside."""

import json
import math
from typing import Any, NamedTuple

from sharecam_ros.exceptions import InputError

__all__ = [
    "MAX_MESSAGE_BYTES",
    "VERSION",
    "Heat",
    "NextPicture",
    "Refusal",
    "Request",
    "Withdraw",
    "degrees",
    "encode",
    "parse",
]

VERSION = 1
MAX_MESSAGE_BYTES = 1024


class Refusal(InputError):
    """Why a client's message has no effect: `code` is for programs, the text for people."""

    def __init__(self, code: str, text: str) -> None:
        super().__init__(text)
        self.code = code

    def encode(self) -> str:
        return encode("error", code=self.code, message=str(self))


class Request(NamedTuple):
    pan: float
    tilt: float
    width: float


class Withdraw(NamedTuple):
    pass


class NextPicture(NamedTuple):
    pass


class Heat(NamedTuple):
    on: bool


def encode(kind: str, **fields: Any) -> str:
    return json.dumps({"type": kind, **fields}, separators=(",", ":"), allow_nan=False)


def degrees(angle_rad: float) -> float:
    return round(math.degrees(angle_rad), 6)


def parse(text: str | bytes) -> Request | Withdraw | NextPicture | Heat:
    """Read one message of a client. Unknown fields, such as a weight, are ignored."""
    if isinstance(text, bytes):
        raise Refusal("malformed", "Send JSON in a text message, not a binary one.")
    if len(text.encode()) > MAX_MESSAGE_BYTES:
        raise Refusal("too_long", f"A message may have at most {MAX_MESSAGE_BYTES} bytes.")
    try:
        # As floats, integers of any length become infinite rather than overflow later.
        message = json.loads(text, parse_int=float)
    except (ValueError, RecursionError):
        raise Refusal("malformed", "The message is not JSON.") from None
    match message:
        case {"type": "request"}:
            pan, tilt, width = (_angle_rad(message, name) for name in Request._fields)
            if width <= 0:
                raise Refusal("malformed", "width must be above 0.")
            return Request(pan, tilt, width)
        case {"type": "withdraw"}:
            return Withdraw()
        case {"type": "video"}:
            return NextPicture()
        case {"type": "heat", "on": bool(on)}:
            return Heat(on)
        case {"type": "heat"}:
            raise Refusal("malformed", "on must be true or false.")
    raise Refusal("malformed", "Send an object whose type is request, withdraw, video or heat.")


def _angle_rad(message: dict[str, Any], name: str) -> float:
    value = message.get(name)
    if not isinstance(value, float) or not math.isfinite(value):
        raise Refusal("malformed", f"{name} must be a finite number of degrees.")
    return math.radians(value)
