"""One exchange at a time with a VISCA camera, over any transport."""

import threading
import time
from collections import Counter, deque
from collections.abc import Callable

from sharecam_ros.cameras.errors import CameraError, Interrupted, LostAnswer
from sharecam_ros.cameras.visca import protocol
from sharecam_ros.cameras.visca.protocol import ACK, COMPLETION, ERROR, Inquiry, Reply
from sharecam_ros.cameras.visca.transports import Transport
from sharecam_ros.geometry import clamp

__all__ = ["ErrorReply", "ViscaLink"]

_TIMEOUTS_SEC = 0.25, 1.5  # Between these, the time-out follows the camera's own pace.
_FIRST_TIMEOUT_SEC = 0.5
_BROADCAST_SEC = 0.1
_BROADCAST = 8
_MOST_STALE_READS = 64


class ErrorReply(CameraError):
    """The camera answered with an error."""

    def __init__(self, code: int) -> None:
        super().__init__(f"the camera answers with VISCA error {code:02X}")
        self.code = code
        self.temporary = code in (protocol.SOCKETS_FULL, protocol.NOT_NOW)


class ViscaLink:
    """Pairs each message with its reply. Failures raise ErrorReply, LostAnswer or an I/O error.

    A wait raises Interrupted once `interrupted` is set, except in `stop`.
    """

    def __init__(
        self, transport: Transport, address: int, interrupted: threading.Event, counts: Counter[str]
    ) -> None:
        self._transport, self._address = transport, address
        self._interrupted, self._counts = interrupted, counts
        self._timeout_sec = _FIRST_TIMEOUT_SEC
        self._unread = b""
        self._busy_sockets: set[int] = set()
        self._latencies_sec: deque[float] = deque(maxlen=4)
        self.heard_not_now = False
        """Whether the camera has turned a command down, perhaps after it acknowledged it."""

    @property
    def latency_sec(self) -> float:
        """How long the camera has lately taken to answer, when nothing was lost."""
        return min(self._latencies_sec, default=_FIRST_TIMEOUT_SEC / 3)

    def close(self) -> None:
        self._transport.close()

    def open_chain(self, clear: bool) -> None:
        """Give the cameras on a serial line their addresses, and perhaps end their commands."""
        for message in (protocol.NUMBER_THE_CHAIN, protocol.CLEAR)[: 1 + clear]:
            self._send(message, address=_BROADCAST)
            self._await(lambda _: False, _BROADCAST_SEC)  # Not every camera passes it on.

    def ask(self, inquiry: Inquiry) -> bytes:
        """Return the data of the camera's answer."""

        def is_answer(reply: Reply) -> bool:
            return reply.answers(inquiry) or (_is_refusal(reply) and not reply.socket)

        return self._exchange(inquiry.message, is_answer).data

    def command(self, message: bytes) -> None:
        """Return once the camera has accepted a command. Its motors take longer."""
        self._exchange(message, self._settles_command)

    def stop(self) -> None:
        """Write the stops whatever comes back. Raise LostAnswer unless both are answered."""
        timeout_sec = clamp(3 * self.latency_sec, *_TIMEOUTS_SEC)

        def errors() -> set[int | None]:
            """Stop the head and the lens. None stands for a reply that did not come."""
            replies = []
            for message in protocol.STOPS:
                self._send(message)
                replies.append(self._await(self._settles_command, timeout_sec))
            return {r and r.data[0] for r in replies if r is None or r.kind == ERROR}

        if errors() <= {protocol.SYNTAX_ERROR}:  # That is what a head without a lens says.
            return
        # A stop needs a socket like any command, and a move with a zoom holds both.
        for message in protocol.CANCELS:
            self._send(message)
            self._await(lambda reply: reply.kind == ERROR, timeout_sec / 2)
        if errors() & {None, protocol.SOCKETS_FULL}:
            raise LostAnswer("the camera did not confirm the stop")

    def _exchange(self, message: bytes, is_answer: Callable[[Reply], bool]) -> Reply:
        """Try three times. Every message that we send can safely be run twice."""
        started_sec = time.monotonic()
        for tries, patience in enumerate((1, 1, 2)):
            self._send(message, again=tries > 0)
            if reply := self._await(is_answer, patience * self._timeout_sec, self._interrupted):
                # A reply to a later try may be the first one's, from a camera that is slow.
                self._latencies_sec.append(took_sec := time.monotonic() - started_sec)
                self._timeout_sec = clamp((1.5 if tries else 3) * took_sec, *_TIMEOUTS_SEC)
                if reply.kind == ERROR:
                    raise ErrorReply(reply.data[0])
                return reply
            self._counts["lost answers"] += 1
        raise LostAnswer("the camera does not answer")

    def _send(self, message: bytes, again: bool = False, address: int = 0) -> None:
        for _ in range(0 if again else _MOST_STALE_READS):
            if not (stale := self._transport.receive(wait=False)):
                break
            self._find(stale, lambda _: False)
        self._transport.send(bytes([0x80 | (address or self._address), *message, 0xFF]), again)

    def _await(
        self,
        is_answer: Callable[[Reply], bool],
        timeout_sec: float,
        interrupted: threading.Event | None = None,
    ) -> Reply | None:
        deadline_sec = time.monotonic() + timeout_sec
        while time.monotonic() < deadline_sec:
            if reply := self._find(self._transport.receive(wait=True), is_answer):
                return reply
            if interrupted and interrupted.is_set():
                raise Interrupted
        return None

    def _find(self, received: bytes, is_answer: Callable[[Reply], bool]) -> Reply | None:
        """Return the answer if it is there, and take note of every reply."""
        answer = None
        replies, self._unread = protocol.split_replies(self._unread + received)
        for reply in replies:
            # An error may follow its own acknowledgement at once.
            if is_answer(reply) and (answer is None or reply[:2] == (ERROR, answer.socket)):
                answer = reply
            if reply.kind == ACK:
                self._busy_sockets.add(reply.socket)
            elif reply.kind == ERROR or not reply.data:
                self._busy_sockets.discard(reply.socket)
            if reply.kind == ERROR and reply.socket and reply.data == bytes([protocol.NOT_NOW]):
                self.heard_not_now = True
        return answer

    def _settles_command(self, reply: Reply) -> bool:
        # Some cameras skip the acknowledgement of a command that is over at once.
        if reply.kind == COMPLETION:
            return not reply.data and reply.socket not in self._busy_sockets
        return reply.kind == ACK or _is_refusal(reply)


def _is_refusal(reply: Reply) -> bool:
    return (
        reply.kind == ERROR
        and len(reply.data) == 1
        and reply.data[0] not in (protocol.CANCELLED, protocol.NO_SOCKET)
    )
