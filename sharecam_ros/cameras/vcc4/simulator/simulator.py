"""The thread that connects simulated cameras to a pseudo-terminal, at the pace of a real line."""

import heapq
import logging
import math
import os
import random
import re
import select
import threading
import time
from collections.abc import Callable
from pathlib import Path

from sharecam_ros.cameras.simulation.simulator import CameraSimulator
from sharecam_ros.cameras.vcc4.settings import UNCALIBRATED
from sharecam_ros.cameras.vcc4.simulator.chain import Chain
from sharecam_ros.cameras.vcc4.simulator.faults import FAULTS, distort
from sharecam_ros.cameras.vcc4.simulator.terminal import Terminal
from sharecam_ros.cameras.vcc4.simulator.unit import BUSY, FATAL, MODELS, Build, Unit
from sharecam_ros.exceptions import InputError
from sharecam_ros.geometry import Pose

__all__ = ["Simulator"]

_STEP_RAD = math.radians(0.1125)
_TICK_SEC = 0.02
_PACKET = re.compile(rb"\xff[^\xff\xef]*\xef")
_LONGEST_PACKET = 64


class Simulator(CameraSimulator):
    """Cameras that have just been given power, behind a serial port at `link_path`.

    `units` is the length of the cascade. `on_command(packet, answer)` is called on the simulator's
    thread for each command that reaches a camera. All methods are thread-safe.
    """

    faults = FAULTS

    def __init__(
        self,
        link_path: str | os.PathLike[str],
        *,
        model: str = "VC-C4",
        baud: int = 9600,
        units: int = 1,
        zoom_max: int = 2142,
        power_on_sec: float = 4.0,
        initialise_sec: float = 2.0,
        zoom_sec: float = 2.0,
        seed: int = 0,
        on_command: Callable[[bytes, bytes], None] | None = None,
    ) -> None:
        super().__init__()
        if model not in MODELS:
            raise InputError(f"the model is {model!r}: choose {' or '.join(MODELS)}")
        if baud not in (4800, 9600, 14400, 19200):
            raise InputError(f"the baud rate is {baud}: choose 4800, 9600, 14400 or 19200")
        if not 1 <= units <= 9:
            raise InputError(f"a cascade has 1 to 9 units, not {units}")
        if not 1 <= zoom_max <= 0xFFFF:
            raise InputError(f"zoom_max is {zoom_max}: it must be from 1 to 65535")
        durations = [power_on_sec, initialise_sec, zoom_sec]
        if not all(0 <= duration < math.inf for duration in durations):
            raise InputError("the simulator's durations must be finite and not negative")
        build = Build(MODELS[model], zoom_max, *(max(duration, 1e-3) for duration in durations))
        self._chain = Chain([Unit(build, time.monotonic()) for _ in range(units)])
        self._link, self._baud, self._on_command = Path(link_path), baud, on_command
        self._chance = random.Random(seed)
        self.url = f"vcc4://{self._link}"
        self._terminal: Terminal | None = None
        self._received = b""
        self._outgoing: list[tuple[float, bytes]] = []
        self._answered_at_sec = 0.0
        self._lock = threading.RLock()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="vcc4-simulator", daemon=True)

    def start(self) -> None:
        """Make the port. Raise InputError if anything but a stale link is in its place."""
        self._terminal = Terminal(self._link, self._baud)
        self._thread.start()

    def close(self) -> None:
        """Remove the port."""
        self._closing.set()
        if self._thread.is_alive():
            self._thread.join()
        with self._lock:
            self._unplug()

    def view(self, unit: int = 1) -> Pose | None:
        """Return pan, tilt and horizontal field of view in radians, or None while it is off."""
        with self._lock:
            self._advance()
            camera = self._chain.units[unit - 1]
            if not camera.on or "power_cycle" in self._fault_ends_sec:
                return None
            hfov_rad = UNCALIBRATED.hfov_at(camera.zoom.position / camera.zoom.high)
            return Pose(camera.pan.position * _STEP_RAD, camera.tilt.position * _STEP_RAD, hfov_rad)

    def inject(self, fault: str, duration_sec: float = math.inf) -> None:
        with self._lock:
            self._advance()
            super().inject(fault, duration_sec)
            if fault == "power_cycle":
                self._outgoing.clear()
            for unit in self._chain.units:
                if fault == "power_cycle":
                    unit.lose_power()
                elif fault == "standby":
                    unit.switch_off()
                elif fault == "menu":
                    unit.local = unit.menu_open = True

    def clear_faults(self) -> None:
        """End every fault now."""
        with self._lock:
            self._fault_ends_sec = dict.fromkeys(self._fault_ends_sec, 0.0)

    def _run(self) -> None:
        while not self._closing.is_set():
            with self._lock:
                now_sec = self._advance()
                self._update_faults(now_sec)
                if self._terminal:
                    self._receive(self._terminal, now_sec)
                    self._transmit(self._terminal, now_sec)
                due_sec = self._outgoing[0][0] if self._outgoing else math.inf
            wait_sec = min(_TICK_SEC, max(0.0, due_sec - time.monotonic()))
            select.select([self._terminal] if self._terminal else [], [], [], wait_sec)

    def _advance(self) -> float:
        now_sec = time.monotonic()
        if (notices := self._chain.advance(now_sec)) and self._terminal:
            heapq.heappush(self._outgoing, (now_sec, notices))
        return now_sec

    def _update_faults(self, now_sec: float) -> None:
        if "unplug" in self._fault_ends_sec:
            self._unplug()
        self._fault_ends_sec = {f: end for f, end in self._fault_ends_sec.items() if end > now_sec}
        for unit in self._chain.units:
            unit.menu_open = "menu" in self._fault_ends_sec
            unit.status_stuck = "stuck_status" in self._fault_ends_sec
        if not self._terminal and "unplug" not in self._fault_ends_sec:
            try:
                self._terminal = Terminal(self._link, self._baud)
            except InputError as error:
                logging.getLogger(__name__).warning("still unplugged: %s", error)
                self._fault_ends_sec["unplug"] = now_sec + 5.0

    def _unplug(self) -> None:
        if self._terminal:
            self._terminal.close()
        self._terminal, self._received, self._outgoing = None, b"", []

    def _receive(self, terminal: Terminal, now_sec: float) -> None:
        data = terminal.read()
        cut_off = self._fault_ends_sec.keys() & {"silence", "power_cycle"}
        if not data or cut_off or terminal.baud != self._baud:
            return
        data = self._received + data
        self._received = data.rpartition(b"\xef")[2][-_LONGEST_PACKET:]
        for packet in _PACKET.findall(data):
            if now_sec >= self._answered_at_sec:  # The camera takes one command at a time.
                self._answer(packet, now_sec)

    def _answer(self, packet: bytes, now_sec: float) -> None:
        faults = self._fault_ends_sec
        error = FATAL if "fatal" in faults else BUSY if "busy" in faults else None
        answer, thinking_sec = self._chain.answer(packet, None if packet[4:5] == b"\x86" else error)
        if not answer:
            return
        if self._on_command:
            self._on_command(packet, answer)
        wire_sec = (len(packet) + len(answer)) * 10 / self._baud
        due_sec = self._answered_at_sec = now_sec + wire_sec + thinking_sec
        pieces = distort(answer, faults, self._chance)
        for delay_sec, piece in pieces:
            heapq.heappush(self._outgoing, (due_sec + delay_sec, piece))
        if pieces:
            self._answered_at_sec += pieces[0][0]

    def _transmit(self, terminal: Terminal, now_sec: float) -> None:
        while self._outgoing and self._outgoing[0][0] <= now_sec:
            _, piece = heapq.heappop(self._outgoing)
            if not self._fault_ends_sec.keys() & {"silence", "no_rts"}:
                terminal.write(piece)
