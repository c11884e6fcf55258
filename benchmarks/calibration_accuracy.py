"""How near calibrate_camera's method comes to the truth of simulated cameras.

scripts/run python benchmarks/calibration_accuracy.py [PANORAMA] [--seeds N]
"""

import argparse
import math
import sys
from pathlib import Path

from sharecam_ros.exceptions import InputError
from sharecam_ros.imaging.views import load_scene

sys.path.append(str(Path(__file__).resolve().parents[1] / "test"))
from support.hidden_camera import HiddenCamera

CAMERAS = {
    "58°, 12x, pan reversed": {},
    "70°, 30x, barrel, dome": {
        "pan": (-180, 180),
        "tilt": (15, -90),
        "wide": 70,
        "zoom": 30,
        "barrel": 0.06,
    },
    "35°, 4x, short travel": {"pan": (-50, 50), "tilt": (25, -25), "wide": 35, "zoom": 4},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("panorama", nargs="?", default="builtin")
    parser.add_argument("--seeds", type=int, default=1)
    args = parser.parse_args()
    scene = load_scene(args.panorama)
    for name, options in CAMERAS.items():
        for seed in range(args.seeds):
            camera = HiddenCamera(scene, seed=seed, **options)
            try:
                found = camera.measure()
            except InputError as error:
                print(f"{name}: {error}")
                continue
            print(
                "{}: pan {pan:.2%}, tilt {tilt:.2%}, level {level_deg:.2f}°, field of view "
                "{hfov:.2%}".format(name, **camera.errors(found)),
                f"down to {math.degrees(camera.hfov(found.measured_zoom)):.1f}°,",
                f"{len(set(camera.shots))} pictures",
                flush=True,
            )


if __name__ == "__main__":
    main()
