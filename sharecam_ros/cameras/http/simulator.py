"""The HTTP side of a simulated camera: the server, its login, its video and its faults."""

import base64
import contextlib
import math
import secrets
import socket
import ssl
import threading
import time
from abc import abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import ClassVar, NamedTuple

from sharecam_ros.cameras.http.authentication import digest_response, parse_schemes
from sharecam_ros.cameras.simulation.head import SimulatedHead
from sharecam_ros.cameras.simulation.simulator import NETWORK_FAULTS, CameraSimulator
from sharecam_ros.exceptions import InputError
from sharecam_ros.geometry import Pose

__all__ = ["HttpSimulator", "Served"]

_MAX_REQUEST_BYTES = 1 << 16
_PICTURE_PERIOD_SEC = 1 / 20
_CUT = {"unplug", "power_cycle"}
_MUTE = {"silence", "no_replies"}


class Served(NamedTuple):
    """What a simulator answers."""

    status: int
    text: str = ""
    content_type: str = "text/plain"
    challenge: bool = False
    """Whether to ask for an HTTP login."""


class HttpSimulator(CameraSimulator):
    """A camera on 127.0.0.1.

    Args:
        head: The motors and the lens.
        port: 0 takes a free one.
        username, password: The one account. With no user name, no login is needed.
        http_logins: What a 401 offers, in order: "basic", or a digest algorithm such as "MD5".
        tls: A server context, for HTTPS.
        video_url: The stream to advertise, if the protocol can.
        pictures: Gives the newest JPEG, for the MJPEG stream at /mjpg/video.mjpg.
    """

    scheme: ClassVar[str]
    faults: ClassVar[Mapping[str, str]] = {
        **NETWORK_FAULTS,
        "garbage": "Commands run, but the replies hold nonsense.",
        "cut_replies": "Commands run, but the replies break off half way.",
        "drip": "Commands run, but the replies come at ten bytes a second.",
        "overloaded": "Every request gets the status 503.",
    }

    def __init__(
        self,
        head: SimulatedHead | None = None,
        *,
        port: int = 0,
        username: str = "",
        password: str = "",
        http_logins: Iterable[str] = ("MD5",),
        tls: ssl.SSLContext | None = None,
        video_url: str = "",
        pictures: Callable[[], bytes | None] | None = None,
    ) -> None:
        super().__init__()
        self.head, self.port = head or SimulatedHead(), port
        self.username, self.password, self.http_logins = username, password, tuple(http_logins)
        self.tls, self.video_url, self.pictures = tls, video_url, pictures
        self.wrong_logins = 0
        """How many attempts a real camera would have counted towards locking the account."""
        self.commands: deque[str] = deque(maxlen=1000)
        """The latest commands that were run, without the queries."""
        self._nonce = secrets.token_hex(16)
        self._server: ThreadingHTTPServer | None = None
        self._links: set[socket.socket] = set()

    @abstractmethod
    def answer(self, path: str, body: str, logged_in: bool) -> Served:
        """Run one request. `logged_in` is true if HTTP's login succeeded, or none is needed."""

    def start(self) -> None:
        try:
            self._server = _Server(self)
        except (OSError, OverflowError) as error:
            raise InputError(f"cannot serve on port {self.port}: {error}") from None
        self.port = self._server.server_port
        self.url = f"{self.scheme}{'s' if self.tls else ''}://127.0.0.1:{self.port}"
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()

    def close(self) -> None:
        server, self._server = self._server, None
        if server:
            server.shutdown()
            self._cut_links()
            server.server_close()

    def view(self) -> Pose | None:
        return None if "power_cycle" in self.active_faults else self.head.pose

    def inject(self, fault: str, duration_sec: float = math.inf) -> None:
        super().inject(fault, duration_sec)
        if fault in _CUT:
            self._cut_links()
        if fault == "power_cycle":
            self._nonce = secrets.token_hex(16)
            self.head.reset()

    def _cut_links(self) -> None:
        for link in self._links.copy():
            with contextlib.suppress(OSError):
                socket.socket.shutdown(link, socket.SHUT_RDWR)

    def _challenges(self) -> list[str]:
        digest = f'Digest realm="camera", nonce="{self._nonce}", qop="auth", algorithm='
        return [
            'Basic realm="camera"' if login == "basic" else digest + login
            for login in self.http_logins
        ]

    def _logs_in(self, header: str, method: str, path: str) -> bool:
        if not self.username:
            return True
        scheme, fields = next(iter(parse_schemes(header)), ("", {}))
        if scheme == "basic" and scheme in self.http_logins:
            pair = f"{self.username}:{self.password}".encode()
            right = header.split()[-1] == base64.b64encode(pair).decode()
        elif fields.get("nonce") == self._nonce and fields["uri"].endswith(path):
            right = (
                fields.get("algorithm", "MD5") in self.http_logins
                and fields["username"].encode("latin-1") == self.username.encode()
                and fields["response"] == digest_response(fields, method, self.password)
            )
        else:
            return False
        self.wrong_logins += not right
        return right


