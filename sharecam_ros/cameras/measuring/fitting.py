"""From matched features to a focal length, and to the turn between two pictures.

A turning camera shifts the edges of its picture more than the middle, and the more so the wider
its lens is. So the pictures alone give the focal length, whatever the motors report.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

from sharecam_ros.cameras.measuring.features import Overlap

__all__ = ["Focal", "fit_focal", "fit_zoom", "turn_of"]

_USUAL_MISFIT = 0.0005  # In widths of the picture. Larger ones count less and less.


class Focal(NamedTuple):
    """A focal length in widths of the picture, and the radial distortion."""

    length: float
    distortion: float = 0.0

    @property
    def hfov(self) -> float:
        return 2 * math.asin(self.rays(np.array([[0.5, 0.0]]))[0, 0])

    def rays(self, points: NDArray) -> NDArray:
        """Return unit vectors: right, up and forward."""
        flat = points / self.length
        flat *= 1 + self.distortion * np.sum(flat**2, axis=1, keepdims=True)
        rays = np.column_stack([flat, np.ones(len(flat))])
        return rays / np.linalg.norm(rays, axis=1, keepdims=True)


def fit_focal(overlaps: Sequence[Overlap]) -> tuple[Focal, float]:
    """Return the lens of a camera that only turned, and the length's relative standard error."""

    def misfits(guess: NDArray) -> NDArray:
        focal = Focal(math.exp(guess[0]), guess[1])
        return np.concatenate([_align(overlap, focal, focal)[1] for overlap in overlaps])

    fit = least_squares(misfits, [0.0, 0.0], bounds=(-3, 5), loss="cauchy", f_scale=_USUAL_MISFIT)
    return Focal(math.exp(fit.x[0]), float(fit.x[1])), _standard_error(fit.fun, fit.jac)


def fit_zoom(overlap: Overlap, before: Focal) -> tuple[Focal, float]:
    """Return the lens after it has zoomed, and the relative standard error of that step."""

    def zoomed(log_factor: NDArray) -> Focal:
        return before._replace(length=before.length * math.exp(log_factor[0]))

    fit = least_squares(
        lambda guess: _align(overlap, before, zoomed(guess))[1],
        np.log([overlap.after.std(axis=0).sum() / overlap.before.std(axis=0).sum()]),
        loss="soft_l1",
        f_scale=_USUAL_MISFIT,
    )
    return zoomed(fit.x), _standard_error(fit.fun, fit.jac)


def turn_of(overlap: Overlap, focal: Focal) -> NDArray:
    """Return the camera's turn as a rotation vector. Panning right is +y, and tilting up is -x."""
    return Rotation.from_matrix(_align(overlap, focal, focal)[0]).as_rotvec()


def _align(overlap: Overlap, first: Focal, second: Focal) -> tuple[NDArray, NDArray]:
    """Return the rotation that best takes the second rays to the first, and what it leaves."""
    before, after = first.rays(overlap.before), second.rays(overlap.after)
    left, _, right = np.linalg.svd(before.T @ after)
    rotation = left @ np.diag([1, 1, np.linalg.det(left @ right)]) @ right
    turned = after @ rotation.T
    # Compared in the picture: as angles, all misfits would shrink as the lens narrows.
    misfits = before[:, :2] / before[:, 2:] - turned[:, :2] / turned[:, 2:]
    return rotation, first.length * misfits.ravel()


def _standard_error(misfits: NDArray, jacobian: NDArray) -> float:
    spread = 1.5 * np.median(np.abs(misfits))
    return float(spread * np.sqrt(np.linalg.pinv(jacobian.T @ jacobian)[0, 0]))
