"""HTTP to one camera: no other host, no redirect, no proxy, and replies of bounded size and time.

General HTTP libraries limit the time between two bytes, not the time of the whole reply. They also
read the body of a 401 without any limit. So this writes to the socket itself.
"""

import contextlib
import io
import re
import socket
import ssl
import struct
import time
from collections.abc import Callable, Iterator
from email.message import Message
from functools import partial
from http.client import HTTPException, HTTPResponse
from pathlib import Path
from typing import NamedTuple
from urllib.parse import SplitResult, quote

from sharecam_ros.cameras.address import Login
from sharecam_ros.cameras.errors import CameraError, LoginRefused, Silence
from sharecam_ros.cameras.http.authentication import Challenge, choose_challenge
from sharecam_ros.exceptions import InputError

__all__ = ["BadReply", "HttpClient", "HttpReply"]

MAX_REPLY_BYTES = 1 << 20
_MAX_SHOWN_CHARACTERS = 200
_SLICE_SEC = 0.05  # How soon a wait notices that it should give way.
_CERTIFICATE = re.compile(r"-----BEGIN CERTIFICATE-----[^-]*-----END CERTIFICATE-----")


class BadReply(CameraError):
    """The camera's reply makes no sense."""


class HttpReply(NamedTuple):
    status: int
    headers: Message
    body: bytes


class _Receiver(io.RawIOBase):
    """Takes the place of a socket in an HTTPResponse, and enforces the limits on all it reads."""

    def __init__(
        self, link: socket.socket, timeout_sec: float, check: Callable[[], None] | None
    ) -> None:
        self._link, self._timeout_sec, self._check = link, timeout_sec, check
        self._deadline_sec, self._received = time.monotonic() + timeout_sec, 0
        self.endless = False
        """If true, the only limit is on the time between two bytes."""

    def makefile(self, _mode: str) -> io.BufferedReader:
        return io.BufferedReader(self)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        self._link.settimeout(_SLICE_SEC)
        if self.endless:
            self._deadline_sec, self._received = time.monotonic() + self._timeout_sec, 0
        while time.monotonic() < self._deadline_sec:
            if self._check:
                self._check()
            with contextlib.suppress(TimeoutError):
                count = self._link.recv_into(buffer)
                self._received += count
                if self._received > MAX_REPLY_BYTES and not self.endless:
                    raise HTTPException(f"it is longer than {MAX_REPLY_BYTES} bytes")
                return count
        raise TimeoutError(f"no whole reply within {self._timeout_sec:g} s")


