"""The thread that reads a video while it is wanted, and connects again after every fault."""

import threading
import time
from collections.abc import Callable
from contextlib import closing, suppress

from sharecam_ros.cameras.address import Login
from sharecam_ros.cameras.errors import CameraError, LoginRefused, Silence
from sharecam_ros.cameras.video.video_source import VideoSource
from sharecam_ros.exceptions import InputError
from sharecam_ros.imaging.video import VideoPicture
from sharecam_ros.redaction import redact

__all__ = ["VideoReader"]

_RETRY_SEC = 1.0
_LONGEST_LOGIN_WAIT_SEC = 900.0
_LONGEST_GAP_SEC = 30.0  # Some cameras send a key frame only every 10 s or more.


class VideoReader:
    """Calls `deliver` with each picture, on a thread of its own, while `wanted` is true.

    `deliver` must return at once. `login` is called for each connection, so that a password can be
    corrected.
    """

    def __init__(
        self,
        source: VideoSource,
        login: Callable[[], Login],
        deliver: Callable[[VideoPicture], None],
    ) -> None:
        self.source, self._login, self._deliver = source, login, deliver
        self.wanted = False
        self.problem = ""
        """Why the last connection failed, until the next picture."""
        self._refused_logins = 0
        self._closing = threading.Event()
        threading.Thread(target=self._run, name="video", daemon=True).start()

    def close(self) -> None:
        """End the thread soon. This does not wait for a connection that hangs."""
        self._closing.set()

    def _run(self) -> None:
        while not self._closing.wait(0.02):
            if not self.wanted:
                continue
            login = Login()
            try:
                self._read(login := self._login())
            except Exception as error:  # An unattended camera must outlive even our own mistakes.
                known = isinstance(error, CameraError | InputError | OSError)
                cause = str(error) if known else f"internal error: {type(error).__name__}"
                self.problem = redact(f"no video from {self.source.name} ({cause})")
                if isinstance(error, LoginRefused):
                    self._wait_for_another(login)
                else:
                    self._closing.wait(_RETRY_SEC)

    def _read(self, login: Login) -> None:
        picture_sec = time.monotonic()
        with closing(self.source.pictures(login)) as pictures:
            for picture in pictures:
                if self._closing.is_set() or not self.wanted:
                    return
                if picture:
                    picture_sec, self.problem, self._refused_logins = time.monotonic(), "", 0
                    self._deliver(picture)
                elif time.monotonic() - picture_sec > _LONGEST_GAP_SEC:
                    raise CameraError("it sends no picture that can be decoded")
        raise Silence("the stream has ended")

    def _wait_for_another(self, refused: Login) -> None:
        """Cameras lock accounts, so each wait is twice the last. A new password ends it."""
        wait_sec = LoginRefused.retry_sec * 2 ** min(self._refused_logins, 16)
        self._refused_logins += 1
        deadline_sec = time.monotonic() + min(wait_sec, _LONGEST_LOGIN_WAIT_SEC)
        while not self._closing.wait(_RETRY_SEC) and time.monotonic() < deadline_sec:
            with suppress(InputError):
                if self._login() != refused:
                    return
