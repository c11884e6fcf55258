"""Pictures a second of `digital:` on one core: a moving 1280 × 720 view of a 4K source."""

import argparse
import math
import time

import cv2
import numpy as np
from PIL import Image

from sharecam_ros.cameras import Position
from sharecam_ros.cameras.digital.head import DigitalHead
from sharecam_ros.cameras.digital.settings import DigitalSettings
from sharecam_ros.geometry import Pose
from sharecam_ros.imaging.pinhole import focal_length
from sharecam_ros.imaging.projections import Equirectangular, LensModel
from sharecam_ros.imaging.scene import draw_harbour
from sharecam_ros.imaging.video import VideoPicture, encode_jpeg

LENS = LensModel((0.5, 0.5 * 16 / 9), distortion=(-0.2, 0.05, 0.001, -0.001, 0.0))
# Corners and zooms that make the view slide along the source's edge.
STOPS = (1, 1, 1), (-1, 0.5, 0), (0.3, -1, 0.5), (-0.5, -0.2, 0.1)


def report(name, work, count):
    """Print the rate by CPU time, which other programs disturb less than they do the clock."""
    times = []
    for index in range(count):
        started = time.process_time()
        work(index)
        times.append(time.process_time() - started)
    print(
        f"  {name:14} {1 / np.mean(times):6.1f} a second, mean {1e3 * np.mean(times):5.1f} ms, "
        f"95th percentile {1e3 * np.percentile(times, 95):5.1f} ms"
    )


def measure(pixels, projection, count):
    head = DigitalHead("digital:", DigitalSettings(glide_time=0.5))
    head.source_size = pixels.shape[1::-1]
    head.source_lens = projection if projection is LENS else None
    camera = head.connect()

    def view(index):
        if index % 15 == 0:
            pan, tilt, zoom = STOPS[index // 15 % len(STOPS)]
            head.move(Position(pan * camera.pan.high, tilt * camera.tilt.high, zoom))
        return head.cut(VideoPicture(lambda: pixels), time.monotonic())[0]

    def baseline(index):
        pose = Pose(0.3 * math.sin(index), 0.1, 0.8)
        right, up = np.meshgrid(np.arange(-639.5, 640), np.arange(359.5, -360, -1))
        focal = focal_length(pose.hfov, 1280)
        x, y = projection.locate(pose, (right / focal).astype("f4"), (up / focal).astype("f4"))
        places = (x * pixels.shape[1] - 0.5, y * pixels.shape[0] - 0.5)
        return cv2.remap(pixels, *places, cv2.INTER_LINEAR)

    report("view", view, count)
    report("view and JPEG", lambda index: view(index).jpeg, count)
    report("baseline", baseline, count // 4)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pictures", type=int, default=240)
    count = parser.parse_args().pictures
    cv2.setNumThreads(1)
    sphere = draw_harbour().sphere(3840)
    flat = cv2.resize(sphere, (3840, 2160))
    for name, pixels, projection in ("sphere", sphere, Equirectangular()), ("lens", flat, LENS):
        print(f"{name}, {pixels.shape[1]} × {pixels.shape[0]}")
        measure(pixels, projection, count)
    print("a compressed source")
    jpeg = encode_jpeg(Image.fromarray(flat))
    report("decode JPEG", lambda _: VideoPicture(jpeg).pixels, count // 4)


if __name__ == "__main__":
    main()
