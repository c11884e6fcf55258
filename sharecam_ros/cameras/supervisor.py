"""The thread that keeps any camera on the newest command, through every fault."""

import contextlib
import logging
import math
import threading
import time
import traceback
from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

from sharecam_ros.cameras.contract import Backend, Capabilities
from sharecam_ros.cameras.errors import CameraError, Interrupted, LoginRefused, unreachable
from sharecam_ros.cameras.follower import HOME, Follower
from sharecam_ros.cameras.settings import CameraSettings
from sharecam_ros.cameras.state import Phase, State
from sharecam_ros.exceptions import InputError
from sharecam_ros.geometry import Pose
from sharecam_ros.redaction import redact
from sharecam_ros.settings import specs

__all__ = ["Supervisor"]

_Self = TypeVar("_Self", bound="Supervisor")

_LONGEST_LOGIN_WAIT_SEC = 900.0
_LOGIN_PROVEN_SEC = 60.0  # Some cameras let anyone read, and check the login only for a move.
_HUNG_SEC = 0.2  # A stop that has waited this long for a call goes out from a second thread.


class _Setpoint(NamedTuple):
    """All that the callers want now. It is replaced whole, so nothing queues."""

    settings: CameraSettings
    pose: Pose | None = None
    stops: int = 0
    power_on: bool = True


