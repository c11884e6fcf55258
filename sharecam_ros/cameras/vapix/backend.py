"""An Axis camera as a back end. Pan and tilt are in degrees, and the zoom runs from 1 to 9999."""

import json
import math
import re
from dataclasses import dataclass

import numpy as np

from sharecam_ros.cameras.contract import Axis, Capabilities, Position
from sharecam_ros.cameras.errors import CameraError, Starting, TargetRefused
from sharecam_ros.cameras.http.backend import HttpBackend, HttpSettings, aspect_ratio, number
from sharecam_ros.cameras.http.client import BadReply
from sharecam_ros.cameras.optics import GUESSED_LENS, ZoomTable
from sharecam_ros.exceptions import InputError
from sharecam_ros.geometry import clamp, nearest_turn
from sharecam_ros.settings import setting

__all__ = ["VapixBackend", "VapixSettings"]

_WIDEST, _NARROWEST = 1, 9999  # Above this the zoom is digital.
_TOLERANCE_DEG = 0.6  # Some models give whole degrees.
# The camera's settings that take the head away from us: a pattern for the value, and what to say.
_RIVALS = {
    "Locked": ("true", "PTZ is locked: unlock it in the camera's settings"),
    "ReturnToOverview": (r"[1-9]\d*", "the camera returns home when idle: switch that off"),
    "CtlQueueing": ("true", "the PTZ control queue can shut this driver out: switch it off"),
}


@dataclass(frozen=True)
class VapixSettings(HttpSettings):
    """The settings of an Axis camera."""

    channel: int = setting(1, "The video channel, on a device that has several.", low=1, high=999)


class VapixBackend(HttpBackend):
    """Needs only the URL and a login, since the camera gives its angles and its field of view."""

    settings_type = VapixSettings
    settings: VapixSettings

    def discover(self) -> Capabilities:
        try:
            position = _pairs(self._ptz("query=position"))
        except TargetRefused as error:
            raise CameraError(f"{error}: enable PTZ in its settings, and check channel") from None
        if number(position.get("pan")) is None or number(position.get("tilt")) is None:
            raise CameraError(
                f"{self.name} gives no pan and tilt: wait if it is starting, or else check that "
                "it is an Axis PTZ camera and that PTZ is enabled"
            )
        channel = self.settings.channel
        parameters = self._parameters("PTZ")
        limits = _group(parameters, f"PTZ.Limit.L{channel}.")
        limits |= _pairs(self._optional(self._ptz_path("query=limits")))
        attributes = self._optional(self._ptz_path("query=attributes&format=json"))
        self._speeds = _table(attributes, channel, "speeds", "speed")
        various = _group(parameters, f"PTZ.Various.V{channel}.")
        self._advice = [
            f"{advice} (PTZ.Various.V{channel}.{name})"
            for name, (pattern, advice) in _RIVALS.items()
            if re.fullmatch(pattern, various.get(name, ""))
        ]
        pan, tilt = _ends(limits, "Pan", 360), _ends(limits, "Tilt", 180)
        if not (pan and tilt):
            self._advice.append("the camera gives no limits, so it is taken to reach everywhere")
        pan = pan or (-180.0, 180.0)
        pan = pan[0], pan[1] + 360 * (pan[1] < pan[0])  # Limits that enclose the back.
        # Past the pole the picture is upside down.
        low, high = sorted(clamp(end, -90.0, 90.0) for end in tilt or (-90.0, 90.0))
        tilt = low, high
        self._pan_middle = sum(pan) / 2
        zoom = _ends(limits, "Zoom") or ((_WIDEST, _NARROWEST) if "zoom" in position else (0, 0))
        zoom = clamp(min(zoom), _WIDEST, _NARROWEST), clamp(max(zoom), _WIDEST, _NARROWEST)
        self._zooms, self._zoom, self._zoom_missing = zoom[0] < zoom[1], zoom[0], False
        self._zoom_known = "zoom" in position or "MaxZoom" in limits
        lens = _lens(limits, _table(attributes, channel, "zoomSteps", "zoom"))
        if not lens:
            self.advise_calibration()
        model = self._parameters("Brand").get("Brand.ProdShortName", "")
        return Capabilities(
            self.http.shown(model) or "Axis camera",
            Axis(*pan, tolerance=_TOLERANCE_DEG),
            Axis(*tilt, tolerance=_TOLERANCE_DEG),
            Axis(_WIDEST, _NARROWEST, step=1, tolerance=100, reach=zoom),
            (math.radians(pan[0]), math.radians(pan[1])),
            (math.radians(tilt[0]), math.radians(tilt[1])),
            lens or GUESSED_LENS,
            self._aspect_ratio(),
            f"{self.http.origin}/mjpg/video.mjpg" + (f"?camera={channel}" if channel > 1 else ""),
            {
                "login": self.http.challenge.scheme if self.http.challenge else "none",
                "lens": "from the camera" if lens else "not given by the camera",
            },
        )

    def move(self, target: Position) -> None:
        pan = target.pan if abs(target.pan) <= 180 else nearest_turn(target.pan, 0.0, 360.0)
        zoom = f"&zoom={round(target.zoom)}" if self._zooms else ""
        speed = 100 * min(self.settings.speed_shares())  # Both axes have one speed.
        wanted = [math.degrees(s) for s in (self.settings.pan_speed, self.settings.tilt_speed) if s]
        if wanted and self._speeds:
            speed = float(np.interp(min(wanted), list(self._speeds.values()), list(self._speeds)))
        self._ptz(f"pan={pan:.4f}&tilt={target.tilt:.4f}{zoom}&speed={clamp(speed, 1, 100):.0f}")

    def stop(self) -> None:
        if not self.http.login.username:  # It has never connected.
            self.http.login = self.login()
        try:
            self._ptz("continuouspantiltmove=0,0&continuouszoommove=0", urgent=True)
        except TargetRefused:
            self._ptz("move=stop", urgent=True)

    def measure(self) -> Position:
        try:
            values = _pairs(self._ptz("query=position"))
        except TargetRefused as error:
            raise BadReply(str(error)) from None
        pan, tilt, zoom = (number(values.get(name)) for name in Position._fields)
        if pan is None or tilt is None:
            raise BadReply(f"{self.name} no longer gives its pan and tilt")
        if zoom is not None and not self._zoom_known:
            raise Starting("the camera's zoom has started")
        self._zoom_missing = self._zooms and zoom is None  # As just after the camera has started.
        if self._zooms and zoom is not None:
            self._zoom = zoom
        if abs(pan - self._pan_middle) > 180:
            pan = nearest_turn(pan, self._pan_middle, 360.0)
        return Position(pan, tilt, self._zoom)

    def present_advice(self) -> list[str]:
        return ["the camera does not give its zoom position"] * self._zoom_missing

    def _ptz_path(self, arguments: str) -> str:
        return f"{self._cgi}/com/ptz.cgi?{arguments}&camera={self.settings.channel}"

    @property
    def _cgi(self) -> str:
        return f"{self.url.path.rstrip('/')}/axis-cgi"

    def _ptz(self, arguments: str, urgent: bool = False) -> str:
        """Return the text of the reply. Raise TargetRefused if it reports an error."""
        query = arguments.startswith("query")
        reply = self.http.request(self._ptz_path(arguments), query=query, urgent=urgent)
        text = reply.body.decode("utf-8-sig", errors="replace").strip()
        if reply.status in (200, 400) and text.lower().startswith("error"):
            raise TargetRefused(f"{self.name} says: {self.http.shown(text)}")
        if reply.status == 404:
            raise CameraError(
                f"{self.name} has no VAPIX PTZ service: check that it is an Axis PTZ camera, "
                "or try onvif://"
            )
        if reply.status // 100 != 2:
            raise self.http.error_for(reply)
        return text

    def _optional(self, path: str) -> str:
        """The text of a query that old firmware lacks, or that the account may not make."""
        reply = self.http.request(path, query=True)
        if reply.status == 503:
            raise self.http.error_for(reply)
        if reply.status != 200:
            return ""
        if re.search(rb"[\x00-\x08\x0e-\x1f]", reply.body):  # It must not pass for "no limits".
            raise BadReply(f"a reply of {self.name} is not text")
        return reply.body.decode("utf-8-sig", errors="replace")

    def _parameters(self, group: str) -> dict[str, str]:
        return _pairs(self._optional(f"{self._cgi}/param.cgi?action=list&group={group}"))

    def _aspect_ratio(self) -> float:
        name = f"Image.I{self.settings.channel - 1}.Appearance.Resolution"
        return aspect_ratio(re.findall(r"^(\d+)x(\d+)$", self._parameters(name).get(name, "")))


