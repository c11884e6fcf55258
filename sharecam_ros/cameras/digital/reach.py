"""Which views lie wholly within a wide picture."""

import math
from collections.abc import Callable

from sharecam_ros.exceptions import InputError
from sharecam_ros.geometry import Limits, Pose
from sharecam_ros.imaging.projections import Equirectangular, Projection

__all__ = ["Reach"]

# A wider perspective view is stretched too much at its sides.
_WIDEST_OF_SPHERE_RAD, _WIDEST_OF_LENS_RAD = math.radians(100), math.radians(120)
_FARTHEST_RAD = math.radians(110)
_FINEST_SHARE = 1e-5


class Reach:
    """The poses of a view whose width is `aspect` times its height. A sphere is taken as whole.

    The `limits` are those of the narrowest view. A wider one has less room.
    """

    def __init__(self, projection: Projection, aspect: float, max_zoom: float) -> None:
        self.projection, self._aspect = projection, aspect
        is_sphere = isinstance(projection, Equirectangular)
        widest = Pose(0.0, 0.0, _WIDEST_OF_SPHERE_RAD if is_sphere else _WIDEST_OF_LENS_RAD)
        wide = self._farthest(lambda share: widest._replace(hfov=share * widest.hfov)).hfov
        if not wide:
            raise InputError("the source's calibration leaves no view: calibrate it again")
        narrow = 2 * math.atan(math.tan(wide / 2) / max_zoom)
        ends = [-math.pi, math.pi, -math.pi / 2, math.pi / 2]
        if not is_sphere:
            centre = Pose(0.0, 0.0, narrow)
            ends = [self.towards(centre._replace(pan=sign * _FARTHEST_RAD)).pan for sign in (-1, 1)]
            ends += [self.towards(centre._replace(tilt=tilt)).tilt for tilt in (-1.57, 1.57)]
        self.limits = Limits._make([*ends, narrow, wide, aspect])

    def nearest(self, pose: Pose) -> Pose:
        """Return the pose, moved inwards until the source has all of its view."""
        pose = self.limits.clamp(pose)
        if self._shows(pose):
            return pose
        # Each axis alone first, so that a view slides along the edge which it meets.
        pan = self.towards(pose._replace(tilt=0.0)).pan
        tilt = self.towards(pose._replace(pan=0.0)).tilt
        return self.towards(Pose(pan, tilt, pose.hfov))

    def zoomed_to_fit(self, pose: Pose) -> Pose:
        """Return the pose, zoomed in until the source has all of its view, or as far as it goes."""
        pose = self.limits.clamp(pose)
        return self.limits.clamp(self._farthest(lambda s: pose._replace(hfov=s * pose.hfov)))

    def towards(self, pose: Pose) -> Pose:
        """Go from the middle of the picture towards a pose, as far as the view fits."""
        return self._farthest(lambda share: Pose(share * pose.pan, share * pose.tilt, pose.hfov))

    def _shows(self, pose: Pose) -> bool:
        source = self.projection
        return isinstance(source, Equirectangular) or source.shows(pose, self._aspect)

    def _farthest(self, path: Callable[[float], Pose]) -> Pose:
        """Return the last pose that fits, on a path from 0 to 1, by bisection."""
        if self._shows(path(1.0)):
            return path(1.0)
        fits, step = 0.0, 0.5
        while step > _FINEST_SHARE:
            fits += step * self._shows(path(fits + step))
            step /= 2
        return path(fits)
