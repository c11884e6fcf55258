"""The thread that keeps a camera on the newest command, through every fault."""

import contextlib
import logging
import math
import threading
import time
from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple

from sharecam_ros.exceptions import InputError
from sharecam_ros.vcc4 import commands
from sharecam_ros.vcc4.exceptions import CameraError, Interrupted, PortError, Refused, Silence
from sharecam_ros.vcc4.follower import Follower
from sharecam_ros.vcc4.link import Link
from sharecam_ros.vcc4.port import Port
from sharecam_ros.vcc4.settings import DriverSettings
from sharecam_ros.vcc4.startup import find_camera, wake
from sharecam_ros.vcc4.state import Phase, State, View

__all__ = ["Driver"]

_RETRY_SEC = 0.3
_FAULT_RETRY_SEC = 1.0
_STALE_SEC = 1.5  # Just longer than it takes to get over one lost answer.
_COUNTERS = ("pan-tilt moves", "zoom moves", "start-ups", "busy answers", "lost answers")
_FIXED = ("port", "baud", "rtscts", "device_number", "calibration_zoom", "calibration_hfov")


class _Wishes(NamedTuple):
    """All that the driver's users want now. It is replaced whole, so nothing queues."""

    settings: DriverSettings
    view: View | None = None
    stops: int = 0
    on: bool = True


class Driver:
    """Drives one VC-C4 from a thread of its own. Methods are thread-safe; only `close` waits.

    No fault of the port or the camera raises: it shows in `state` until it is over.
    """

    def __init__(self, settings: DriverSettings) -> None:
        self._wishes = _Wishes(settings)
        self._state = State(Phase.STARTING, f"looking for a camera on {settings.port}")
        self._measured_sec = -math.inf
        self._counts = Counter(dict.fromkeys(_COUNTERS, 0))
        self._holds_camera = False
        self._lock = threading.Lock()
        self._changed, self._closing = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, name="vcc4-driver", daemon=True)

    def __enter__(self) -> "Driver":
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        """Stop the head, give the camera back to its remote control, and free the port."""
        self._closing.set()
        self._changed.set()
        if self._thread.is_alive():
            self._thread.join()

    @property
    def state(self) -> State:
        state = self._state
        # Judged here, since the thread may be stuck in a long exchange.
        if state.ready and time.monotonic() - self._measured_sec > _STALE_SEC:
            message = "the camera has stopped giving its pose: check its power and cable"
            state = replace(state, phase=Phase.SILENT, message=message, moving=False)
        optics = "calibrated" if self._wishes.settings.calibration_zoom else "uncalibrated"
        return replace(state, details={**state.details, "optics": optics, **self._counts})

    def point(self, pan_rad: float, tilt_rad: float, hfov_rad: float) -> None:
        """Replace the target. It is clamped to the unit's limits, and kept through any fault."""
        view = View(float(pan_rad), float(tilt_rad), float(hfov_rad))
        for name, value in zip(("pan", "tilt", "hfov"), view, strict=True):
            if not math.isfinite(value):
                raise InputError(f"{name} is {value}")
        self._wish(view=view)

    def home(self) -> None:
        """Look straight ahead, at the widest zoom."""
        self.point(0.0, 0.0, self._wishes.settings.zoom_table().hfov_at(0.0))

    def stop(self) -> None:
        """Stop all motion, and forget the target."""
        with self._lock:
            self._wishes = self._wishes._replace(view=None, stops=self._wishes.stops + 1)
        self._changed.set()

    def set_power(self, on: bool) -> None:
        """Switch the camera on, or off until further notice."""
        self._wish(on=on)

    def configure(self, settings: DriverSettings) -> None:
        """Change the speeds, the focus mode or the interval between moves."""
        for name in _FIXED:
            if getattr(settings, name) != getattr(self._wishes.settings, name):
                raise InputError(f"{name} cannot change while the driver runs")
        self._wish(settings=settings)

    def _wish(self, **changes: Any) -> None:
        with self._lock:
            self._wishes = self._wishes._replace(**changes)
        self._changed.set()

    def _report(self, phase: Phase, message: str) -> None:
        self._state = replace(self._state, phase=phase, message=message, moving=False, warning="")

    def _run(self) -> None:
        while not self._closing.is_set():
            try:
                self._use_port()
            except Interrupted:
                break
            except Silence as error:
                # The port is opened afresh: its name may lead to another adapter by now.
                self._report(Phase.SILENT, str(error))
            except PortError as error:
                self._report(Phase.NO_PORT, str(error))
                self._closing.wait(_RETRY_SEC)
            except Exception as error:  # An unattended camera must outlive even our own mistakes.
                logging.getLogger(__name__).exception("the VC-C4 driver starts again")
                self._report(Phase.FAULT, f"internal error: {error!r}")
                self._closing.wait(_FAULT_RETRY_SEC)
        if self._holds_camera:  # The port was shut when the end came, but may be back by now.
            with contextlib.suppress(PortError, Interrupted):
                self._use_port()
        self._report(Phase.NO_PORT, "the driver is closed")

    def _use_port(self) -> None:
        settings = self._wishes.settings
        with contextlib.closing(Port(settings.port, settings.baud, settings.rtscts)) as port:
            link = Link(port, settings.device_number, self._closing, self._counts)
            try:
                while True:
                    self._use_camera(link)
            finally:
                if self._closing.is_set() and self._holds_camera:
                    link.part(commands.STOP, commands.STOP_ZOOM, commands.LOCAL_MODE)
                    self._holds_camera = False

    def _use_camera(self, link: Link) -> None:
        """Start the camera and follow commands, until it has to be started again."""
        try:
            find_camera(link)
            self._holds_camera = True
            wake(link, lambda: self._wishes.on, self._report)
            self._follow(link)
        except (PortError, Silence):
            raise
        except CameraError as error:
            if isinstance(error, Refused) and error.wrong_mode:
                self._report(Phase.STARTING, str(error))
                link.pause(_RETRY_SEC)
            else:
                self._report(Phase.FAULT, str(error))
                link.pause(_FAULT_RETRY_SEC)

    def _follow(self, link: Link) -> None:
        seen = self._wishes
        follower = Follower(link, seen.settings, self._counts)
        if seen.view:
            follower.aim(seen.view)
        elif seen.stops:
            follower.halt()  # The stop may never have reached the camera.
        self._counts["start-ups"] += 1
        while follower.awake and seen.on:
            self._publish(follower)
            self._changed.clear()
            link.pause(0)
            wishes = self._wishes
            if wishes.stops != seen.stops:
                follower.halt()
            if wishes.view and wishes.view is not seen.view:
                follower.aim(wishes.view)
            if wishes.settings is not seen.settings:
                follower.configure(wishes.settings)
            seen = wishes
            self._changed.wait(follower.step())
        self._report(Phase.STARTING, "the camera is changing its mode")

    def _publish(self, follower: Follower) -> None:
        unit = follower.identity
        details = {"model": unit.model, "ROM": unit.rom, "zoom position": f"{follower.zoom:.4f}"}
        self._measured_sec = follower.measured_sec
        self._state = State(
            Phase.READY, "ready", follower.view, follower.moving, follower.warning, details
        )
