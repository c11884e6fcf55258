"""Times the simulator's pictures while the head moves, beside the cost of encoding them alone."""

import argparse
import math
import time

import numpy as np

from sharecam_ros.geometry import Pose
from sharecam_ros.imaging.panorama import BUILTIN, load_panorama
from sharecam_ros.imaging.video import encode_jpeg
from sharecam_ros.imaging.views import Photo, Scene, load_scene

SIZE = (640, 480)


def measure(name: str, scene: Scene, hfov_deg: float, frames: int) -> None:
    """Pan along the horizon, where the drawn scene has the most shapes, and print a table's row."""
    total_ms, encode_ms = [], []
    for pan in np.radians(np.linspace(-100, 100, frames)).tolist():
        start = time.perf_counter()
        picture = scene.view(Pose(pan, 0.0, math.radians(hfov_deg)), SIZE)
        rendered = time.perf_counter()
        encode_jpeg(picture)
        end = time.perf_counter()
        total_ms.append(1000 * (end - start))
        encode_ms.append(1000 * (end - rendered))
    print(
        f"| {name} | {hfov_deg:g}° | {np.median(total_ms):.1f} | {np.percentile(total_ms, 95):.1f} "
        f"| {np.median(encode_ms):.1f} | {1000 / np.mean(total_ms):.0f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--panorama", default=BUILTIN, help="the photo (default: the harbour as one)"
    )
    parser.add_argument("--frames", type=int, default=100, help="pictures for each row")
    args = parser.parse_args()
    start = time.perf_counter()
    drawn = load_scene(BUILTIN)
    ready = time.perf_counter()
    photo = Photo(load_panorama(args.panorama))
    print(
        f"Ready in {ready - start:.2f} s (drawn) and {time.perf_counter() - ready:.2f} s (photo).\n"
    )
    print("| Scene | View | Median, ms | 95%, ms | JPEG alone, ms | Frames a second |")
    print("|---|---|---|---|---|---|")
    for name, scene in (("drawn", drawn), ("photo", photo)):
        for hfov_deg in (47.5, 3):
            measure(name, scene, hfov_deg, args.frames)


if __name__ == "__main__":
    main()
