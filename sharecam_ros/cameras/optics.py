"""The lens: from zoom position to field of view, and back."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sharecam_ros.exceptions import InputError

__all__ = ["GUESSED_LENS", "ZoomTable", "focal_lengths_px"]


@dataclass(frozen=True)
class ZoomTable:
    """Horizontal fields of view at zoom positions from 0 (widest) to 1, joined by straight lines.

    Positions are fractions because the largest position differs from one unit to the next.
    A lens that does not zoom has the one position 0.
    """

    zoom: tuple[float, ...]
    hfov_rad: tuple[float, ...]

    def __post_init__(self) -> None:
        if len(self.zoom) != len(self.hfov_rad):
            raise InputError(
                f"the zoom table has {len(self.zoom)} positions "
                f"but {len(self.hfov_rad)} fields of view"
            )
        if not self.zoom or self.zoom[0] != 0 or (len(self.zoom) > 1 and self.zoom[-1] != 1):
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

    @classmethod
    def of_lens(cls, wide_rad: float, magnifications: Mapping[float, float]) -> "ZoomTable":
        """Return the table for a widest view, and magnifications at positions from 0 to 1.

        The magnification is taken to rise in a straight line from each position to the next.
        """
        known, factors = zip(*sorted({0.0: 1.0, **magnifications}.items()), strict=True)
        # Dense at the wide end, where the field of view changes fastest.
        zoom = np.union1d(np.linspace(0, 1, 65) ** 2, known)
        zoom = zoom[np.append(np.diff(zoom) > 1e-9, True)]
        hfov = 2 * np.arctan(math.tan(wide_rad / 2) / np.interp(zoom, known, factors))
        return cls(tuple(zoom.tolist()), tuple(hfov.tolist()))

    def hfov_at(self, zoom: float) -> float:
        """Return the field of view, in radians, at a zoom position."""
        return float(np.interp(zoom, self.zoom, self.hfov_rad))

    def zoom_for(self, hfov_rad: float) -> float:
        """Return the zoom position that comes nearest to a field of view."""
        return float(np.interp(hfov_rad, self.hfov_rad[::-1], self.zoom[::-1]))


GUESSED_LENS = ZoomTable.of_lens(math.radians(60), {1.0: 10.0})
"""For a camera that says nothing of its lens."""


def focal_lengths_px(
    hfov_rad: float, width_px: int, height_px: int, aspect_ratio: float
) -> tuple[float, float]:
    """Return fx and fy. They differ where pixels are not square, as for 4:3 video at 720 x 480."""
    half_width = math.tan(hfov_rad / 2)
    return width_px / 2 / half_width, height_px / 2 / (half_width / aspect_ratio)
