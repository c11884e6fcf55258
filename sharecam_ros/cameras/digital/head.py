"""A head with no motors: it glides over a wide picture, and cuts views from it."""

import math
import time

from sharecam_ros.cameras.contract import Axis, Backend, Capabilities, Position
from sharecam_ros.cameras.digital.assumptions import (
    GUESSED_HFOV_RAD,
    ideal_lens,
    looks_like_a_sphere,
)
from sharecam_ros.cameras.digital.glide import Glide
from sharecam_ros.cameras.digital.reach import Reach
from sharecam_ros.cameras.digital.settings import DigitalSettings, DigitalZoomSettings
from sharecam_ros.cameras.errors import CameraError, Silence, Starting
from sharecam_ros.cameras.optics import ZoomTable
from sharecam_ros.geometry import Pose, clamp, nearest_turn, wrap
from sharecam_ros.imaging.projections import Equirectangular, LensModel, Projection, WidePicture
from sharecam_ros.imaging.video import VideoPicture

__all__ = ["DigitalHead"]

_FASTEST_RAD_SEC = 3.0


class DigitalHead(Backend):
    """Its position is pan and tilt in radians, and the zoom from 0 to 1.

    With `DigitalZoomSettings` it is only the zoom of another head, and views have the source's
    shape. Whoever reads the source fills in the attributes that describe it.
    """

    settings_type = DigitalSettings
    poll_pauses_sec = (0.02, 0.04)

    def __init__(self, url: str, settings: DigitalZoomSettings) -> None:
        super().__init__(url, settings)
        self.is_whole_camera = isinstance(settings, DigitalSettings)
        self.source_lens: LensModel | None = None
        self.source_size: tuple[int, int] | None = None
        self.source_problem = ""
        """Why no pictures come."""
        self.lens_problem = (
            "nothing usable on source/camera_info: calibrate the camera, or set source_hfov, or "
            "set projection to equirectangular"
        )
        ranges = (settings.pan_range, settings.tilt_range) if self.is_whole_camera else ((), ())
        self._glide = Glide([*(clamp(0.0, *sorted(ends or (0, 0))) for ends in ranges), 0.0])
        self._optics: tuple[Reach, ZoomTable] | None = None
        self._wide: tuple[VideoPicture, Projection, WidePicture] | None = None
        self._view: tuple[Pose, VideoPicture] | None = None

    @property
    def source_changed(self) -> bool:
        """Whether `connect` would now find other limits."""
        return self._projection() != (self._optics[0].projection if self._optics else None)

    def connect(self) -> Capabilities:
        self._check_source()
        if not (projection := self._projection()):
            if not self.source_size:
                raise Starting("waiting for the source's first picture")
            raise CameraError(self.lens_problem)
        settings = self.settings
        aspect = settings.image_width / settings.image_height
        if not self.is_whole_camera and isinstance(projection, LensModel):
            aspect = projection.focal[1] / projection.focal[0]
        reach = Reach(projection, aspect, settings.max_zoom)
        lens = ZoomTable.of_lens(reach.limits.max_hfov, {1.0: settings.max_zoom})
        self._optics = reach, settings.calibrated_lens() or lens
        pan = settings.pan_range or reach.limits[0:2]
        tilt = settings.tilt_range or reach.limits[2:4]
        kind = "pinhole" if isinstance(projection, LensModel) else "equirectangular"
        axes = Axis(*pan), Axis(*tilt), Axis(0.0, 1.0)
        return Capabilities("digital", *axes, pan, tilt, lens, aspect, details={"projection": kind})

    def move(self, target: Position) -> None:
        settings, now_sec = self.settings, time.monotonic()
        if self._optics and self._optics[0].limits.endless and not settings.pan_range:
            target = target._replace(pan=nearest_turn(target.pan, self._glide.at(now_sec)[0]))
        speeds = [speed or _FASTEST_RAD_SEC for speed in (settings.pan_speed, settings.tilt_speed)]
        self._glide.go(target, now_sec, settings.glide_time, [*speeds, math.inf])

    def stop(self) -> None:
        self._glide.stop(time.monotonic())

    def read(self) -> Position:
        self._check_source()
        if self.source_changed or not self._optics:
            raise Starting("the source's lens or shape has changed")
        pan, tilt, hfov = self._pose_at(time.monotonic(), *self._optics)
        pan = nearest_turn(pan, sum(self.settings.pan_range) / 2)
        return Position(pan, tilt, self._optics[1].zoom_for(hfov))

    def nearest(self, pose: Pose) -> Pose:
        assert self._optics
        reach, sign = self._optics[0], -1 if self.settings.upside_down else 1
        if reach.limits.endless:  # A sphere has every view, and `pan_range` may cross its seam.
            return pose
        pose = Pose(sign * pose.pan, sign * pose.tilt, pose.hfov)
        if self.settings.at_edge == "zoom":
            pose = reach.zoomed_to_fit(pose)
        pan, tilt, hfov = reach.nearest(pose)
        return Pose(sign * pan, sign * tilt, hfov)

    def cut(self, picture: VideoPicture, taken_sec: float) -> tuple[VideoPicture, float] | None:
        """Return the view at the pose of a moment, by `time.monotonic`, and its field of view.

        Returns None before the first `connect`. Raises InputError if the picture is damaged.
        """
        if not (optics := self._optics):
            return None
        pose, projection = self._pose_at(taken_sec, *optics), optics[0].projection
        # A photo comes again and again as the same picture.
        if not self._wide or self._wide[:2] != (picture, projection):
            self._wide = picture, projection, WidePicture(picture.pixels, projection)
            self._view = None
        if not self._view or self._view[0] != pose:
            width = self.settings.image_width if self.is_whole_camera else picture.size[0]
            pixels = self._wide[2].view(pose, (width, round(width / optics[0].limits.aspect_ratio)))
            self._view = pose, VideoPicture(lambda: pixels)
        return self._view[1], pose.hfov

    def _check_source(self) -> None:
        if self.source_problem and self.is_whole_camera:
            raise Silence(self.source_problem)

    def _pose_at(self, time_sec: float, reach: Reach, lens: ZoomTable) -> Pose:
        """The way between two views that fit may leave the source, so each pose is checked."""
        pan, tilt, zoom = self._glide.at(time_sec)
        return reach.towards(reach.limits.clamp(Pose(wrap(pan), tilt, lens.hfov_at(zoom))))

    def _projection(self) -> Projection | None:
        settings, size = self.settings, self.source_size
        choice = settings.projection if self.is_whole_camera else "pinhole"
        if choice == "equirectangular":
            return Equirectangular() if size else None
        if self.source_lens or not size:
            return self.source_lens
        if hfov := settings.source_hfov or next(iter(settings.calibration_hfov), 0.0):
            return ideal_lens(hfov, size)
        if choice == "auto" and looks_like_a_sphere(size):
            return Equirectangular()
        # A camera's node should send its calibration, but a file or a stream cannot.
        return None if settings.video in ("auto", "none") else ideal_lens(GUESSED_HFOV_RAD, size)
