"""The geometry of a pinhole camera on a pan-tilt head.

Directions are (right, up, forward) at pan = tilt = 0. Positions in a picture count from its top
left corner, so the first pixel's centre is (0.5, 0.5).
"""

import math

import numpy as np
from numpy.typing import NDArray

from sharecam_ros.geometry import Pose

__all__ = ["camera_axes", "directions", "focal_length", "ray_angles", "view_angles"]


def camera_axes(pose: Pose) -> NDArray[np.float64]:
    """Return the camera's right, up and forward directions, as rows."""
    pans = np.array([pose.pan + math.pi / 2, pose.pan, pose.pan])
    return directions(pans, np.array([0, pose.tilt + math.pi / 2, pose.tilt]))


def focal_length(hfov: float, width: float) -> float:
    """Return the focal length, in the unit of the picture's `width`."""
    return width / 2 / math.tan(hfov / 2)


def directions(pan: NDArray, tilt: NDArray) -> NDArray:
    """Return unit vectors, along a new last axis, for angles that broadcast together."""
    level = np.cos(tilt)
    parts = np.broadcast_arrays(level * np.sin(pan), np.sin(tilt), level * np.cos(pan))
    return np.stack(parts, axis=-1)


def view_angles(pose: Pose, size: tuple[int, int]) -> tuple[NDArray, NDArray]:
    """Return the pan and the tilt that each pixel's centre sees, each as (height, width)."""
    width, height = size
    focal = focal_length(pose.hfov, width)
    right = (np.arange(width, dtype=np.float32) - (width - 1) / 2) / focal
    above = ((height - 1) / 2 - np.arange(height, dtype=np.float32)[:, None]) / focal
    return ray_angles(pose, right, above)


def ray_angles(pose: Pose, right: NDArray, above: NDArray) -> tuple[NDArray, NDArray]:
    """Return the pan and the tilt of the rays (right, above, 1) of a camera."""
    sine, cosine = math.sin(pose.tilt), math.cos(pose.tilt)
    up, forward = sine + above * cosine, cosine - above * sine
    return pose.pan + np.arctan2(right, forward), np.arctan2(up, np.sqrt(right**2 + forward**2))