def _pairs(text: str) -> dict[str, str]:
    lines = (line.partition("=") for line in text.splitlines())
    return {name.strip().removeprefix("root."): value.strip() for name, _, value in lines}


def _group(pairs: dict[str, str], prefix: str) -> dict[str, str]:
    return {name[len(prefix) :]: text for name, text in pairs.items() if name.startswith(prefix)}


def _ends(
    limits: dict[str, str], name: str, largest: float = math.inf
) -> tuple[float, float] | None:
    low, high = number(limits.get(f"Min{name}")), number(limits.get(f"Max{name}"))
    return (
        None if low is None or high is None or max(abs(low), abs(high)) > largest else (low, high)
    )


def _table(attributes: str, channel: int, name: str, column: str) -> dict[float, float]:
    """One table of `query=attributes`, from the camera's unit to a true one. It may be empty."""
    try:
        rows = json.loads(attributes)[f"Camera {channel}"][name]
        pairs = [(number(row["value"]), number(row[column])) for row in rows]
    except (ValueError, LookupError, TypeError, RecursionError):
        return {}
    return dict(sorted((value, true) for value, true in pairs if value and true))


def _lens(limits: dict[str, str], steps: dict[float, float]) -> ZoomTable | None:
    """Field angles are in tenths of a degree. A view that only zooms digitally gives 1 to 100."""
    narrow, wide = (math.radians(tenths / 10) for tenths in _ends(limits, "FieldAngle") or (0, 0))
    if not math.radians(0.15) < narrow <= wide < math.pi:
        return None
    if narrow == wide:
        return ZoomTable((0.0,), (wide,))
    factors = {1.0: math.tan(wide / 2) / math.tan(narrow / 2)}
    factors |= {
        (value - _WIDEST) / (_NARROWEST - _WIDEST): factor
        for value, factor in steps.items()
        if _WIDEST < value <= _NARROWEST
    }
    try:
        return ZoomTable.of_lens(wide, factors)
    except InputError:
        return _lens(limits, {}) if steps else None
