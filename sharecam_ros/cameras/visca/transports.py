"""The four ways in which VISCA's bytes reach a camera. Failures raise OSError or PortError."""

import contextlib
import select
import socket
import struct
import time
from typing import Any, Protocol

from sharecam_ros.cameras.serial_port import SerialPort

__all__ = ["DEFAULT_PORTS", "HEADER", "RawTcp", "RawUdp", "SerialLine", "SonyUdp", "Transport"]

DEFAULT_PORTS = {"visca": 52381, "visca+tcp": 5678, "visca+udp": 1259}

_RECEIVE_SEC = 0.02
_CONNECT_SEC = 1.0
_RESET_SEC = 0.1
HEADER = struct.Struct(">HHI")  # Type, length and sequence number.
_COMMAND, _INQUIRY, _REPLY, _CONTROL = 0x0100, 0x0110, 0x0111, 0x0200
_RESET, _BAD_NUMBER = b"\x01", b"\x0f\x01"
_LAST_NUMBER = 127  # Some cameras take no large sequence numbers.
_ENDS_OF_COMMANDS = b"\x51", b"\x52", b"\x61", b"\x62"


class Transport(Protocol):
    """Carries whole messages to a camera, and its replies back in any pieces."""

    def send(self, packet: bytes, again: bool) -> None:
        """Write one message. `again` is true if it was the last one too, and had no reply."""

    def receive(self, wait: bool) -> bytes:
        """Return what has come, which may be nothing. `wait` allows a pause of 20 ms."""

    def close(self) -> None: ...


class SerialLine:
    """RS-232 or RS-422, or a pyserial URL."""

    def __init__(self, name: str, baud: int) -> None:
        self._port = SerialPort(name, baud, rtscts=False)

    def send(self, packet: bytes, again: bool) -> None:
        self._port.write(packet)

    def receive(self, wait: bool) -> bytes:
        return self._port.read(wait)

    def close(self) -> None:
        self._port.close()


class RawTcp:
    """The serial line's bytes on one connection."""

    def __init__(self, host: str, port: int) -> None:
        self._socket = socket.create_connection((host, port), _CONNECT_SEC)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        self._answered = True

    def send(self, packet: bytes, again: bool) -> None:
        self._answered = False
        self._socket.sendall(packet)

    def receive(self, wait: bool) -> bytes:
        if not _readable([self._socket], wait):
            return b""
        if not (received := self._socket.recv(4096)):
            raise ConnectionError("the camera closed the connection")
        self._answered = True
        return received

    def close(self) -> None:
        if not self._answered:  # Or the kernel would deliver an old move once the cable is back.
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        self._socket.close()


class RawUdp:
    """Some cameras answer to `reply_port`, not to the sender. It is opened when a reply is lost."""

    def __init__(self, host: str, port: int, reply_port: int) -> None:
        # IPv4 comes first: UDP cannot try each address, and few cameras serve VISCA on IPv6.
        found = min(socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM), key=lambda a: a[0])
        self._family = found[0]
        self._camera: tuple[Any, ...] = found[4]
        with self._open() as route:
            route.connect(self._camera)
            local_host = route.getsockname()[0]
        self._reply_address = local_host, reply_port
        # It is not connected, since a camera may answer from another port than it listens on.
        self._sockets = [self._open()]
        self._sockets[0].bind((local_host, 0))

    def send(self, packet: bytes, again: bool) -> None:
        if again and len(self._sockets) == 1 and self._reply_address != self._camera[:2]:
            for port in (self._camera[1], 0):  # 0 is any other port of the camera.
                self._open_reply_port(port)
        self._sockets[0].sendto(packet, self._camera)

    def receive(self, wait: bool) -> bytes:
        for ready in _readable(self._sockets, wait):
            with contextlib.suppress(BlockingIOError):
                datagram, sender = ready.recvfrom(4096, socket.MSG_DONTWAIT)
                if sender[0] == self._camera[0]:
                    return datagram
        return b""

    def close(self) -> None:
        for each in self._sockets:
            each.close()

    def _open(self) -> socket.socket:
        return socket.socket(self._family, socket.SOCK_DGRAM)

    def _open_reply_port(self, camera_port: int) -> None:
        # Several drivers can share the port: the kernel gives each one its own camera's replies.
        listener = self._open()
        try:
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, True)
            listener.bind(self._reply_address)
            listener.connect((self._camera[0], camera_port, *self._camera[2:]))
            self._sockets.append(listener)
        except OSError:
            listener.close()


class SonyUdp(RawUdp):
    """Each message has a header with a sequence number."""

    _number = _LAST_NUMBER
    _to_renumber = b""
    _reset_confirmed = False

    def send(self, packet: bytes, again: bool) -> None:
        reset_was_lost = again and self._number == 1 and not self._reset_confirmed
        if self._number >= _LAST_NUMBER or reset_was_lost:
            self._reset_numbers()
        if not (again and self._number):
            self._number += 1
        kind = _INQUIRY if packet[1] == 0x09 else _COMMAND
        super().send(HEADER.pack(kind, len(packet), self._number) + packet, again)
        self._to_renumber = packet

    def receive(self, wait: bool) -> bytes:
        datagram = super().receive(wait)
        kind, length, number = HEADER.unpack_from(datagram + bytes(HEADER.size))
        payload = datagram[HEADER.size :]
        if kind != _REPLY and (length != len(payload) or payload in (b"", b"\xff")):
            return datagram  # A later piece of a reply has no header.
        if kind & _CONTROL:
            # The camera has restarted, or it has had this message already and its reply was lost.
            if payload == _BAD_NUMBER and wait and self._to_renumber:
                self._number = _LAST_NUMBER
                self.send(self._to_renumber, again=False)
                self._to_renumber = b""
            return b""
        # Not `number != self._number`: some cameras give all their replies the number 0 or 1.
        too_late = 1 < number < self._number and payload[1:2] not in _ENDS_OF_COMMANDS
        return b"" if too_late else payload

    def _reset_numbers(self) -> None:
        self._number, self._reset_confirmed = 0, False
        super().send(HEADER.pack(_CONTROL, len(_RESET), 0) + _RESET, again=False)
        deadline_sec = time.monotonic() + _RESET_SEC
        while time.monotonic() < deadline_sec and not self._reset_confirmed:
            self._reset_confirmed = super().receive(wait=True)[:1] == b"\x02"


def _readable(sockets: list[socket.socket], wait: bool) -> list[socket.socket]:
    return select.select(sockets, [], [], _RECEIVE_SEC if wait else 0)[0]
