"""A simulated ONVIF dome: its logins, its device and media services, and its faults."""

import base64
import time
from collections import deque
from collections.abc import Collection, Mapping
from datetime import datetime
from typing import Any, ClassVar
from xml.etree.ElementTree import Element
from xml.sax.saxutils import escape

from sharecam_ros.cameras.http.simulator import HttpSimulator, Served
from sharecam_ros.cameras.onvif.simulated_ptz import Rejected, SimulatedPtz, tags
from sharecam_ros.cameras.onvif.soap import NAMESPACES, envelope, parse, password_digest, text_at
from sharecam_ros.cameras.simulation.head import SimulatedHead

__all__ = ["OnvifSimulator"]

_PATHS = {
    "tds": "/onvif/device_service",
    "trt": "/onvif/media",
    "tr2": "/onvif/media2",
    "tptz": "/onvif/ptz",
}
_WIDTH, _HEIGHT = 1280, 720
_MAX_SKEW_SEC = 5.0
_CLOCK_FAULT_SEC = -86400.0 * 365
_NOWHERE = "127.0.0.2:0"


class OnvifSimulator(HttpSimulator):
    """Serves Profile S and T as far as steering needs. It also takes `HttpSimulator`'s arguments.

    Args:
        token_login: Whether it takes a WS-UsernameToken. With `http_logins=()` it takes only that.
        media: "trt" for Media, "tr2" for Media2, or both.
        old_firmware: It lacks GetServices and GetConfigurationOptions.
        ptz: The arguments of `SimulatedPtz`: its spaces and its kinds of move.
    """

    scheme = "onvif"
    faults: ClassVar[Mapping[str, str]] = {
        **HttpSimulator.faults,
        **SimulatedPtz.faults,
        "wrong_clock": "The clock is a year behind, so a token with the true time is refused.",
        "wrong_address": "Services and video are advertised at an address that nothing can reach.",
        "sloppy_xml": "A prefix is not declared, and a stray byte follows the XML.",
    }

    def __init__(
        self,
        head: SimulatedHead | None = None,
        *,
        token_login: bool = True,
        media: Collection[str] = ("trt", "tr2"),
        old_firmware: bool = False,
        ptz: Mapping[str, Any] | None = None,
        **options: Any,
    ) -> None:
        super().__init__(head, **options)
        self._token_login, self._old_firmware = token_login, old_firmware
        self._services = ("tds", *media, "tptz")
        self._ptz = SimulatedPtz(self, **ptz or {})
        self._nonces: deque[bytes] = deque(maxlen=1000)

    def answer(self, path: str, body: str, logged_in: bool) -> Served:
        service = next((s for s in self._services if _PATHS[s] == path), None)
        message = parse(body)
        request = None if message is None else message.find("Body/*")
        if service is None or message is None or request is None:
            return Served(400 if service else 404)
        name = f"{service}:{request.tag}"
        try:
            if not (logged_in or name == "tds:GetSystemDateAndTime" or self._has_token(message)):
                if self.http_logins:
                    return Served(401, challenge=True)
                raise Rejected("NotAuthorized")
            if self._old_firmware and request.tag in ("GetServices", "GetConfigurationOptions"):
                raise Rejected("ActionNotSupported")
            content = self._ptz.run(request) if service == "tptz" else self._describe(name, request)
            status, text = 200, envelope(f"<{name}Response>{content}</{name}Response>")
        except Rejected as rejected:
            status, text = rejected.status, envelope(rejected.fault)
        if "sloppy_xml" in self.active_faults:
            text = text.replace(f'xmlns:tptz="{NAMESPACES["tptz"]}"', "") + "\0"
        return Served(status, text, "application/soap+xml; charset=utf-8")

    def _now_sec(self) -> float:
        return time.time() + _CLOCK_FAULT_SEC * ("wrong_clock" in self.active_faults)

    def _has_token(self, message: Element) -> bool:
        token = message.find("Header/Security/UsernameToken")
        if token is None or not self._token_login:
            return False
        nonce, created = base64.b64decode(text_at(token, "Nonce")), text_at(token, "Created")
        created_sec = datetime.fromisoformat(created.replace("Z", "+00:00")).timestamp()
        right = (
            text_at(token, "Username") == self.username
            and text_at(token, "Password") == password_digest(nonce, created, self.password)
            and abs(created_sec - self._now_sec()) <= _MAX_SKEW_SEC
            and nonce not in self._nonces
        )
        self._nonces.append(nonce)
        self.wrong_logins += not right
        return right

    def _address(self, path: str) -> str:
        address = _NOWHERE if "wrong_address" in self.active_faults else f"127.0.0.1:{self.port}"
        return f"{'https' if self.tls else 'http'}://{address}{path}"

    def _describe(self, name: str, request: Element) -> str:
        """The answer to a query of the device or a media service."""
        match name:
            case "tds:GetSystemDateAndTime":
                now = time.gmtime(self._now_sec())
                utc = tags(
                    Time=tags(Hour=now.tm_hour, Minute=now.tm_min, Second=now.tm_sec),
                    Date=tags(Year=now.tm_year, Month=now.tm_mon, Day=now.tm_mday),
                )
                clock = tags(DateTimeType="Manual", DaylightSavings="false", UTCDateTime=utc)
                return tags("tds", SystemDateAndTime=clock)
            case "tds:GetDeviceInformation":
                rest = dict.fromkeys(("FirmwareVersion", "SerialNumber", "HardwareId"), 1)
                return tags("tds", Manufacturer="Simulated", Model="ONVIF dome", **rest)
            case "tds:GetServices":
                version = tags(Major=2, Minor=60)
                services = (
                    tags(
                        "tds",
                        Namespace=NAMESPACES[s],
                        XAddr=self._address(_PATHS[s]),
                        Version=version,
                    )
                    for s in self._services
                )
                return "".join(tags("tds", Service=service) for service in services)
            case "tds:GetCapabilities":
                streaming = tags(RTPMulticast="false", RTP_TCP="false", RTP_RTSP_TCP="true")
                media = tags(XAddr=self._address(_PATHS["trt"]), StreamingCapabilities=streaming)
                found = tags(Media=media) if "trt" in self._services else ""
                ptz = tags(PTZ=tags(XAddr=self._address(_PATHS["tptz"])))
                return tags("tds", Capabilities=found + ptz)
            case "trt:GetProfiles" | "tr2:GetProfiles":
                return self._profile(name[:3], request)
            case "trt:GetStreamUri" | "tr2:GetStreamUri":
                if text_at(request, "ProfileToken") != SimulatedPtz.profile:
                    raise Rejected("InvalidArgVal", "NoProfile")
                uri = escape(self.video_url or self._address("/mjpg/video.mjpg"))
                if name.startswith("tr2"):
                    return tags("tr2", Uri=uri)
                lasting = {"InvalidAfterConnect": "false", "InvalidAfterReboot": "false"}
                return tags("trt", MediaUri=tags(Uri=uri, **lasting, Timeout="PT0S"))
        raise Rejected("ActionNotSupported")

    def _profile(self, service: str, request: Element) -> str:
        source = tags(Name="source", UseCount=1, SourceToken="source")
        source += f'<tt:Bounds x="0" y="0" width="{_WIDTH}" height="{_HEIGHT}"/>'
        first = service == "trt"
        names = (
            ("tt:VideoSourceConfiguration", "tt:PTZConfiguration")
            if first
            else ("tr2:VideoSource", "tr2:PTZ")
        )
        content = "".join(
            f'<{name} token="{token}">{text}</{name}>'
            for name, token, text in zip(
                names, ("source", "ptz"), (source, self._ptz.configuration()), strict=True
            )
        )
        if first:
            content = tags(Name="Main") + content
        else:  # Media2 lists only the configurations that were asked for.
            content = tags(
                "tr2", Name="Main", Configurations=content * bool(text_at(request, "Type"))
            )
        return f'<{service}:Profiles token="{SimulatedPtz.profile}">{content}</{service}:Profiles>'
