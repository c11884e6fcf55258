"""What a simulated VISCA camera does with each message. No I/O."""

import math
import time
from collections.abc import Callable, Container
from typing import NamedTuple

from sharecam_ros.cameras.simulation.head import SimulatedHead
from sharecam_ros.cameras.visca import protocol
from sharecam_ros.cameras.visca.models import Model
from sharecam_ros.cameras.visca.protocol import CANCELLED, NOT_NOW, SYNTAX_ERROR

__all__ = ["Answer", "Firmware"]

Answer = Callable[[bytes], None]  # Sends a reply, which lacks its first and last byte.

_BOOT_SEC = 0.5
_HEAD, _LENS = (0, 1), (2,)
_DIRECTIONS = {1: -1, 2: 1, 3: 0}  # Left or up; right or down; stop.


class _Job(NamedTuple):
    """A command that holds a socket until its axes are at rest."""

    axes: tuple[int, ...]
    answer: Answer


class Firmware:
    """Two sockets, a power switch, and a model's scales in front of a simulated head."""

    def __init__(self, model: Model, head: SimulatedHead) -> None:
        assert model.travels
        self._model, self._head = model, head
        self._counts_per_rad = [math.degrees(each.counts_per_degree) for each in model.travels]
        self._jobs: dict[int, _Job] = {}
        self._ready_sec = -math.inf

    @property
    def is_on(self) -> bool:
        return self._ready_sec < math.inf

    def restart(self) -> None:
        self._jobs.clear()
        self._head.reset()
        self._ready_sec = time.monotonic() + _BOOT_SEC

    def finish_jobs(self) -> None:
        """Send the completion of each command whose motors have arrived."""
        moving = self._head.moving
        for socket, job in list(self._jobs.items()):
            if not any(moving[axis] for axis in job.axes):
                self._jobs.pop(socket).answer(bytes([0x50 | socket]))

    def handle(self, message: bytes, answer: Answer, faults: Container[str]) -> None:
        """Run one message, which lacks its first and last byte."""
        self.finish_jobs()
        awake = time.monotonic() >= self._ready_sec
        if message == protocol.CLEAR:
            self._jobs.clear()
            answer(b"\x50")
        elif message in protocol.CANCELS:
            self._cancel(message[0] & 0x0F, answer)
        elif not (awake or message[1:3] == b"\x04\x00"):
            answer(bytes([0x60, NOT_NOW]))
        elif data := self._answers(faults).get(message):
            answer(b"\x50" + data)
        elif (command := self._parse(message)) is None:
            answer(bytes([0x60, SYNTAX_ERROR]))
        elif len(self._jobs) == 2:
            answer(bytes([0x60, protocol.SOCKETS_FULL]))
        else:
            self._start(*command, answer, "no_retarget" in faults and message not in protocol.STOPS)

    def _start(
        self, axes: tuple[int, ...], run: Callable[[], None], answer: Answer, refuses: bool
    ) -> None:
        socket = 2 if 1 in self._jobs else 1
        replaced = [number for number, job in self._jobs.items() if job.axes == axes]
        answer(bytes([0x40 | socket]))
        if replaced and refuses:
            answer(bytes([0x60 | socket, NOT_NOW]))
            return
        for number in replaced:
            self._jobs.pop(number).answer(bytes([0x60 | number, CANCELLED]))
        run()
        self._jobs[socket] = _Job(axes, answer)
        self.finish_jobs()

    def _cancel(self, socket: int, answer: Answer) -> None:
        if job := self._jobs.pop(socket, None):
            self._head.drive([0 if axis in job.axes else None for axis in range(3)])
        answer(bytes([0x60 | socket, CANCELLED if job else protocol.NO_SOCKET]))

    def _answers(self, faults: Container[str]) -> dict[bytes, bytes]:
        model, (*angles, zoom) = self._model, self._head.position
        counts = [round(a * scale) for a, scale in zip(angles, self._counts_per_rad, strict=True)]
        moving = any(self._head.moving[:2]) or "stuck_status" in faults
        return {
            protocol.POWER.message: protocol.ON if self.is_on else protocol.OFF,
            protocol.FLIP.message: protocol.OFF,
            protocol.ZOOM.message: protocol.encode_number(round(zoom * model.zoom_end), 4),
            protocol.POSITION.message: model.layout.encode(*counts),
            protocol.VERSION.message: bytes.fromhex(f"0001 {model.id or 0:04x} 0100 02"),
            b"\x09\x06\x10": b"\x04\x00" if moving else b"\x08\x00",
        }

    def _parse(self, message: bytes) -> tuple[tuple[int, ...], Callable[[], None]] | None:
        """Return a command's axes and its action, or None for a syntax error."""
        head, model = self._head, self._model
        match list(message):
            case [1, 4, 0, 2]:
                return (), lambda: None if self.is_on else self.restart()
            case [1, 4, 0, 3]:
                return (), self._switch_off
            case [1, 4, 7, code] if (way := code >> 4 or code) in (0, 2, 3):
                return _LENS, lambda: head.drive((None, None, {0: 0, 2: 1, 3: -1}[way]))
            case [1, 4, 0x47, *nibbles] if len(nibbles) == 4 and max(nibbles) < 16:
                zoom = protocol.decode_number(message[3:]) % 0x10000 / model.zoom_end
                return _LENS, lambda: head.go((None, None, zoom))
            case [1, 6, 4 | 5]:
                return _HEAD, lambda: head.go((0, 0, None))
            case [1, 6, 1, pan, tilt, 1 | 2 | 3 as across, 1 | 2 | 3 as down] if (
                shares := self._shares(pan, tilt)
            ):
                signed = _DIRECTIONS[across] * shares[0], -_DIRECTIONS[down] * shares[1], None
                return _HEAD, lambda: head.drive(signed)
            case [1, 6, 2 | 3 as kind, pan, tilt, *nibbles] if (
                len(nibbles) == sum(model.layout) and max(nibbles) < 16
            ):
                if model.one_speed:
                    tilt = 0 if tilt else min(pan, model.top_tilt_code)
                goals = [
                    count / scale + (at if kind == 3 else 0)
                    for count, scale, at in zip(
                        model.layout.decode(message[5:]),
                        self._counts_per_rad,
                        head.position[:2],
                        strict=True,
                    )
                ]
                if shares := self._shares(pan, tilt):
                    return _HEAD, lambda: head.go((*goals, None), (*shares, 1))
        return None

    def _shares(self, *codes: int) -> list[float]:
        """Return the shares of the fastest speed, or nothing if a code is out of range."""
        if not (0 < codes[0] <= 0x18 and 0 < codes[1] <= self._model.top_tilt_code):
            return []
        return [self._model.degrees_per_sec(c) / self._model.degrees_per_sec(0x18) for c in codes]

    def _switch_off(self) -> None:
        self._head.stop()
        self._ready_sec = math.inf