class HttpClient:
    """Requests to the host and port of `url`, with HTTPS if its scheme ends in "s".

    `certificate_file` holds the camera's own certificate, or that of the authority that signed it.
    `give_way` raises if a stop is waiting, so that nothing is sent, or sent again, after that stop.
    Requests may come from several threads. They raise `Silence` if the camera cannot be reached,
    and `BadReply` or another `CameraError` if it cannot be understood or trusted.
    """

    def __init__(
        self,
        url: SplitResult,
        login: Login,
        certificate_file: str = "",
        timeout_sec: float = 3.0,
        give_way: Callable[[], None] = lambda: None,
    ) -> None:
        self.secure = url.scheme.endswith("s")
        try:
            self.host = (url.hostname or "").encode("idna").decode()
        except UnicodeError:
            self.host = ""
        if not re.fullmatch(r"[\w.:%-]+", self.host):
            raise InputError(f"the camera's URL needs a host, as in {url.scheme}://192.168.1.64")
        self._port = url.port or (443 if self.secure else 80)
        self._authority = self.authority(url.port)
        self.origin = f"{'https' if self.secure else 'http'}://{self._authority}"
        self.login, self._timeout_sec, self._give_way = login, timeout_sec, give_way
        self.challenge: Challenge | None = None
        """How the camera asked for a login, if it did."""
        self._certificate_file = certificate_file
        self._idle: list[socket.socket] = []

    def authority(self, port: int | None) -> str:
        """The camera's host with this port, as written in a URL."""
        return (f"[{self.host}]" if ":" in self.host else self.host) + (f":{port}" if port else "")

    def request(
        self,
        path: str,
        body: Callable[[], bytes] | None = None,
        content_type: str = "",
        *,
        query: bool = False,
        urgent: bool = False,
        anonymous: bool = False,
    ) -> HttpReply:
        """GET a path, or POST to it. A 401 is returned only if the login did not help.

        Args:
            body: Called for each exchange, since a body may hold a nonce.
            query: It changes nothing, so the wait for its reply gives way to a stop too.
            urgent: For a stop. It takes a new connection, in case the old one is dead, and is
                still delivered if the link returns after we gave up.
            anonymous: Do not try the login.
        """
        if urgent:
            self.close()
        for _ in range(2):
            message = partial(self._message, path, body, content_type, anonymous)
            with self._exchange(message, query, urgent) as (response, _receiver):
                reply = HttpReply(response.status, response.headers, _read_all(response))
            if anonymous or not self._learn_login(reply.status, reply.headers):
                break
        else:
            self.challenge = None  # An old challenge would make the next try cost two attempts.
        return reply

    @contextlib.contextmanager
    def stream(self, path: str) -> Iterator[HTTPResponse]:
        """GET a reply that has no end, such as MJPEG. The caller must bound what it keeps."""
        for _ in range(2):
            with self._exchange(partial(self._message, path)) as (response, receiver):
                if response.status == 200:
                    receiver.endless = True
                    yield response
                    return
            if not self._learn_login(response.status, response.headers):
                break
        self.challenge = None
        raise self.error_for(HttpReply(response.status, response.headers, b""))

    def close(self) -> None:
        """Drop the open connection. The next request makes a new one."""
        while link := self._take_idle():
            link.close()

    def error_for(self, reply: HttpReply) -> CameraError:
        """What to tell the user about a reply whose status is not success."""
        if reply.status in (401, 403):
            return self.refusal()
        if reply.status // 100 == 3:
            secure = reply.headers.get("Location", "").startswith("https:") and not self.secure
            advice = 'add an "s" to the scheme, for HTTPS' if secure else "give its own address"
            return CameraError(f"{self.origin} redirects, which is not followed: {advice}")
        return BadReply(
            f"{self.origin} answers with HTTP status {reply.status}: "
            "check the URL's scheme and port, or wait if the camera is starting"
        )

    def refusal(self, advice: str = "") -> LoginRefused:
        """The error for a login that is missing or wrong."""
        if not (self.login.username and self.login.password):
            return LoginRefused(
                f"{self.origin} needs a user name and a password: set username, and password_file "
                "or the variable SHARECAM_PASSWORD"
            )
        return LoginRefused(
            f"{self.origin} refused the login of {self.login.username!r}: the user name or the "
            f"password is wrong, or the account may not steer the camera{advice}"
        )

    def shown(self, text: str) -> str:
        """A camera's own words, made fit for a log: short, on one line and without the password."""
        if password := self.login.password:
            for form in (password, quote(password, safe="", errors="replace")):
                text = text.replace(form, "***")
        words = "".join(c if c.isprintable() else " " for c in text[:_MAX_SHOWN_CHARACTERS])
        return " ".join(words.split())

    def _learn_login(self, status: int, headers: Message) -> bool:
        """Keep the challenge of a 401. Return whether the request is worth sending again."""
        challenge = choose_challenge(", ".join(map(str, headers.get_all("WWW-Authenticate", []))))
        if status != 401 or not challenge or not self.login.username:
            return False
        self.challenge = challenge
        return True

    @contextlib.contextmanager
    def _exchange(
        self, message: Callable[[], bytes], query: bool = False, urgent: bool = False
    ) -> Iterator[tuple[HTTPResponse, _Receiver]]:
        """Send one request. The connection is kept if the caller reads the whole reply."""
        link, check = self._take_idle(), None if urgent else self._give_way
        try:
            for reused in (True, False) if link else (False,):
                link = link if reused and link else self._open()
                # An abandoned move must not arrive when the cable is back, after a stop.
                link.setsockopt(
                    socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", not urgent, 0)
                )
                receiver = _Receiver(link, self._timeout_sec, check if query else None)
                response = HTTPResponse(receiver)  # type: ignore[arg-type]
                if check:
                    check()
                try:
                    link.settimeout(self._timeout_sec)
                    link.sendall(message())
                    response.begin()
                    break
                except (ConnectionError, ssl.SSLEOFError, ssl.SSLZeroReturnError):
                    link.close()  # Cameras close idle connections without notice.
                    if not reused:
                        raise
            yield response, receiver
            if link and response.isclosed():
                link.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 0, 0))
                if not response.will_close:
                    self._idle.append(link)
                    link = None
        except ssl.SSLCertVerificationError as error:
            raise CameraError(
                f"the certificate of {self.origin} is not trusted ({error.verify_message}): save "
                "the camera's own certificate as a PEM file, and set certificate_file"
            ) from None
        except OSError as error:
            if isinstance(error, ssl.SSLError) and error.errno == ssl.SSL_ERROR_SSL:
                raise CameraError(
                    f"HTTPS with {self.origin} failed ({error.reason}): check the scheme and port"
                ) from None
            raise Silence(
                f"no answer from {self.origin} ({error.strerror or error}): "
                "check the address and port, and the camera's power and cable"
            ) from None
        except HTTPException as error:  # The texts of its subclasses quote the reply.
            cause = error if type(error) is HTTPException else "it is cut short, or is not HTTP"
            raise BadReply(
                f"cannot read the reply of {self.origin} ({cause}): check the scheme and port"
            ) from None
        finally:
            if link:
                link.close()

    def _message(
        self,
        path: str,
        body: Callable[[], bytes] | None = None,
        content_type: str = "",
        anonymous: bool = False,
    ) -> bytes:
        method, content = ("POST", body()) if body else ("GET", b"")
        path = quote(path, safe="/?&=%,:;@+!$'()*", errors="replace")
        lines = [f"{method} {path} HTTP/1.1", f"Host: {self._authority}", "User-Agent: sharecam"]
        if body:
            lines += [f"Content-Type: {content_type}", f"Content-Length: {len(content)}"]
        if (challenge := self.challenge) and not anonymous:
            lines.append(f"Authorization: {challenge.answer(self.login, method, path)}")
        return "\r\n".join([*lines, "", ""]).encode("latin-1") + content

    def _take_idle(self) -> socket.socket | None:
        with contextlib.suppress(IndexError):
            return self._idle.pop()
        return None

    def _open(self) -> socket.socket:
        if not self.secure:
            return self._connect()
        if not self._certificate_file:
            return ssl.create_default_context().wrap_socket(
                self._connect(), server_hostname=self.host
            )
        # A camera's own certificate seldom names its address, and may be out of date. It is
        # trusted if it is the very one in the file. Any other must pass all the usual checks.
        trusted = _read_certificates(self._certificate_file)
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        link = context.wrap_socket(self._connect(), server_hostname=self.host)
        if link.getpeercert(binary_form=True) in trusted:
            return link
        link.close()
        context = ssl.create_default_context(cadata=b"".join(trusted))
        return context.wrap_socket(self._connect(), server_hostname=self.host)

    def _connect(self) -> socket.socket:
        return socket.create_connection((self.host, self._port), self._timeout_sec)


def _read_all(response: HTTPResponse) -> bytes:
    """Read in pieces, since `read()` would allocate whatever length the reply claims."""
    try:
        body = b"".join(iter(lambda: response.read(1 << 16), b""))
    except ValueError:
        raise HTTPException("a chunk has a negative length") from None
    if response.length:
        raise HTTPException("it is cut short")
    return body


def _read_certificates(path: str) -> list[bytes]:
    try:
        with Path(path).expanduser().open(encoding="latin-1") as file:
            found = _CERTIFICATE.findall(file.read(MAX_REPLY_BYTES))
        certificates = [ssl.PEM_cert_to_DER_cert(text) for text in found]
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(cadata=b"".join(certificates))
    except (ssl.SSLError, ValueError):
        raise InputError(f"the certificate_file {path} holds no certificate in PEM form") from None
    except OSError as error:
        raise InputError(f"cannot read the certificate_file {path}: {error.strerror}") from None
    return certificates