class _Server(ThreadingHTTPServer):
    def __init__(self, camera: HttpSimulator) -> None:
        self.camera = camera
        super().__init__(("127.0.0.1", camera.port), _Handler)

    def finish_request(self, link: socket.socket, address: object) -> None:  # type: ignore[override]
        camera = self.camera
        with contextlib.suppress(OSError):  # The client has gone.
            if camera.tls:
                link = camera.tls.wrap_socket(link, server_side=True)
            camera._links.add(link)
            try:
                if camera._server and not camera.active_faults & _CUT:
                    _Handler(link, address, self)
            finally:
                camera._links.discard(link)
                link.close()


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    timeout = 60

    def log_message(self, *_: object) -> None:
        pass

    def do_GET(self) -> None:
        camera = self.server.camera
        faults = camera.active_faults
        try:
            length = int(self.headers.get("Content-Length", 0))
            if not 0 <= length <= _MAX_REQUEST_BYTES:
                raise ValueError(length)
            body = self.rfile.read(length).decode()
            if faults & {"silence", "overloaded", *_CUT}:
                return self._send(Served(503), faults)
            header = self.headers.get("Authorization", "")
            logged_in = camera._logs_in(header, self.command, self.path)
            if self.path.partition("?")[0] != "/mjpg/video.mjpg" or not camera.pictures:
                self._send(camera.answer(self.path, body, logged_in), faults)
            elif logged_in:
                self._send_video(camera.pictures)
            else:
                self._send(Served(401, challenge=True), faults)
        except (ValueError, LookupError):
            self.send_error(400)
        return None

    do_POST = do_GET

    def _send(self, served: Served, faults: set[str]) -> None:
        camera = self.server.camera
        self.close_connection |= bool(faults & {"cut_replies", *_MUTE, *_CUT})
        if faults & (_MUTE | _CUT):
            while camera._server and camera.active_faults & _MUTE:
                time.sleep(0.02)
            return
        content = served.text.encode()
        if "garbage" in faults:
            content = secrets.token_bytes(len(content))
        lines = [f"HTTP/1.1 {served.status} {self.responses[served.status][0]}"]
        if served.status != 204:
            lines += [f"Content-Type: {served.content_type}", f"Content-Length: {len(content)}"]
        if served.challenge:
            lines += [f"WWW-Authenticate: {offer}" for offer in camera._challenges()]
        reply = "\r\n".join([*lines, "", ""]).encode() + content
        while reply and "drip" in camera.active_faults:
            reply = reply[self.wfile.write(reply[:1]) :]
            time.sleep(0.1)
        self.wfile.write(reply[: len(reply) // 2] if "cut_replies" in faults else reply)

    def _send_video(self, pictures: Callable[[], bytes | None]) -> None:
        self.send_response(200)
        self.send_header("Content-Type", "multipart/x-mixed-replace; boundary=picture")
        self.send_header("Connection", "close")
        self.end_headers()
        while self.server.camera._server:
            due_sec = time.monotonic() + _PICTURE_PERIOD_SEC
            if not self.server.camera.active_faults & _MUTE and (jpeg := pictures()):
                part = b"--picture\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n%b\r\n"
                self.wfile.write(part % (len(jpeg), jpeg))
            time.sleep(max(0.0, due_sec - time.monotonic()))
