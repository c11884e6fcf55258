"""The lens: from zoom position to field of view, and back."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sharecam_ros.exceptions import InputError

__all__ = ["UNCALIBRATED", "ZoomTable", "focal_lengths_px"]

_SENSOR_ASPECT = 4 / 3


@dataclass(frozen=True)
class ZoomTable:
    """Horizontal fields of view at zoom positions from 0 (widest) to 1, joined by straight lines.

    Positions are fractions because the largest position differs from one unit to the next.
    """

    zoom: tuple[float, ...]
    hfov_rad: tuple[float, ...]

    def __post_init__(self) -> None:
        if len(self.zoom) != len(self.hfov_rad):
            raise InputError(
                f"the zoom table has {len(self.zoom)} positions "
                f"but {len(self.hfov_rad)} fields of view"
            )
        if len(self.zoom) < 2 or self.zoom[0] != 0 or self.zoom[-1] != 1:
            raise InputError(
                "the zoom table's positions are fractions of the zoom's travel: "
                "they must start at 0 (widest) and end at 1"
            )
        for entry, hfov in enumerate(self.hfov_rad, 1):
            if not 0 < hfov < math.pi:
                raise InputError(
                    f"field of view {entry} of the zoom table is {hfov:g}: "
                    "it must be in radians, between 0 and pi"
                )
        for entry, (before, zoom) in enumerate(pairwise(self.zoom), 2):
            if not zoom > before:
                raise InputError(
                    f"position {entry} of the zoom table is {zoom:g}: it must be above {before:g}"
                )
        for entry, (before, hfov) in enumerate(pairwise(self.hfov_rad), 2):
            if not hfov < before:
                raise InputError(
                    f"field of view {entry} of the zoom table is {hfov:g}: "
                    f"it must be below {before:g}"
                )

    def hfov_at(self, zoom: float) -> float:
        """Return the field of view, in radians, at a zoom position."""
        return float(np.interp(zoom, self.zoom, self.hfov_rad))

    def zoom_for(self, hfov_rad: float) -> float:
        """Return the zoom position that comes nearest to a field of view."""
        return float(np.interp(hfov_rad, self.hfov_rad[::-1], self.zoom[::-1]))


# Canon's manual gives no optics. The ends are those of a nominal 16x lens, and the exponent is
# the one that the ARIA robot library found by experiment.
UNCALIBRATED = ZoomTable(
    zoom=tuple(i / 32 for i in range(33)),
    hfov_rad=tuple(math.radians(3 + 44.5 * (1 - i / 32) ** (math.pi / 2)) for i in range(33)),
)


def focal_lengths_px(hfov_rad: float, width_px: int, height_px: int) -> tuple[float, float]:
    """Return fx and fy. They differ where the capture is not 4:3, as at 720 x 480."""
    half_width = math.tan(hfov_rad / 2)
    return width_px / 2 / half_width, height_px / 2 / (half_width / _SENSOR_ASPECT)
