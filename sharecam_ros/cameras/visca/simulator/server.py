"""A simulated VISCA camera's end of the four transports, and the faults of real ones."""

import contextlib
import math
import select
import socket
import threading
import time
from collections import deque
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

from sharecam_ros.cameras.address import split_url
from sharecam_ros.cameras.simulation.head import SimulatedHead
from sharecam_ros.cameras.simulation.simulator import NETWORK_FAULTS, CameraSimulator
from sharecam_ros.cameras.vcc4.simulator.terminal import Terminal
from sharecam_ros.cameras.visca import protocol
from sharecam_ros.cameras.visca.models import Model, model_named
from sharecam_ros.cameras.visca.simulator.firmware import Firmware
from sharecam_ros.cameras.visca.transports import DEFAULT_PORTS, HEADER
from sharecam_ros.exceptions import InputError
from sharecam_ros.geometry import Pose

__all__ = ["ViscaSimulator"]

_Write = Callable[[bytes], object]

_TICK_SEC = 0.02
_SLOW_SEC = 0.1
_DEAF = {"unplug", "silence", "power_cycle"}
_MOST_WAITING = 256


class ViscaSimulator(CameraSimulator):
    """Speaks VISCA for a simulated head.

    Args:
        url: Where to listen, with any of the four schemes. Port 0 is a free one. For
            `visca+serial`, the path becomes a link to a pseudo-terminal.
        model: A name in the table of models, or a `Model`.
        head: The motors and the lens. By default, they are the model's.
        reply_port: Where UDP replies go during the fault `fixed_reply_port`.

    Raises:
        InputError: The URL or the model cannot be used.
    """

    faults: ClassVar[dict[str, str]] = {
        **NETWORK_FAULTS,
        "lost_replies": "Every third reply is lost.",
        "split_replies": "Each reply comes in two pieces.",
        "slow": "Each reply takes 0.1 s.",
        "noise": "Stray bytes and the notice 38 come before each reply.",
        "wrong_address": "Replies begin with A0 instead of 90.",
        "no_retarget": "A new target is refused while the head moves.",
        "stuck_status": "The status says that the head moves, for ever.",
        "small_numbers": "Sequence numbers above 255 are ignored, and each reply has the number 1.",
        "fixed_reply_port": "UDP replies go to `reply_port`, and not to the sender's port.",
    }

    def __init__(
        self,
        url: str = "visca://127.0.0.1:0",
        model: str | Model = "SRG-300H",
        head: SimulatedHead | None = None,
        reply_port: int = DEFAULT_PORTS["visca"],
    ) -> None:
        super().__init__()
        self.url, self._parts, self._reply_port = url, split_url(url)[0], reply_port
        if self._parts.scheme not in (*DEFAULT_PORTS, "visca+serial"):
            raise InputError(f"{self._parts.scheme!r} is not a scheme of VISCA")
        found = model_named(model) if isinstance(model, str) else model
        if not (found and found.travels):
            raise InputError(f"the VISCA model {model!r} is unknown")
        pan, tilt = ((min(each.angles), max(each.angles)) for each in found.travels)
        fastest = math.radians(found.degrees_per_sec(0x18))
        self.head = head or SimulatedHead(pan, tilt, found.lens, (fastest, fastest, 0.5))
        self.received: deque[bytes] = deque(maxlen=1000)
        """The latest messages that reached the camera."""
        self._firmware = Firmware(found, self.head)
        self._port: Any = None
        self._unread: dict[Any, bytes] = {}
        """The start of the next message, for each TCP client or the terminal."""
        self._outbox: deque[tuple[float, _Write, bytes]] = deque(maxlen=_MOST_WAITING)
        self._replies, self._last_number, self._has_address = 0, -1, False
        self._lock, self._closing = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._run, name="visca simulator", daemon=True)

    def start(self) -> None:
        scheme, host, port = self._parts.scheme, self._parts.hostname, self._parts.port
        if scheme == "visca+serial":
            self._port = Terminal(Path(self._parts.path), 9600)
            self._unread[self._port] = b""
        else:
            address = host or "127.0.0.1", DEFAULT_PORTS[scheme] if port is None else port
            try:
                if scheme == "visca+tcp":
                    self._port = socket.create_server(address)
                else:
                    self._port = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
                    self._port.bind(address)
            except OSError as error:
                self.close()
                raise InputError(f"cannot listen at {self.url}: {error.strerror}") from None
            self.url = "{}://{}:{}".format(scheme, *self._port.getsockname())
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        if self._thread.is_alive():
            self._thread.join()
        for each in {self._port, *self._unread} - {None}:
            each.close()

    def view(self) -> Pose | None:
        on = self._firmware.is_on and "power_cycle" not in self.active_faults
        return self.head.pose if on else None

    def inject(self, fault: str, duration_sec: float = math.inf) -> None:
        with self._lock:
            super().inject(fault, duration_sec)
            if fault == "power_cycle":
                self._restart()

    def _restart(self) -> None:
        self._firmware.restart()
        self._last_number, self._has_address = -1, False

    def _run(self) -> None:
        while not self._closing.is_set():
            wait_sec = self._outbox[0][0] - time.monotonic() if self._outbox else _TICK_SEC
            ready = select.select(list({self._port, *self._unread}), [], [], max(wait_sec, 0))[0]
            with self._lock:
                self._faults = self.active_faults
                for source in ready:
                    with contextlib.suppress(OSError):
                        self._receive(source)
                if "power_cycle" in self._faults:
                    self._restart()
                if self._faults & {"unplug", "power_cycle"}:
                    for client in self._unread.keys() - {self._port}:
                        self._hang_up(client)
                self._firmware.finish_jobs()
                while self._outbox and self._outbox[0][0] <= time.monotonic():
                    _, write, data = self._outbox.popleft()
                    with contextlib.suppress(OSError):
                        write(data)

    def _receive(self, source: Any) -> None:
        if isinstance(source, Terminal):
            data = source.read()
            self._unread[source] = self._run_stream(self._unread[source] + data, source.write)
        elif source.type == socket.SOCK_DGRAM:
            data, (host, port) = source.recvfrom(4096)
            sender = host, self._reply_port if "fixed_reply_port" in self._faults else port
            run = self._run_datagram if self._parts.scheme == "visca" else self._run_stream
            run(data, lambda reply: source.sendto(reply, sender))
        elif source is self._port:
            client = source.accept()[0]
            client.setblocking(False)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
            self._unread[client] = b""
        else:
            data = b""
            with contextlib.suppress(OSError):
                data = source.recv(4096)
            self._unread[source] = self._run_stream(self._unread[source] + data, source.send)
            if not data:
                self._hang_up(source)

    def _hang_up(self, client: socket.socket) -> None:
        del self._unread[client]
        client.close()

    def _run_datagram(self, datagram: bytes, write: _Write) -> None:
        """Check and remove Sony's header."""
        if len(datagram) <= HEADER.size or self._faults & _DEAF:
            return
        (kind, length, number), payload = HEADER.unpack_from(datagram), datagram[HEADER.size :]
        if length != len(payload) or ("small_numbers" in self._faults and number > 255):
            return
        if kind == 0x0200:
            self._last_number = -1
            self._post(write, b"\x01", (0x0201, number))
        elif number <= self._last_number:
            self._post(write, b"\x0f\x01", (0x0200, number))
        else:
            self._last_number = number
            self._run_stream(payload, write, (0x0111, number))

    def _run_stream(self, data: bytes, write: _Write, header: tuple[int, ...] = ()) -> bytes:
        """Run the whole messages, and return the rest."""
        if self._faults & _DEAF:
            return b""
        *messages, rest = data.split(b"\xff")
        for message in messages:
            self.received.append(message + b"\xff")
            if message == b"\x88" + protocol.NUMBER_THE_CHAIN:
                self._has_address = True
                self._post(write, b"\x88\x30\x02\xff", header)
            elif message == b"\x88" + protocol.CLEAR:
                self._firmware.handle(protocol.CLEAR, lambda _: None, ())
                self._post(write, message + b"\xff", header)
            elif message[:1] == b"\x81" and (self._has_address or self._port not in self._unread):
                answer = partial(self._answer, write, header)
                self._firmware.handle(message[1:], answer, self._faults)
        return rest[-16:]

    def _answer(self, write: _Write, header: tuple[int, ...], body: bytes) -> None:
        if "noise" in self._faults:
            self._post(write, b"\x00\x90\x50\x01\x90\x38\xff", header)
        self._replies += 1
        if "lost_replies" not in self._faults or self._replies % 3:
            first = b"\xa0" if "wrong_address" in self._faults else b"\x90"
            self._post(write, first + body + b"\xff", header)

    def _post(self, write: _Write, reply: bytes, header: tuple[int, ...]) -> None:
        if self._faults & {*_DEAF, "no_replies"}:
            return
        split = "split_replies" in self._faults and len(reply) > 2
        pieces = [reply[:-2], reply[-2:]] if split else [reply]
        if header:
            number = 1 if "small_numbers" in self._faults else header[1]
            pieces = [HEADER.pack(header[0], len(piece), number) + piece for piece in pieces]
        due_sec = time.monotonic() + _SLOW_SEC * ("slow" in self._faults)
        for count, piece in enumerate(pieces):
            self._outbox.append((due_sec + count * 0.005, write, piece))
