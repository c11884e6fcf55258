"""Pictures whose right colours can be worked out, and a measure of how two pictures differ."""

import math

import cv2
import numpy as np

from sharecam_ros.imaging.panorama import Panorama

SOURCE_SIZE = 640, 480
# As in a CameraInfo: the model, K and D.
LENSES = {
    "barrel": (
        "plumb_bob",
        ((420.0, 0.0, 330.0), (0.0, 415.0, 228.0), (0.0, 0.0, 1.0)),
        (-0.25, 0.07, 0.003, -0.002, 0.0),
    ),
    "rational": (
        "rational_polynomial",
        ((400.0, 0.0, 315.0), (0.0, 400.0, 245.0), (0.0, 0.0, 1.0)),
        (0.5, -0.1, 0.0, 0.001, 0.01, 0.4, -0.05, 0.02),
    ),
    "fisheye": (
        "equidistant",
        ((290.0, 0.0, 322.0), (0.0, 290.0, 237.0), (0.0, 0.0, 1.0)),
        (-0.02, 0.01, 0.0, 0.0),
    ),
}


def direction_colour(pan, tilt):
    """A colour that changes smoothly and quickly with direction, also across poles and seams."""
    x, y, z = np.cos(tilt) * np.sin(pan), np.sin(tilt) + 0 * pan, np.cos(tilt) * np.cos(pan)
    return 127.5 + 127 * np.sin(np.stack([9 * x + 2 * y, 9 * y + 1, 7 * z - 4 * x], axis=-1))


def painted(pan=(-math.pi, math.pi), tilt=(-math.pi / 2, math.pi / 2), size=(1024, 512)):
    """A panorama in which every pixel has the colour of its direction."""
    pans = pan[0] + (np.arange(size[0]) + 0.5) / size[0] * (pan[1] - pan[0])
    tilts = tilt[1] - (np.arange(size[1]) + 0.5) / size[1] * (tilt[1] - tilt[0])
    return Panorama(direction_colour(pans, tilts[:, None]).round().astype(np.uint8), pan, tilt)


def painted_error(panorama):
    """How far each channel of each pixel is from the colour of its direction."""
    right = painted(panorama.pan, panorama.tilt, panorama.pixels.shape[1::-1])
    return difference(panorama.pixels, right.pixels)


def difference(first, second):
    return np.abs(np.asarray(first, float) - np.asarray(second, float))


def pixel_rays(camera, size):
    """Where each pixel looks, as (right, down, forward), by the rotations of REP 103."""
    (width, height), (pan, tilt, hfov) = size, camera
    yaw = [[math.cos(pan), math.sin(pan), 0], [-math.sin(pan), math.cos(pan), 0], [0, 0, 1]]
    pitch = [[math.cos(tilt), 0, -math.sin(tilt)], [0, 1, 0], [math.sin(tilt), 0, math.cos(tilt)]]
    down, across = np.mgrid[:height, :width] + 0.5
    forward = np.full(down.shape, width / 2 / math.tan(hfov / 2))
    rays = np.stack([forward, width / 2 - across, height / 2 - down], axis=-1)
    x, y, z = np.moveaxis(rays @ (np.array(yaw) @ pitch).T, -1, 0)
    return np.stack([-y, -z, x], axis=-1)


def pixel_angles(camera, size):
    return _angles(*np.moveaxis(pixel_rays(camera, size), -1, 0))


def painted_view(camera, size):
    """The right picture of `painted()` for a pose."""
    return direction_colour(*pixel_angles(camera, size))


def through_lens(name):
    """The picture of `painted()` that one of LENSES takes, by OpenCV's model of it."""
    model, matrix, distortion = LENSES[name]
    places = np.dstack(np.meshgrid(*map(np.arange, SOURCE_SIZE))).reshape(-1, 1, 2).astype(float)
    undistort = cv2.fisheye.undistortPoints if model == "equidistant" else cv2.undistortPoints
    rays = undistort(places, np.array(matrix), np.array(distortion))
    right, down = rays.reshape(*SOURCE_SIZE[::-1], 2).transpose(2, 0, 1)
    return direction_colour(*_angles(right, down, 1.0)).round().astype(np.uint8)


def _angles(right, down, forward):
    return np.arctan2(right, forward), np.arctan2(-down, np.hypot(right, forward))
