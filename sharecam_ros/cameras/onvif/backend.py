"""An ONVIF camera as a back end. Positions are on the scales in which the camera reports them."""

import contextlib
import time
from dataclasses import dataclass
from xml.etree.ElementTree import Element
from xml.sax.saxutils import escape

from sharecam_ros.cameras.contract import Axis, Capabilities, Position
from sharecam_ros.cameras.errors import CameraError, LoginRefused, Silence, Starting
from sharecam_ros.cameras.http.backend import HttpBackend, HttpSettings
from sharecam_ros.cameras.http.client import BadReply
from sharecam_ros.cameras.onvif.media import Profile, find_profile, find_services, find_video
from sharecam_ros.cameras.onvif.motion import MOVES, Motion
from sharecam_ros.cameras.onvif.session import Session, SoapFault
from sharecam_ros.cameras.onvif.soap import text_at
from sharecam_ros.cameras.onvif.spaces import Part
from sharecam_ros.settings import setting

__all__ = ["OnvifBackend", "OnvifSettings"]


@dataclass(frozen=True)
class OnvifSettings(HttpSettings):
    """The settings of an ONVIF camera."""

    profile: str = setting("", "The name or token of a media profile. Empty: the first with PTZ.")
    moves: str = setting(
        "auto",
        "The kind of move to send. `auto`: the first of the others that the camera obeys.",
        choices=("auto", *MOVES),
    )


class OnvifBackend(HttpBackend):
    """Serves any camera that gives its position, whichever kind of move it has."""

    settings_type = OnvifSettings
    settings: OnvifSettings

    def __init__(self, url: str, settings: OnvifSettings) -> None:
        super().__init__(url, settings)
        path = self.url.path if self.url.path.strip("/") else "/onvif/device_service"
        self._session = Session(self.http, path)
        self._motion: Motion | None = None

    def discover(self) -> Capabilities:
        session, settings = self._session, self.settings
        if self._motion and self._motion.running:  # Not every camera obeys a move's timeout.
            with contextlib.suppress(SoapFault):
                self.stop()
        session.read_clock()
        own_address = find_services(session)
        profile = find_profile(session, settings.profile)
        self._profile = f"<tptz:ProfileToken>{escape(profile.token)}</tptz:ProfileToken>"
        options = self._options(profile)
        status = session.first(("tptz:GetStatus", self._profile))
        status = Element("Body") if status is None else status
        self._head, self._lens = (
            Part(t, options, profile.ptz, status) for t in ("PanTilt", "Zoom")
        )
        head, lens = self._head, self._lens
        if lens.advertised and not head.advertised:
            raise CameraError(f"{self.name} can zoom but not pan or tilt: use digital: for it")
        if not head.reading(status):
            raise CameraError(
                f"{self.name} does not give its position over ONVIF, so it cannot be aimed: "
                "update its firmware, or use vapix:// or visca:// if it has either"
            )
        self._may_zoom = (lens.advertised or not head.advertised) and lens.axes[0].tolerance > 0
        self._zooms = self._may_zoom and bool(lens.reading(status))
        self._position, self._zoom_missing = Position(0.0, 0.0, lens.axes[0].low), False
        self._motion = Motion(
            session,
            profile.token,
            [head, lens] if self._zooms else [head],
            MOVES if settings.moves == "auto" else [settings.moves],
            options,
            self.pause,
            settings.pan_range or head.angles[0],
        )
        table, lens_known = lens.lens(status)
        if not lens_known:
            self.advise_calibration()
        self._details = {
            "profile": self.http.shown(profile.name),
            "space": self.http.shown(head.scale.uri.rpartition("/")[2]),
            "moves": self._motion.way,
            "login": session.login_kind,
            "clock error": f"{session.clock_error_sec:+.0f} s",
            "lens": "from the camera" if lens_known else "not given by the camera",
        }
        about, video_url = None, ""
        with contextlib.suppress(BadReply, LoginRefused):  # It can be steered without these.
            video_url = find_video(session, profile, own_address)
            about = session.first(("tds:GetDeviceInformation", ""))
        model = " ".join(text_at(about, f".//{name}") for name in ("Manufacturer", "Model"))
        return Capabilities(
            self.http.shown(model) or "ONVIF camera",
            head.axes[0],
            head.axes[1],
            lens.axes[0] if self._zooms else Axis(self._position.zoom, self._position.zoom),
            head.angles[0],
            head.angles[1],
            table,
            profile.aspect_ratio,
            video_url,
            self._details,
        )

    def move(self, target: Position) -> None:
        assert self._motion
        self._motion.move(target, self._position, self.settings)

    def stop(self) -> None:
        if not self._motion:  # A stop names a profile.
            raise Silence(f"{self.name} has not been reached yet")
        self._motion.stop()

    def measure(self) -> Position:
        assert self._motion
        try:
            status = self._session.call("tptz:GetStatus", self._profile)
        except SoapFault as fault:
            raise BadReply(str(fault)) from None
        measured_sec = time.monotonic()
        if not (head := self._head.reading(status)):
            raise BadReply(f"{self.name} no longer gives its position")
        zoom = self._lens.reading(status) if self._may_zoom else None
        if zoom and not self._zooms:
            raise Starting("the camera's zoom has started")
        self._zoom_missing = self._may_zoom and not zoom
        self._position = Position(head[0], head[1], zoom[0] if zoom else self._position.zoom)
        self._motion.follow(self._position)
        self._details["moves"] = self._motion.way
        self.reading_age_sec = time.monotonic() - measured_sec
        return self._position

    def present_advice(self) -> list[str]:
        advice = ["the camera does not give its zoom position"] * self._zoom_missing
        for name, at, axis in zip(("pan", "tilt"), self._position, self._head.axes, strict=False):
            if not axis.low - 10 * axis.tolerance <= at <= axis.high + 10 * axis.tolerance:
                advice.append(
                    f"the camera gives a {name} outside its own range of {axis.low:g} to "
                    f"{axis.high:g}: update its firmware"
                )
        return advice + ([self._motion.warning] if self._motion and self._motion.warning else [])

    def _options(self, profile: Profile) -> Element:
        """An element that holds the camera's spaces. It is empty if the camera names none."""
        token = escape(profile.ptz.get("token", ""))
        argument = f"<tptz:ConfigurationToken>{token}</tptz:ConfigurationToken>"
        for calls in ([("tptz:GetConfigurationOptions", argument)], []):
            body = self._session.first(*calls, ("tptz:GetNodes", ""))
            if body is not None and body.find(".//URI") is not None:
                node = text_at(profile.ptz, "NodeToken")
                nodes = sorted(body.iter("PTZNode"), key=lambda found: found.get("token") != node)
                return nodes[0] if nodes else body
        return Element("Body")
