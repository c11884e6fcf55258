"""Commands to bytes, and bytes to answers and notices. No I/O."""

import re
from typing import NamedTuple

__all__ = ["Answer", "Command", "Notice", "Parser", "encode"]

_LONGEST_PACKET = 32
_PACKET = re.compile(rb"[\xf8\xfa\xfc-\xfe][^\xef-\xff]{0,%d}\xef" % (_LONGEST_PACKET - 2))
_ANSWER = re.compile(rb"\xfe0([0-9])(?:00([ -~]*)|([0-9A-F][01]))\xef")
_NOTICE = re.compile(rb"([\xf8\xfa\xfc\xfd])0([0-9])(.+)\xef", re.DOTALL)
_NOTICE_KINDS = {0xFA: "finished", 0xF8: "cascade errors", 0xFD: "key down", 0xFC: "key up"}


class Command(NamedTuple):
    """A request, with what its answer must look like and when it must have come."""

    name: str
    op: int
    parameters: str = ""
    reply_pattern: str = ""
    timeout_sec: float = 0.4  # The manual's 300 ms, and the bytes' time on a slow line.


class Answer(NamedTuple):
    """The camera's reply to the one outstanding command, which it does not name."""

    device: int
    error: int
    data: str


class Notice(NamedTuple):
    """A packet that the camera sends unasked."""

    kind: str
    device: int
    body: bytes


def encode(command: Command, device: int = 0) -> bytes:
    """Return the packet that carries a command to a device number from 0 to 9."""
    return b"\xff0%d\x00%c%b\xef" % (device, command.op, command.parameters.encode("ascii"))


class Parser:
    """Finds the packets in a stream, however it is cut up and whatever lies between them."""

    def __init__(self) -> None:
        self._tail = b""

    def feed(self, data: bytes) -> list[Answer | Notice]:
        """Return the well-formed packets that `data` completes."""
        data = self._tail + data
        self._tail = data.rpartition(b"\xef")[2][-_LONGEST_PACKET:]
        return [packet for raw in _PACKET.findall(data) if (packet := _decode(raw))]


def _decode(raw: bytes) -> Answer | Notice | None:
    if match := _ANSWER.fullmatch(raw):
        return Answer(int(match[1]), int(match[3] or b"0", 16), (match[2] or b"").decode())
    if match := _NOTICE.fullmatch(raw):
        return Notice(_NOTICE_KINDS[raw[0]], int(match[2]), match[3])
    return None
