"""What the parameter `video` can name, and how each kind is read."""

import time
from collections.abc import Generator, Iterator
from contextlib import closing
from pathlib import Path
from urllib.parse import SplitResult, quote, unquote

import numpy as np

from sharecam_ros.cameras.address import Login, split_url
from sharecam_ros.cameras.errors import CameraError, LoginRefused, Silence
from sharecam_ros.cameras.http.client import HttpClient
from sharecam_ros.cameras.video.ffmpeg import decode_video
from sharecam_ros.cameras.video.mjpeg import split_jpegs
from sharecam_ros.cameras.video.redirect import redirects
from sharecam_ros.exceptions import InputError
from sharecam_ros.extras import require
from sharecam_ros.imaging.panorama import BUILTIN, MAX_PIXELS
from sharecam_ros.imaging.pictures import open_picture, to_rgb, upright
from sharecam_ros.imaging.scene import HARBOUR
from sharecam_ros.imaging.video import VideoPicture
from sharecam_ros.redaction import redact

__all__ = ["VideoSource"]

_Pictures = Generator[VideoPicture | None, None, None]

_SCHEMES = ("rtsp", "rtsps", "http", "https", "rtmp", "srt", "tcp", "udp")
_PHOTO_SUFFIXES = (".jpg", ".jpeg", ".png", ".tif", ".tiff", ".webp", ".bmp")
_PHOTO_PERIOD_SEC = 1 / 30
_MAX_LOGIN_CHARACTERS = 127  # FFmpeg cuts a longer one short.
# This release is known to check the certificate of rtsps, and to drop the login at a redirect.
_CAREFUL_LIBAVFORMAT = 62, 12, 103
# By default FFmpeg studies a stream for two seconds before it gives the first picture.
_RTSP_OPTIONS = {
    "rtsp_transport": "tcp",
    "allowed_media_types": "video",
    "probesize": "32",
    "analyzeduration": "0",
}


class VideoSource:
    """A stream's URL, a video file, a photo, a webcam such as /dev/video0, or `builtin`.

    Raises InputError if `video` is none of these. Nothing is opened yet.
    """

    def __init__(self, video: str, certificate_file: str = "") -> None:
        self.url, self.login = split_url(video if "://" in video else "")
        """The URL's parts without its login, and the login. Both are empty for a file."""
        self.name = redact(self.url.geturl() or video)
        self._certificate_file = certificate_file
        self._path: Path | None = None
        if self.url.scheme in ("", "file"):
            path = Path(unquote(self.url.path) or video).expanduser()
            self._path = HARBOUR if video == BUILTIN else path
            if not (self._is_webcam or self._path.is_file()):
                raise InputError(f"the video {self.name} is not a file, a webcam or a URL")
        elif self.url.scheme not in _SCHEMES or not self.url.hostname:
            raise InputError(
                f"the video {self.name} needs a host, and one of the schemes {', '.join(_SCHEMES)}"
            )

    def pictures(self, login: Login) -> _Pictures:
        """Connect, and yield the pictures as they come, with None for any other sign of life.

        A file starts again at its end. Raises CameraError or InputError when the video fails.
        """
        try:
            yield from self._read_file(self._path) if self._path else self._read_url(login)
        except LoginRefused:
            raise LoginRefused(
                f"the user name {login.username!r} or its password is wrong"
                if login.username
                else "it needs a login: write its URL as SCHEME://USER@HOST/PATH, and set "
                "password_file or the variable SHARECAM_PASSWORD"
            ) from None
        except Silence as error:
            if not self.url.scheme.startswith("rtsp"):
                raise
            trust = ", that certificate_file is right" if self.url.scheme == "rtsps" else ""
            advice = f"check that the URL is right{trust}, and that the camera takes another viewer"
            raise Silence(f"{error}: {advice}") from None

    @property
    def _is_webcam(self) -> bool:
        return str(self._path).startswith(("/dev/video", "/dev/v4l/"))

    def _read_file(self, path: Path) -> Iterator[VideoPicture | None]:
        if self._is_webcam:
            yield from decode_video(str(path), {}, live=True, device="v4l2")
        elif path.suffix.lower() in _PHOTO_SUFFIXES:
            with path.open("rb") as file, open_picture(file, MAX_PIXELS) as image:
                pixels = np.asarray(to_rgb(upright(image)))
            photo = VideoPicture(lambda: pixels)
            while True:
                yield photo
                time.sleep(_PHOTO_PERIOD_SEC)
        else:
            while True:
                count = 0
                for picture in decode_video(f"file:{path}", {}, live=False):
                    count += picture is not None
                    yield picture
                if not count:
                    raise CameraError("it holds no picture that can be decoded")
                time.sleep(_PHOTO_PERIOD_SEC)

    def _read_url(self, login: Login) -> Iterator[VideoPicture | None]:
        url, options = self.url, {"tls_verify": "1"}
        if self._certificate_file:
            options["ca_file"] = str(Path(self._certificate_file).expanduser())
        is_http = url.scheme.startswith("http")
        if is_http:
            path = (url.path or "/") + (f"?{url.query}" if url.query else "")
            client = HttpClient(url, login, self._certificate_file)
            with closing(client), client.stream(path) as reply:
                if reply.headers.get_content_maintype() == "multipart":
                    for jpeg in split_jpegs(iter(lambda: reply.read1(1 << 16), b"")):
                        yield VideoPicture(jpeg) if jpeg else None
                    return
            # Anything else is read without the login, since FFmpeg would hand that to a proxy.
            if client.challenge:
                raise CameraError("over HTTP, only MJPEG is read with a login: use RTSP")
        elif url.scheme.startswith("rtsp"):
            options |= _RTSP_OPTIONS
            url = _with_login(url, login)
        yield from decode_video(url.geturl(), options, live=not is_http)


def _with_login(url: SplitResult, login: Login) -> SplitResult:
    """Return an RTSP URL with the login in it, unless FFmpeg would give that away."""
    if require("av", "video").library_versions["libavformat"] < _CAREFUL_LIBAVFORMAT:
        if url.scheme == "rtsps":
            raise CameraError("this FFmpeg may check no certificate: pip install 'av>=18.1.1'")
        if login.username and redirects(url, login):
            raise CameraError("it redirects, which is not followed: give the stream's own address")
    if not login.username:
        return url
    escaped = f"{quote(login.username, safe='')}:{quote(login.password, safe='')}"
    if len(escaped) > _MAX_LOGIN_CHARACTERS:
        raise CameraError("the user name and password are too long for FFmpeg")
    return url._replace(netloc=f"{escaped}@{url.netloc}")
