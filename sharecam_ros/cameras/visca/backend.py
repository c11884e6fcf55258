"""A VISCA camera as a back end."""

import contextlib
import math
import time
from collections.abc import Iterator

from sharecam_ros.cameras.contract import Axis, Backend, Capabilities, Position
from sharecam_ros.cameras.errors import (
    Busy,
    CameraError,
    LostAnswer,
    PortError,
    Silence,
    Starting,
    SwitchedOff,
    TargetRefused,
)
from sharecam_ros.cameras.serial_port import port_in_url
from sharecam_ros.cameras.visca import models, protocol, transports
from sharecam_ros.cameras.visca.end_stops import Ends, find_ends
from sharecam_ros.cameras.visca.link import ErrorReply, ViscaLink
from sharecam_ros.cameras.visca.protocol import Inquiry
from sharecam_ros.cameras.visca.settings import ViscaSettings
from sharecam_ros.exceptions import InputError

__all__ = ["ViscaBackend"]

_COMMON_BAUDS = 9600, 38400, 115200
_REFUSED_FOR_GOOD_SEC = 3.0
_BOOT_SEC = 15.0  # For this long, a camera that is starting may still say that it is off.
_CROSSING_SEC = 3.0  # From end to end. A guess, used only to weigh a stop against a detour.