class Supervisor:
    """Drives one camera from a thread of its own. Methods are thread-safe; only `close` waits.

    No fault of the link or the camera raises: it shows in `state` until it is over. Use the
    supervisor as a context manager, or call `start` and `close`.
    """

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self.capabilities: Capabilities | None = None
        """What the camera said of itself when it last connected."""
        self._setpoint = _Setpoint(backend.settings)
        self._state = State(Phase.STARTING, f"looking for a camera at {backend.name}")
        self._counts = Counter(dict.fromkeys(("pan-tilt moves", "zoom moves", "start-ups"), 0))
        self._stops_done = self._refused_logins = 0
        self._closing = False
        self._lock = threading.Lock()
        self._changed = threading.Event()
        self._thread = threading.Thread(target=self._run, name="camera", daemon=True)

    def __enter__(self: _Self) -> _Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        """Stop the head, and free the camera."""
        with self._lock:
            self._closing = True
            self._interrupt()
        if self._thread.is_alive():
            self._thread.join()

    @property
    def state(self) -> State:
        state = self._state
        # Judged here, since the thread may be stuck in a long exchange.
        if state.ready and time.monotonic() - state.measured_sec > self._backend.stale_sec:
            message = "the camera has stopped giving its pose: check its power and cable"
            state = replace(state, phase=Phase.SILENT, message=message, moving=False)
        optics = "calibrated" if self._setpoint.settings.calibration_zoom else "uncalibrated"
        details = {**state.details, "optics": optics, **self._counts, **self._backend.counts}
        return replace(state, warning=redact(state.warning), details=details)

    def point(self, pan_rad: float, tilt_rad: float, hfov_rad: float) -> None:
        """Replace the target. It is clamped to the head's limits, and kept through any fault.

        Raises InputError if an angle is not finite.
        """
        pose = Pose(float(pan_rad), float(tilt_rad), float(hfov_rad))
        for name, value in pose._asdict().items():
            if not math.isfinite(value):
                raise InputError(f"{name} is {value}")
        self._set(pose=pose)

    def home(self) -> None:
        """Look straight ahead, or as near to that as the head can, at the widest zoom."""
        self._set(pose=HOME)

    def stop(self) -> None:
        """Stop all motion, and forget the target. The stop is sent until the camera confirms it."""
        with self._lock:
            self._setpoint = self._setpoint._replace(pose=None, stops=self._setpoint.stops + 1)
            self._interrupt()
        if self._backend.stop_is_thread_safe:
            threading.Timer(_HUNG_SEC, self._stop_if_hung).start()

    def set_power(self, on: bool) -> None:
        """Switch the camera on, or off until further notice. Raises InputError if it cannot be."""
        if not self._backend.has_power_switch:
            raise InputError("this camera cannot be switched on and off")
        self._set(power_on=on)

    def configure(self, settings: CameraSettings) -> None:
        """Change the dynamic settings. Raises InputError if another one differs."""
        present = self._setpoint.settings
        for name, spec in specs(type(present)).items():
            if not spec.dynamic and getattr(settings, name) != getattr(present, name):
                raise InputError(f"{name} cannot change while the driver runs")
        self._set(settings=settings)

    def _set(self, **changes: Any) -> None:
        with self._lock:
            self._setpoint = self._setpoint._replace(**changes)
        self._changed.set()

    def _interrupt(self) -> None:
        self._backend.interrupted.set()
        self._changed.set()

    def _take_setpoint(self) -> _Setpoint:
        """Raises Interrupted at the end."""
        with self._lock:
            self._changed.clear()
            if self._closing:
                raise Interrupted
            self._backend.interrupted.clear()
            self._backend.settings = self._setpoint.settings
            self._backend.halted = self._setpoint.stops > 0 and self._setpoint.pose is None
            return self._setpoint

    def _run(self) -> None:
        while not self._closing:
            try:
                self._serve()
            except Interrupted:
                pass
            except Exception as error:
                self._wait_after(self._explain(error))
        with self._lock:
            self._backend.interrupted.clear()
        with contextlib.suppress(Exception), contextlib.closing(self._backend):
            if self._counts["start-ups"]:
                self._backend.stop()
        self._report(Phase.NO_PORT, "the driver is closed")

    def _serve(self) -> None:
        """Connect, and follow the setpoint until the camera fails or is to be switched off."""
        setpoint = self._take_setpoint()
        self._send_stop(setpoint)
        self._backend.power_on = setpoint.power_on
        follower = Follower(self._backend, self._counts)
        self.capabilities = follower.camera
        self._counts["start-ups"] += 1
        pose, connected_sec = None, time.monotonic()
        while (setpoint := self._take_setpoint()).power_on:
            if time.monotonic() - connected_sec > _LOGIN_PROVEN_SEC:
                self._refused_logins = 0
            if setpoint.pose is not pose:
                follower.aim(pose := setpoint.pose)
            if self._send_stop(setpoint, connected=True):
                follower.stopped()
            with contextlib.suppress(Interrupted):
                wait_sec = follower.step()
                self._state = follower.state
                self._changed.wait(wait_sec)
        self._report(Phase.STARTING, "switching the camera off")

    def _send_stop(self, setpoint: _Setpoint, connected: bool = False) -> bool:
        """Send a stop that is still owed. Return whether it was settled just now."""
        if setpoint.stops == self._stops_done:
            return False
        try:
            self._backend.stop()
        except (CameraError, OSError, InputError, Interrupted) as error:
            if connected and isinstance(error, LoginRefused):
                raise  # Repeating it with each reading would lock the account.
            if not (connected and setpoint.pose):  # Repeats would halt the newer command.
                return False
        self._stops_done = setpoint.stops
        return True

    def _stop_if_hung(self) -> None:
        if self._backend.interrupted.is_set() and not self._closing:
            with contextlib.suppress(Exception):  # The supervisor's own thread will send it again.
                self._backend.stop()

    def _explain(self, error: Exception) -> CameraError:
        if isinstance(error, CameraError):
            return error
        if isinstance(error, InputError):
            return CameraError(str(error))
        if isinstance(error, OSError):
            return unreachable(self._backend.name, error)
        # An unattended camera must outlive even our own mistakes.
        logging.getLogger(__name__).error(
            "connecting again after:\n%s", redact(traceback.format_exc())
        )
        return CameraError(f"internal error: {error!r}")

    def _wait_after(self, error: CameraError) -> None:
        """Report an error, and wait until it is time to connect again. New stops still go out."""
        self._report(error.phase, redact(str(error)))
        wait_sec, login = error.retry_sec, None
        if isinstance(error, LoginRefused):
            wait_sec = min(wait_sec * 2 ** min(self._refused_logins, 16), _LONGEST_LOGIN_WAIT_SEC)
            self._refused_logins += 1
            login = self._login()
        deadline_sec = time.monotonic() + wait_sec
        while (left_sec := deadline_sec - time.monotonic()) > 0:
            if self._backend.interrupted.wait(min(left_sec, 1.0)):
                if login is None:
                    return
                with contextlib.suppress(Exception):
                    self._send_stop(self._take_setpoint())
            if self._closing or (login is not None and login != self._login()):
                return

    def _login(self) -> object:
        try:
            return self._backend.login()
        except InputError as error:
            return str(error)

    def _report(self, phase: Phase, message: str) -> None:
        self._state = replace(self._state, phase=phase, message=message, moving=False, warning="")
