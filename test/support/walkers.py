"""Walkers, a head that takes time and a late detector, with geometry of their own."""

import math

import numpy as np

from sharecam_ros.targets.tracks import Detection

SIZE = (1280, 720)
BODY_M = np.array([0.6, 1.75])


def focal_px(hfov):
    return SIZE[0] / 2 / math.tan(hfov / 2)


def project(point, pose):
    """The pixel of a point (forward, left, up), and its depth."""
    (x, y, z), (pan, tilt, hfov) = point, pose
    ahead, right = x * math.cos(pan) - y * math.sin(pan), -x * math.sin(pan) - y * math.cos(pan)
    depth = ahead * math.cos(tilt) + z * math.sin(tilt)
    up = z * math.cos(tilt) - ahead * math.sin(tilt)
    return (np.array(SIZE) - 1) / 2 + focal_px(hfov) * np.array([right, -up]) / depth, depth


def corners(point, pose):
    """The low and the high corner of a body's box, or None if it is behind the camera."""
    centre, depth = project(point, pose)
    half = focal_px(pose[2]) * BODY_M / 2 / depth
    return (centre - half, centre + half) if depth > 0 else None


def detect(point, pose, **fields):
    """The part of a body that is in the picture, if that is a third of it or more."""
    if box := corners(point, pose):
        low, high = (np.clip(corner, 0, np.array(SIZE) - 1) for corner in box)
        if np.prod(high - low) >= np.prod(box[1] - box[0]) / 3:
            return Detection(*((low + high) / 2).tolist(), *(high - low).tolist(), **fields)
    return None


def well_framed(point, pose):
    """All of the body is in the picture, and takes a fifth of its height or more."""
    box = corners(point, pose)
    inside = box and (box[0] >= 0).all() and (box[1] <= SIZE).all()
    return bool(inside and box[1][1] - box[0][1] >= SIZE[1] / 5)


def walkers(seed):
    """A function of time that gives three people, who stroll together and apart, 15 to 25 m off."""
    random = np.random.default_rng(seed)
    rates, phases = random.uniform(0.1, 0.25, (3, 2)), random.uniform(0, math.tau, (3, 2))

    def at(time_sec):
        sway = np.sin(rates * time_sec + phases) * 5
        return np.column_stack([20 + sway[:, 0], sway[:, 1] + 8 * np.sin(time_sec / 20), [-2] * 3])

    return at
