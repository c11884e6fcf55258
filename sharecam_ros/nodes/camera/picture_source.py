"""Where the camera node gets its pictures: from a stream, or else from `source/image_raw`."""

import time
from collections.abc import Callable

from rclpy.node import Node

from sharecam_ros.cameras import Backend
from sharecam_ros.cameras.address import Login, find_login
from sharecam_ros.cameras.video.reader import VideoReader
from sharecam_ros.cameras.video.video_source import VideoSource
from sharecam_ros.exceptions import InputError
from sharecam_ros.imaging.video import VideoPicture
from sharecam_ros.nodes.common.picture_subscriber import PictureSubscriber

__all__ = ["PictureSource"]

_TOPIC = "source/image_raw"
_SILENCE_SEC = 3.0
_LINGER_SEC = 2.0  # A subscriber that changes its QoS is gone for a moment.


class PictureSource:
    """Calls `deliver` with each picture, from any thread, while pictures are wanted."""

    def __init__(
        self, node: Node, backend: Backend, deliver: Callable[[VideoPicture], None]
    ) -> None:
        self._node, self._backend, self._deliver = node, backend, deliver
        self._topic = node.resolve_topic_name(_TOPIC)  # So a remapping covers /compressed too.
        if self._topic == node.resolve_topic_name("image_raw"):
            raise InputError(f"{_TOPIC} and image_raw must be two topics, not both {self._topic}")
        self._reader: VideoReader | None = None
        self._subscriber: PictureSubscriber | None = None
        self._reported_url = self._url_problem = ""
        self._wanted_until_sec = self._alive_sec = time.monotonic()
        if backend.settings.video not in ("auto", "none", ""):
            self._open(backend.settings.video)

    @property
    def exists(self) -> bool:
        """Whether there is a stream, or a publisher of the source's topics."""
        topics = self._topic, self._node.resolve_topic_name(f"{self._topic}/compressed")
        return bool(self._reader) or any(map(self._node.count_publishers, topics))

    @property
    def problem(self) -> str:
        """Why no pictures come, although they are wanted."""
        silent = time.monotonic() - self._alive_sec > _SILENCE_SEC
        if self._reader and self._reader.wanted:
            waiting = f"waiting for a picture from {self._reader.source.name}"
            return self._reader.problem or (waiting if silent else "")
        if self._subscriber and silent:
            return f"no picture on {self._topic} or its compressed topic: is its node running?"
        return self._url_problem

    def update(self, wanted: bool, reported_url: str) -> None:
        """Start or stop reading. `reported_url` is where the camera says that its video is."""
        if self._backend.settings.video == "auto" and reported_url != self._reported_url:
            self._reported_url, self._url_problem = reported_url, ""
            self.close()
            try:
                if "://" in reported_url and not reported_url.lower().startswith("file:"):
                    self._open(reported_url)
            except InputError as error:
                self._url_problem = str(error)
        now_sec = time.monotonic()
        if wanted:
            self._wanted_until_sec = now_sec + _LINGER_SEC
        elif not (wanted := now_sec < self._wanted_until_sec):
            self._alive_sec = now_sec
        if self._reader:
            self._reader.wanted = wanted
        elif wanted and not self._subscriber:
            self._subscriber = PictureSubscriber(self._node, self._topic, self._on_picture)
        elif not wanted:
            self.close()

    def close(self) -> None:
        if part := self._reader or self._subscriber:
            part.close()
        self._reader = self._subscriber = None

    def _open(self, video: str) -> None:
        source = VideoSource(video, self._backend.settings.certificate_file)
        self._reader = VideoReader(source, lambda: self._login(source), self._on_picture)

    def _login(self, source: VideoSource) -> Login:
        """The camera's login goes to another host only if the user's own URL asks for that."""
        backend, own = self._backend, source.login
        if own.password:
            return own
        if own.username and backend.settings.video != "auto":
            return Login(own.username, find_login(Login(), backend.settings).password)
        return backend.login() if backend.url.hostname in (None, source.url.hostname) else Login()

    def _on_picture(self, picture: VideoPicture) -> None:
        self._alive_sec = time.monotonic()
        self._deliver(picture)
