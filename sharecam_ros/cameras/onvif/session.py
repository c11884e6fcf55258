"""SOAP calls to one ONVIF camera, with whichever login it wants, in the camera's own time."""

import base64
import contextlib
import re
import secrets
import time
from datetime import datetime, timezone
from email.utils import parsedate_to_datetime
from xml.etree.ElementTree import Element
from xml.sax.saxutils import escape

from sharecam_ros.cameras.errors import CameraError, Silence
from sharecam_ros.cameras.http.client import BadReply, HttpClient, HttpReply
from sharecam_ros.cameras.onvif.soap import NAMESPACES, envelope, parse, password_digest, text_at

__all__ = ["Session", "SoapFault"]

_WSS = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss"
_CLOCK = "tds:GetSystemDateAndTime"
_CLOCK_JUMP_SEC = 2.0  # The camera gives whole seconds.
_CLOCK_FIELDS = "Date/Year", "Date/Month", "Date/Day", "Time/Hour", "Time/Minute", "Time/Second"
_REFUSAL = re.compile(
    r"(not ?|un)authori[sz]ed|authenticat|security ?token|invalidsecurity|messageexpired",
    re.IGNORECASE,
)


class SoapFault(CameraError):
    """The camera answers, but does not do what was asked."""


class Session:
    """Calls are named with the prefixes of NAMESPACES, as in "tptz:Stop". They are thread-safe."""

    def __init__(self, http: HttpClient, device_path: str) -> None:
        self.http = http
        self.paths = {"tds": device_path}
        """Where each service is, by its prefix."""
        self._clock_sec = time.time() - time.monotonic()
        """The camera's time when the monotonic clock was 0."""
        self._both_logins = self._clock_is_private = False

    @property
    def clock_error_sec(self) -> float:
        """How far the camera's clock is ahead of this machine's."""
        return self._clock_sec + time.monotonic() - time.time()

    @property
    def login_kind(self) -> str:
        kinds = [self.http.challenge.scheme] if self.http.challenge else []
        return " and ".join(kinds + ["token"] * self._sends_token()) or "none"

    def call(self, name: str, arguments: str = "", urgent: bool = False) -> Element:
        """Return the body of the reply. Raise SoapFault, LoginRefused or what HttpClient raises."""
        reply = self._post(name, arguments, urgent)
        if _refuses(reply) and self.http.login.username:
            # Each further try needs a cause, since cameras count wrong logins.
            if self.read_clock(urgent):
                reply = self._post(name, arguments, urgent)
            if _refuses(reply) and "WWW-Authenticate" not in reply.headers:
                # Without a token the camera may ask for HTTP's login. With that, it may want both.
                token = not self._sends_token()
                reply = self._post(name, arguments, urgent, token)
                self._both_logins = token and not _refuses(reply)
            # A camera that keeps its time from strangers may tell it to a token.
            guessed = self._clock_is_private and "WWW-Authenticate" not in reply.headers
            if _refuses(reply) and guessed and self.read_clock(urgent, token=True):
                reply = self._post(name, arguments, urgent)
        if _refuses(reply):
            raise self.http.refusal(". Some cameras keep separate accounts for ONVIF")
        return self._body_of(reply, name)

    def first(self, *calls: tuple[str, str]) -> Element | None:
        """The body of the first of these calls that the camera knows, if it knows any."""
        for name, arguments in calls:
            try:
                return self.call(name, arguments)
            except SoapFault:
                pass
            except (BadReply, Silence):  # Old firmware hangs up on a call that it does not know.
                if name == calls[-1][0]:
                    raise
        return None

    def read_clock(self, urgent: bool = False, token: bool = False) -> bool:
        """Take the camera's time for the tokens to come. Return whether it has jumped."""
        before_sec = self._clock_sec
        if token:  # The time in the Date header has failed already.
            self._clock_sec = time.time() - time.monotonic()
        reply = self._post(_CLOCK, "", urgent, token)
        self._clock_is_private = _refuses(reply)
        camera_sec = None
        with contextlib.suppress(ValueError, TypeError, OverflowError):
            # A camera that wants a login even for the time may still give it in this header.
            date = parsedate_to_datetime(str(reply.headers["Date"]))
            camera_sec = date.replace(tzinfo=date.tzinfo or timezone.utc).timestamp()
        with contextlib.suppress(ValueError, OverflowError):
            stated = parse(reply.body.decode(errors="replace"))
            fields = [int(text_at(stated, f".//UTCDateTime/{name}")) for name in _CLOCK_FIELDS]
            camera_sec = datetime(*fields, tzinfo=timezone.utc).timestamp()  # type: ignore[arg-type, misc]
        if camera_sec is None or not -86400 < camera_sec < 2**36:
            camera_sec = time.time()
        self._clock_sec = camera_sec - time.monotonic()
        return abs(self._clock_sec - before_sec) > _CLOCK_JUMP_SEC

    def _sends_token(self) -> bool:
        """The standard asks a client not to use both logins at once."""
        return bool(self.http.login.username) and (self._both_logins or not self.http.challenge)

    def _post(
        self, name: str, arguments: str, urgent: bool, token: bool | None = None
    ) -> HttpReply:
        prefix, _, operation = name.partition(":")

        def body() -> bytes:
            header = self._token() if (self._sends_token() if token is None else token) else ""
            return envelope(f"<{name}>{arguments}</{name}>", header).encode(errors="replace")

        return self.http.request(
            self.paths[prefix],
            body,
            f'application/soap+xml; charset=utf-8; action="{NAMESPACES[prefix]}/{operation}"',
            query=operation.startswith("Get"),
            urgent=urgent,
            anonymous=name == _CLOCK,
        )

    def _token(self) -> str:
        login, nonce = self.http.login, secrets.token_bytes(16)
        # Some cameras refuse +00:00 in place of Z.
        created = time.strftime(
            "%Y-%m-%dT%H:%M:%SZ", time.gmtime(self._clock_sec + time.monotonic())
        )
        return (
            f'<wsse:Security xmlns:wsse="{_WSS}-wssecurity-secext-1.0.xsd" '
            f'xmlns:wsu="{_WSS}-wssecurity-utility-1.0.xsd"><wsse:UsernameToken>'
            f"<wsse:Username>{escape(login.username)}</wsse:Username>"
            f'<wsse:Password Type="{_WSS}-username-token-profile-1.0#PasswordDigest">'
            f"{password_digest(nonce, created, login.password)}</wsse:Password>"
            f'<wsse:Nonce EncodingType="{_WSS}-soap-message-security-1.0#Base64Binary">'
            f"{base64.b64encode(nonce).decode()}</wsse:Nonce>"
            f"<wsu:Created>{created}</wsu:Created></wsse:UsernameToken></wsse:Security>"
        )

    def _body_of(self, reply: HttpReply, name: str) -> Element:
        operation, origin = name.partition(":")[2], self.http.origin
        is_query = operation.startswith("Get")
        message = parse(reply.body.decode(errors="replace"))
        body = None if message is None else message.find("Body")
        if fault := _fault_of(message):
            raise SoapFault(f"{origin} refuses {operation}: {self.http.shown(fault)}")
        if reply.status in (400, 404, 405, 500, 501):
            raise SoapFault(f"{origin} refuses {operation} with HTTP status {reply.status}")
        if reply.status // 100 != 2:
            raise self.http.error_for(reply)
        if body is None and (is_query or reply.body.strip()):
            raise BadReply(
                f"the reply of {origin} to {operation} is not SOAP: check the port, and that "
                "ONVIF is enabled in the camera"
            )
        if body is not None and is_query and body.find(f"{operation}Response") is None:
            raise SoapFault(f"{origin} answers another call than {operation}")
        return Element("Body") if body is None else body


def _fault_of(message: Element | None) -> str:
    """The codes and the reason of a fault, of SOAP 1.2 or 1.1. Empty if there is no fault."""
    fault = None if message is None else message.find("Body/Fault")
    return "" if fault is None else " ".join(" ".join(fault.itertext()).split()) or "no reason"


def _refuses(reply: HttpReply) -> bool:
    """Whether the login failed. Cameras say so with any status."""
    if reply.status in (401, 403):
        return True
    return b"Fault" in reply.body and bool(
        _REFUSAL.search(_fault_of(parse(reply.body.decode(errors="replace"))))
    )
