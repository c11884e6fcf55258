"""All that visitors see of the camera's pictures. Each passes the masks first."""

import asyncio
import contextlib
import math
import time
from collections.abc import Callable

from sharecam_ros.geometry import Pose
from sharecam_ros.imaging.video import VideoPicture
from sharecam_ros.web.backdrop import Backdrop
from sharecam_ros.web.h264 import H264Encoder, missing_encoder
from sharecam_ros.web.h264_video import H264Video
from sharecam_ros.web.jpeg_video import JpegVideo
from sharecam_ros.web.masks import VideoMasker
from sharecam_ros.web.places import Zone
from sharecam_ros.web.pose_history import PoseHistory
from sharecam_ros.web.settings import WebSettings
from sharecam_ros.web.visitor import Visitor

__all__ = ["Media"]

_STALE_AFTER_SEC = 3.0
_PAINT_SEC = 0.5


class Media:
    """The two kinds of video, the snapshot and the panorama. Nothing is shown before `set_zones`.

    Attributes:
        h264: None if only JPEG is served.
        problem: Why the last picture could not be shown. Empty if it could.
    """

    def __init__(
        self,
        settings: WebSettings,
        backdrop: Backdrop,
        announce: Callable[[str], None],
        warn: Callable[[str], None],
    ) -> None:
        self.problem = ""
        self.backdrop = backdrop
        self._announce, self._warn = announce, warn
        self._history = PoseHistory(settings.video_delay)
        self.masker = VideoMasker(self._history, self._show)
        self._picture: VideoPicture | None = None
        self._shown_at = -math.inf
        self._started = asyncio.Event()
        self._early: VideoPicture | None = None
        self.jpeg = JpegVideo(self._newest, self._report)
        self.h264: H264Video | None = None
        if settings.video_kbps and (cause := missing_encoder()):
            warn(f"The video is JPEG, which takes far more bandwidth than H.264: {cause}")
        elif settings.video_kbps:
            encoder = H264Encoder(settings.video_width, settings.video_kbps)
            self.h264 = H264Video(encoder, self._newest, self._report)
        self._videos: list[JpegVideo | H264Video] = [
            video for video in (self.jpeg, self.h264) if video is not None
        ]
        self._painter = asyncio.create_task(self._paint())

    @property
    def live(self) -> bool:
        """Whether pictures are coming, and can be shown."""
        return not self.problem and self._newest() is not None

    def set_zones(self, zones: tuple[Zone, ...] | None) -> None:
        """Mask these zones from now on, or everything if they are unknown."""
        if zones != self.masker.zones:
            self.masker.zones, self._picture = zones, None
            self.backdrop.set_zones(zones)
            self._announce(self.backdrop.message())
        self._started.set()
        if early := self._early:
            self._early = None
            self.masker.offer(early)

    def set_pose(self, stamp_ns: int, pose: Pose | None) -> None:
        """Take a measurement of the head, or None if its pose is unknown."""
        self._history.add(stamp_ns, pose)
        self.masker.release()

    def set_picture(self, picture: VideoPicture) -> None:
        """Take the camera's next picture."""
        if self._started.is_set():
            self.masker.offer(picture)
        else:
            self._early = picture

    async def snapshot(self) -> bytes | None:
        """Return the newest picture as JPEG, or None if there is no video."""
        await self._started.wait()
        picture = self._newest()
        return await self.jpeg.encode(picture) if picture else None

    async def panorama(self) -> bytes | None:
        """Return the panorama as JPEG, or None if there is none yet."""
        await self._started.wait()
        return await self.backdrop.jpeg()

    def clear_panorama(self) -> None:
        """Forget what the video has filled in."""
        self.backdrop.clear()
        self._announce(self.backdrop.message())

    def forget(self, visitor: Visitor) -> None:
        """Drop a visitor that has left."""
        for video in self._videos:
            video.forget(visitor)

    async def close(self) -> None:
        """End all work."""
        for video in self._videos:
            video.stop()
        self._painter.cancel()
        with contextlib.suppress(asyncio.CancelledError):
            await self._painter

    def _newest(self) -> VideoPicture | None:
        return self._picture if time.monotonic() - self._shown_at < _STALE_AFTER_SEC else None

    def _show(self, picture: VideoPicture) -> None:
        self._picture, self._shown_at = picture, time.monotonic()
        for video in self._videos:
            video.poke()

    def _report(self, cause: str) -> None:
        self.problem = cause and f"Cannot show the video: {cause}"
        if cause:
            self._warn(self.problem)

    async def _paint(self) -> None:
        while self.backdrop.fills:
            picture, zones, blind = self._newest(), self.masker.zones, self.masker.blind
            await asyncio.sleep(_PAINT_SEC)  # For the poses that follow the picture.
            if picture and not blind and zones == self.masker.zones:
                poses = self._history.around(picture.stamp_ns)
                if poses and (message := await self.backdrop.paint(picture, poses)):
                    self._announce(message)
