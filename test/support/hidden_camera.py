"""A camera whose axes and lens only the test knows, and whose pictures are noisy JPEGs."""

import math
from dataclasses import dataclass, field

import cv2
import numpy as np

from sharecam_ros.cameras import Position
from sharecam_ros.cameras.measuring.features import Shot
from sharecam_ros.cameras.measuring.procedure import Procedure
from sharecam_ros.geometry import Pose


def noisy_jpeg(pixels, random):
    noisy = pixels + 4 * random.standard_normal(pixels.shape, np.float32)
    return cv2.imencode(
        ".jpg", noisy.clip(0, 255).astype(np.uint8), [cv2.IMWRITE_JPEG_QUALITY, 75]
    )[1]


@dataclass
class HiddenCamera:
    """Its scales run from -1 to 1, between these degrees. `slop` is unreported, in degrees."""

    scene: object
    pan: tuple = (165, -165)
    tilt: tuple = (-35, 70)
    wide: float = 58
    zoom: float = 12
    barrel: float = 0.0
    slop: float = 0.03
    size: tuple = (640, 360)
    seed: int = 0
    shots: list = field(default_factory=list)

    def __post_init__(self):
        self.random = np.random.default_rng(self.seed)

    def hfov(self, zoom):
        magnification = self.zoom ** (0.35 * zoom + 0.65 * zoom**3)
        return 2 * math.atan(math.tan(math.radians(self.wide) / 2) / magnification)

    def pixels(self, position):
        pan, tilt = (
            math.radians(np.interp(at, (-1, 1), ends) + self.random.normal(0, self.slop))
            for at, ends in zip(position, (self.pan, self.tilt), strict=False)
        )
        hfov = self.hfov(position.zoom)
        pixels = np.asarray(self.scene.view(Pose(pan, tilt, hfov), self.size))
        if self.barrel:  # The middle swells, and the left and right edges stay where they are.
            centre, half = (np.array(self.size) - 1) / 2, self.size[0] / 2
            grid = (np.dstack(np.meshgrid(*map(np.arange, self.size))) - centre) / half
            bend = self.barrel * (hfov / self.hfov(0)) ** 2
            grid *= (1 + bend * np.sum(grid**2, axis=2, keepdims=True)) / (1 + bend)
            pixels = cv2.remap(pixels, (grid * half + centre).astype("f4"), None, cv2.INTER_LINEAR)
        return pixels

    def shoot(self, position):
        self.shots.append(position)
        jpeg = noisy_jpeg(self.pixels(position), self.random)
        return Shot.of(cv2.imdecode(jpeg, cv2.IMREAD_COLOR), position)

    def measure(self, shoot=None):
        ends = Position(-1, -1, 0), Position(1, 1, float(self.zoom > 1))
        return Procedure(shoot or self.shoot, *ends).run()

    def errors(self, found):
        """The relative errors of the two scales and the worst field of view, and the tilt's."""
        pan, tilt = (math.radians(ends[1] - ends[0]) / 2 for ends in (self.pan, self.tilt))
        zooms = np.linspace(0, found.measured_zoom * (self.zoom > 1), 200)
        return {
            "pan": abs(found.pan_scale / pan - 1),
            "tilt": abs(found.tilt_scale / tilt - 1),
            "hfov": max(abs(found.lens.hfov_at(zoom) / self.hfov(zoom) - 1) for zoom in zooms),
            "level_deg": abs(math.degrees(found.tilt_offset) - sum(self.tilt) / 2),
        }