class ViscaBackend(Backend):
    """Positions are in the camera's own counts."""

    settings_type = ViscaSettings
    settings: ViscaSettings
    has_power_switch = True

    def __init__(self, url: str, settings: ViscaSettings) -> None:
        self._is_serial = url.strip().lower().startswith("visca+serial:")
        super().__init__("visca+serial:" if self._is_serial else url, settings)
        if self._is_serial:
            self.name = port_in_url(url)
        elif "" in (self.url.hostname or "").removesuffix(".").split("."):
            raise InputError(f"{self.name} names no host: write {self.url.scheme}://HOST")
        self.counts["lost answers"] = 0
        self._link: ViscaLink | None = None
        self._sets_baud = self._is_serial and "://" not in self.name
        self._bauds = list(dict.fromkeys((settings.baud, *_COMMON_BAUDS * self._sets_baud)))
        self._facts: dict[bytes, bytes] = {}
        self._ends: Ends | None = None
        self._search_announced = self._searched = False
        self._read_sec = self._refused_sec = math.inf
        self._switched_on_sec = -math.inf

    def connect(self) -> Capabilities:
        try:
            self._switch(self._greet())
            return self._identify()
        except LostAnswer:
            self.close()
            hint = "baud and device_number" if self._is_serial else "the URL's scheme and port"
            raise Silence(
                f"no VISCA camera answers at {self.name}: check its power, its cable, {hint}, "
                "and that VISCA is switched on in the camera"
            ) from None
        except ErrorReply as error:
            if error.temporary:
                raise Starting("the camera is starting, or its menu is open") from None
            raise CameraError(
                f"{error}, and cannot serve: it must be a pan-tilt head that tells its position"
            ) from None

    def move(self, target: Position) -> None:
        try:
            try:
                self._send_target(target)
            except ErrorReply as error:
                if not error.temporary:
                    raise
                self.stop()  # Its sockets are full, or it takes no new target while it moves.
                self._send_target(target)
        except ErrorReply as error:
            if not error.temporary:
                raise TargetRefused(f"{error} to a move: check the parameter model") from None
            self._switch(self._ask_optional(protocol.POWER))
            self._refused_sec = min(self._refused_sec, time.monotonic())
            if time.monotonic() - self._refused_sec < _REFUSED_FOR_GOOD_SEC:
                raise Busy from None
            raise TargetRefused(f"{error} to a move: close its menu and its tracking") from None
        self._refused_sec = math.inf

    def stop(self) -> None:
        self._sent: tuple[tuple[int, ...], ...] = (), ()
        with self._linked() as link:
            link.stop()

    def read(self) -> Position | None:
        with self._linked() as link:
            try:
                zoom = protocol.decode_number(link.ask(protocol.ZOOM)) if self._zooms else 0
                head = self._layout.decode(link.ask(self._layout.inquiry))
            except (LostAnswer, ErrorReply):
                if time.monotonic() - self._read_sec < 2 * self.stale_sec:
                    return None
                raise Silence(f"{self.name} has stopped answering: check its cable") from None
        self._read_sec, self._at = time.monotonic(), (head, (zoom,))
        # Between two readings there may be a move, with a stop before it.
        self.stale_sec = max(Backend.stale_sec, 8 * link.latency_sec)
        self.reading_age_sec = link.latency_sec / 2
        self.stop_first_speeds = self._rough_speeds if link.heard_not_now else None
        return Position(*head, zoom)

    def close(self) -> None:
        if self._link:
            self._link.close()
        self._link = None

    def _greet(self) -> bytes:
        """Return the power state. Until the camera has once answered, try each baud rate."""
        for _ in range(len(self._bauds)):
            with self._linked() as link, contextlib.suppress(LostAnswer):
                if self._is_serial:
                    link.open_chain(clear=self.power_on is not None)
                power = self._ask_optional(protocol.POWER)
                del self._bauds[1:]
                return power
            self.close()
            self._bauds.append(self._bauds.pop(0))
        raise LostAnswer

    def _switch(self, power: bytes) -> None:
        if self.power_on is False:
            if power != protocol.OFF:
                self._command(protocol.POWER_OFF)
            raise SwitchedOff("the camera is switched off")
        if power == protocol.OFF:
            if self.power_on is None:
                raise SwitchedOff("the camera is in standby: camera_node will switch it on")
            if time.monotonic() - self._switched_on_sec > _BOOT_SEC:
                self._command(protocol.POWER_ON)
                self._switched_on_sec = time.monotonic()
            raise Starting("switching the camera on")
        self._switched_on_sec = -math.inf

    def _identify(self) -> Capabilities:
        position = self._ask(protocol.POSITION)
        self._layout = protocol.LAYOUTS[len(position)]
        version = self._fact(protocol.VERSION)
        details = {"version": version.hex(" ").upper(), "nibbles": "{}+{}".format(*self._layout)}
        if self._sets_baud:
            details["baud"] = str(self._bauds[0])
        self._model = model = self._find_model(version)
        # Models differ in the highest tilt speed that they take, and some want 0 in its place.
        caps = [model.top_tilt_code, models.UNKNOWN.top_tilt_code, 0]
        one_speed = model.one_speed or self._layout.pan == 5
        self._tilt_caps = list(dict.fromkeys([0, *caps] if one_speed else caps))
        angles: tuple[tuple[float, float] | None, ...] = None, None
        if model.travels and not self.settings.pan_counts:
            pan, tilt = model.travels
            if tilt.low != -tilt.high and self._fact(protocol.FLIP) == protocol.ON:
                tilt = tilt.mirrored()
            ends: Ends = pan.counts, tilt.counts
            angles = pan.angles, tilt.angles
        elif self.warning:  # A probe can show the counts, although it knows no ends.
            ends = self._layout.extremes
        else:
            ends = self._ends_of_unknown_model(self._layout.decode(position))
            details |= {"pan_counts": str(list(ends[0])), "tilt_counts": str(list(ends[1]))}
        self._zooms = self._has_zoom()
        axes = [Axis(low, high, step=1) for low, high in ends]
        axes.append(Axis(0, model.zoom_end * self._zooms, 1, tolerance=model.zoom_end / 200))
        self._rough_speeds = Position(*((a.high - a.low) / _CROSSING_SEC or 1 for a in axes))
        self._read_sec, self._refused_sec, self._sent = time.monotonic(), math.inf, ((), ())
        with self._linked() as link:
            link.heard_not_now = False
        return Capabilities(
            model.name,
            pan=axes[0],
            tilt=axes[1],
            zoom=axes[2],
            pan_range=angles[0],
            tilt_range=angles[1],
            lens=model.lens,
            aspect_ratio=model.aspect_ratio,
            details=details,
        )

    def _find_model(self, version: bytes) -> models.Model:
        name, settings = self.settings.model, self.settings
        model = models.model_named(name) if name else models.model_of_version(version)
        self.warning = ""
        if model is None and not (settings.pan_range and settings.tilt_range):
            told = repr(name) if name else f"with the version [{version.hex(' ').upper()}]"
            self.warning = (
                f"the VISCA model {told} is unknown: set pan_range and tilt_range to where it "
                "looks at the ends of its travel, in radians, or run calibrate_camera, or set "
                f"model to one of {', '.join(known.name for known in models.MODELS)}"
            )
            if self.power_on is not None:
                raise CameraError(self.warning)
        return model or models.UNKNOWN

    def _ends_of_unknown_model(self, start: tuple[int, int]) -> Ends:
        if self.settings.pan_counts:
            return self.settings.pan_counts, self.settings.tilt_counts
        if not self._searched:
            if self.power_on is None or self.halted:
                raise CameraError(
                    "the head must move to find the ends of its travel: send camera_node a "
                    "command, or set pan_counts and tilt_counts"
                )
            self._search_announced = not self._search_announced
            if self._search_announced:
                raise Starting("driving the head to its ends, to find pan_counts and tilt_counts")
            with self._linked() as link:
                self._ends = find_ends(link, self._layout, self._go_to, self.pause)
            self._searched = True
            with contextlib.suppress(ErrorReply):
                self._go_to(*start)
        if not self._ends:
            raise CameraError("the head's ends were not found: set pan_counts and tilt_counts")
        return self._ends

    def _has_zoom(self) -> bool:
        try:
            return bool(self._ask(protocol.ZOOM))
        except ErrorReply as error:
            if error.temporary:
                raise
            return False

    def _send_target(self, target: Position) -> None:
        """Send the parts that are new. For a repeat, send those that have not arrived."""
        goals = (round(target.pan), round(target.tilt)), (round(target.zoom),)
        before = self._at if goals == self._sent else self._sent
        self._sent = (), ()
        if goals[0] != before[0]:
            self._go_to(*goals[0])
        if goals[1] != before[1] and self._zooms:
            self._command(protocol.zoom_to(*goals[1]))
        self._sent = goals

    def _go_to(self, pan: int, tilt: int) -> None:
        speeds = self._model.speed_codes(self.settings.pan_speed, self.settings.tilt_speed)
        for left in reversed(range(len(self._tilt_caps))):
            cap = self._tilt_caps[0]
            # With 0 for the tilt speed, the first speed serves both axes.
            first = min(speeds) if self.settings.tilt_speed and not cap else speeds[0]
            try:
                return self._command(self._layout.go_to(pan, tilt, (first, min(speeds[1], cap))))
            except ErrorReply as error:
                if error.temporary:
                    raise
                self._tilt_caps.append(self._tilt_caps.pop(0))
                if not left:
                    raise
        return None

    def _fact(self, inquiry: Inquiry) -> bytes:
        """Ask what seldom changes. If there is no answer now, the last one holds."""
        if answer := self._ask_optional(inquiry):
            self._facts[inquiry.message] = answer
        return self._facts.get(inquiry.message, b"")

    def _ask_optional(self, inquiry: Inquiry) -> bytes:
        """Return nothing if the camera refuses or ignores the inquiry, but is there."""
        with contextlib.suppress(ErrorReply):
            with contextlib.suppress(LostAnswer):
                return self._ask(inquiry)
            self._ask(protocol.POSITION)
        return b""

    def _ask(self, inquiry: Inquiry) -> bytes:
        with self._linked() as link:
            return link.ask(inquiry)

    def _command(self, message: bytes) -> None:
        with self._linked() as link:
            link.command(message)

    @contextlib.contextmanager
    def _linked(self) -> Iterator[ViscaLink]:
        if self._link is None:
            address = self.settings.device_number
            self._link = ViscaLink(self._open(), address, self.interrupted, self.counts)
        try:
            yield self._link
        except (OSError, PortError, Silence):
            self.close()
            raise

    def _open(self) -> transports.Transport:
        if self._is_serial:
            return transports.SerialLine(self.name, self._bauds[0])
        scheme, host = self.url.scheme, self.url.hostname or ""
        port = self.url.port or transports.DEFAULT_PORTS[scheme]
        if scheme == "visca+tcp":
            return transports.RawTcp(host, port)
        kind = transports.SonyUdp if scheme == "visca" else transports.RawUdp
        return kind(host, port, self.settings.reply_port)
