"""Where the head looked when a picture was taken. Vectors have x forward, y left and z up."""

import bisect
import math
from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sharecam_ros.exceptions import InputError
from sharecam_ros.geometry import Pose, nearest_turn
from sharecam_ros.teleop import Lens

__all__ = ["HeadHistory", "PictureGeometry"]

_KEPT_POSES = 2000  # 20 s at 100 Hz.
_SLACK_SEC = 1.5  # How far a stamp may lie outside the poses that are known.


class PictureGeometry(NamedTuple):
    """The geometry of one picture."""

    time_sec: float
    axes: NDArray[np.float64]
    """The optical frame's x (right), y (down) and z (forward), as rows."""
    lens: Lens
    size: tuple[int, int]

    def direction(self, u: float, v: float) -> NDArray[np.float64]:
        """Return the unit vector that a pixel sees."""
        lens = self.lens
        ray = np.array([(u - lens.cx) / lens.fx, (v - lens.cy) / lens.fy, 1.0]) @ self.axes
        return ray / np.linalg.norm(ray)

    def shows(self, direction: NDArray[np.float64], width: float, height: float) -> bool:
        """Whether all of a box is in the picture. Its size is in radians."""
        (x, y, z), lens = self.axes @ direction, self.lens
        return z > 0 and all(
            focal * span / 2 <= centre + focal * offset / z <= side - 1 - focal * span / 2
            for offset, span, focal, centre, side in (
                (x, width, lens.fx, lens.cx, self.size[0]),
                (y, height, lens.fy, lens.cy, self.size[1]),
            )
        )


class HeadHistory:
    """The head's recent poses, and the newest `camera_info`."""

    def __init__(self) -> None:
        self._poses: deque[tuple[float, Pose]] = deque(maxlen=_KEPT_POSES)
        self._info: tuple[float, Lens, tuple[int, int]] | None = None

    def see_pose(self, time_sec: float, pose: Pose) -> None:
        if self._poses and time_sec < self._poses[-1][0]:
            self._poses.clear()  # A bag has looped.
        if all(map(math.isfinite, pose)) and 0 < pose.hfov < math.pi:
            self._poses.append((time_sec, pose))

    def see_lens(self, time_sec: float, lens: Lens, size: tuple[int, int]) -> None:
        self._info = time_sec, lens, size

    def will_reach(self, time_sec: float) -> bool:
        """Whether the pose at that time is still to come, and soon."""
        return bool(self._poses) and 0 < time_sec - self._poses[-1][0] <= _SLACK_SEC

    def axes(self, time_sec: float) -> NDArray[np.float64]:
        """Return the optical axes in the head's base frame. Raises InputError if unknown."""
        if not self._poses:
            raise InputError("no ptz_state of a ready camera has come, so its pose is unknown")
        early_sec, late_sec = self._poses[0][0] - time_sec, time_sec - self._poses[-1][0]
        if (gap_sec := max(early_sec, late_sec)) > _SLACK_SEC:
            raise InputError(
                f"its stamp is {'before' if gap_sec == early_sec else 'after'} every pose on "
                "ptz_state: check the camera, and that both nodes use one clock"
            )
        pan, tilt, _ = self._pose_at(time_sec)
        ahead, right = np.array([[np.cos(pan), -np.sin(pan), 0], [-np.sin(pan), -np.cos(pan), 0]])
        forward = np.cos(tilt) * ahead + (0, 0, np.sin(tilt))
        return np.array([right, np.cross(forward, right), forward])

    def shot(self, time_sec: float) -> PictureGeometry:
        """Return the picture that was taken then. Raises InputError if that is not known."""
        axes = self.axes(time_sec)
        if self._info is None:
            raise InputError("no camera_info with a focal length has come")
        info_sec, lens, size = self._info
        then, now = (math.tan(self._pose_at(at).hfov / 2) for at in (time_sec, info_sec))
        lens = lens._replace(fx=lens.fx * now / then, fy=lens.fy * now / then)
        return PictureGeometry(time_sec, axes, lens, size)

    def _pose_at(self, time_sec: float) -> Pose:
        after = bisect.bisect(self._poses, time_sec, key=lambda entry: entry[0])
        if after in (0, len(self._poses)):
            return self._poses[-1 if after else 0][1]
        (start_sec, start), (end_sec, end) = self._poses[after - 1], self._poses[after]
        share = (time_sec - start_sec) / (end_sec - start_sec)
        end = end._replace(pan=nearest_turn(end.pan, start.pan))
        return Pose(*(a + share * (b - a) for a, b in zip(start, end, strict=True)))
