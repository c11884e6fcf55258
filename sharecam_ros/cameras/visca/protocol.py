"""VISCA's messages and replies. No I/O.

A message is written here without its first byte, the camera's address, and its last, FF.
"""

import re
from collections.abc import Container
from typing import NamedTuple

CLEAR = bytes.fromhex("01 00 01")
NUMBER_THE_CHAIN = bytes.fromhex("30 01")
CANCELS = b"\x21", b"\x22"  # One for each socket.
POWER_ON, POWER_OFF = bytes.fromhex("01 04 00 02"), bytes.fromhex("01 04 00 03")
# Some cameras call a speed of 0 a syntax error, even in a stop.
STOPS = bytes.fromhex("01 06 01 01 01 03 03"), bytes.fromhex("01 04 07 00")
DRIVE_DOWN_LEFT = bytes.fromhex("01 06 01 10 10 01 02")
DRIVE_UP_RIGHT = bytes.fromhex("01 06 01 10 10 02 01")

ON, OFF = b"\x02", b"\x03"
ACK, COMPLETION, ERROR = 4, 5, 6
SYNTAX_ERROR, SOCKETS_FULL, CANCELLED, NO_SOCKET, NOT_NOW = 0x02, 0x03, 0x04, 0x05, 0x41
OPTICAL_ZOOM_END = 0x4000

# Any address will do, since some firmware answers as camera 2. Only the seven bytes of a version
# may have their top bit set, so a reply that lost its end cannot swallow the next one.
_REPLY = re.compile(
    rb"[\x90\xa0\xb0\xc0\xd0\xe0\xf0]([\x40-\x6f][\x00-\x7f]{0,13}|\x50[^\xff]{7})\xff"
)
_LONGEST_REPLY = 16


class Inquiry(NamedTuple):
    """A question. Its answer does not say what was asked, and is known by its size alone."""

    message: bytes
    sizes: Container[int]
    largest_byte: int = 0x0F


class Layout(NamedTuple):
    """How many nibbles a camera uses for pan and for tilt."""

    pan: int
    tilt: int

    @property
    def inquiry(self) -> Inquiry:
        """POSITION, with an answer that has lost a byte ruled out."""
        return POSITION._replace(sizes={self.pan + self.tilt})

    @property
    def extremes(self) -> tuple[tuple[int, int], tuple[int, int]]:
        """The lowest and highest pan that a message can hold, and the same for tilt."""
        pan, tilt = (16**nibbles // 2 - 1 for nibbles in self)
        return (-pan, pan), (-tilt, tilt)

    def decode(self, data: bytes) -> tuple[int, int]:
        """Return the pan and the tilt in the answer to POSITION."""
        return decode_number(data[: self.pan]), decode_number(data[self.pan :])

    def encode(self, pan: int, tilt: int) -> bytes:
        return encode_number(pan, self.pan) + encode_number(tilt, self.tilt)

    def go_to(self, pan: int, tilt: int, speeds: tuple[int, int]) -> bytes:
        """Return the command that moves the head to a position."""
        return bytes([1, 6, 2, *speeds]) + self.encode(pan, tilt)


LAYOUTS = {8: Layout(4, 4), 9: Layout(5, 4), 10: Layout(5, 5)}

POWER = Inquiry(bytes.fromhex("09 04 00"), {1})
FLIP = Inquiry(bytes.fromhex("09 04 66"), {1})
ZOOM = Inquiry(bytes.fromhex("09 04 47"), {4})
POSITION = Inquiry(bytes.fromhex("09 06 12"), LAYOUTS)
VERSION = Inquiry(bytes.fromhex("09 00 02"), {7}, 0xFF)


class Reply(NamedTuple):
    """What a camera sends. `socket` is the slot that runs a command, or 0."""

    kind: int
    socket: int
    data: bytes

    def answers(self, inquiry: Inquiry) -> bool:
        return (
            self.kind == COMPLETION
            and len(self.data) in inquiry.sizes
            and max(self.data) <= inquiry.largest_byte
        )


def split_replies(received: bytes) -> tuple[list[Reply], bytes]:
    """Return the whole replies, and the start of the next one. Noise is dropped."""
    replies = [Reply(body[0] >> 4, body[0] & 0x0F, body[1:]) for body in _REPLY.findall(received)]
    return replies, received.rpartition(b"\xff")[2][-_LONGEST_REPLY:]


def zoom_to(position: int) -> bytes:
    """Return the command that moves the lens to a position."""
    return bytes([1, 4, 0x47]) + encode_number(position, 4)


def decode_number(nibbles: bytes) -> int:
    """Read one nibble from each byte, highest first, in two's complement."""
    value = int(nibbles.hex()[1::2], 16)
    return value - 16 ** len(nibbles) if nibbles[0] & 8 else value


def encode_number(value: int, count: int) -> bytes:
    """The reverse of `decode_number`, in `count` bytes."""
    return bytes(value >> 4 * place & 0x0F for place in reversed(range(count)))
