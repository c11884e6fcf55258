"""The WebSocket's messages, with no I/O. Angles are in degrees on the wire."""

import json
import math
from typing import Any

from sharecam_ros.exceptions import InputError

__all__ = ["MAX_MESSAGE_BYTES", "VERSION", "Message", "Rejection", "degrees", "encode", "parse"]

VERSION = 1
MAX_MESSAGE_BYTES = 1024

Message = dict[str, Any]

_VIEW = {"pan": float, "tilt": float, "width": float}
_ZONE = {**_VIEW, "height": float}
# The fields of each type of message that a client may send.
_FIELDS: dict[str, dict[str, Any]] = {
    "request": _VIEW,
    "withdraw": {},
    "video": {},
    "stream": {"on": bool, "received": float},
    "heat": {"on": bool},
    "login": {"token": str},
    # The rest are an operator's.
    "logout": {},
    "hold": {"on": bool},
    "override": _VIEW,
    "release": {},
    "configure": {"method": str, "epsilon": float, "fairness": float},
    "block": {"voter": str, "on": bool},
    "add_place": {"name": str, **_VIEW},
    "remove_place": {"name": str},
    "add_zone": _ZONE,
    "remove_zone": _ZONE,
    "clear_panorama": {},
}
_KIND_NAMES = {float: "a finite number", bool: "true or false", str: "text"}


class Rejection(InputError):
    """Why a client's message has no effect: `code` is for programs, the text for people."""

    def __init__(self, code: str, text: str) -> None:
        super().__init__(text)
        self.code = code

    def encode(self) -> str:
        """Return the message that tells the client."""
        return encode("error", code=self.code, message=str(self))


def encode(kind: str, **fields: Any) -> str:
    """Return a message for clients."""
    return json.dumps({"type": kind, **fields}, separators=(",", ":"), allow_nan=False)


def degrees(angle_rad: float) -> float:
    """Convert an angle for the wire."""
    return round(math.degrees(angle_rad), 6)


def parse(text: str | bytes) -> tuple[str, Message]:
    """Return the type and the fields of a client's message, or raise a Rejection.

    Unknown fields, such as a weight, are left out.
    """
    if isinstance(text, bytes):
        raise Rejection("malformed", "Send JSON in a text message, not a binary one.")
    if len(text.encode()) > MAX_MESSAGE_BYTES:
        raise Rejection("too_long", f"A message may have at most {MAX_MESSAGE_BYTES} bytes.")
    try:
        # As floats, integers of any length become infinite rather than overflow later.
        message = json.loads(text, parse_int=float)
    except (ValueError, RecursionError):
        raise Rejection("malformed", "The message is not JSON.") from None
    kind = message.get("type") if isinstance(message, dict) else None
    if not isinstance(kind, str) or kind not in _FIELDS:
        raise Rejection("malformed", "Send an object with a type such as request or withdraw.")
    fields = {name: message.get(name) for name in _FIELDS[kind]}
    for name, value in fields.items():
        wanted = _FIELDS[kind][name]
        if not isinstance(value, wanted) or (wanted is float and not math.isfinite(value)):
            raise Rejection("malformed", f"{name} must be {_KIND_NAMES[wanted]}.")
        if name in ("width", "height") and value <= 0:
            raise Rejection("malformed", f"{name} must be above 0.")
    return kind, fields
