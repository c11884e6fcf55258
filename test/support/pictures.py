"""Pictures whose right colours can be worked out, and a measure of how two pictures differ."""

import math

import numpy as np

from sharecam_ros.imaging.panorama import Panorama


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
