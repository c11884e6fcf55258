"""The settings of a digital zoom, and of a wholly digital camera."""

from dataclasses import dataclass

from sharecam_ros.cameras.settings import CameraSettings
from sharecam_ros.settings import setting

__all__ = ["DigitalSettings", "DigitalZoomSettings"]


@dataclass(frozen=True)
class DigitalZoomSettings(CameraSettings):
    """For any camera that cuts its views from a wider picture."""

    source_hfov: float = setting(
        0.0,
        "The source's horizontal field of view, in radians, if nothing comes on "
        "`source/camera_info`. 0: not known.",
        low=0.0,
        high=3.1,
    )
    max_zoom: float = setting(
        10.0, "How much the narrowest view magnifies the widest.", low=1.01, high=100.0
    )
    glide_time: float = setting(
        0.6,
        "The least time that a digital move takes, in seconds.",
        low=0.0,
        high=60.0,
        dynamic=True,
    )


@dataclass(frozen=True)
class DigitalSettings(DigitalZoomSettings):
    """For `digital:`."""

    projection: str = setting(
        "auto",
        "The kind of source. `auto` takes a 2:1 picture with no known lens for a whole sphere.",
        choices=("auto", "pinhole", "equirectangular"),
    )
    at_edge: str = setting(
        "shift",
        "What a view does that would cross the source's edge. `zoom` stays within the frame that "
        "was asked for, and so out of `keep_out` zones.",
        choices=("shift", "zoom"),
    )
    image_width: int = setting(1280, "The view's width, in pixels.", low=16, high=8192)
    image_height: int = setting(720, "The view's height, in pixels.", low=16, high=8192)
    min_move_interval: float = setting(
        0.0,
        "Least time from the start of one move to the next, in seconds.",
        low=0.0,
        high=3600.0,
        dynamic=True,
    )
