"""Counts the operations of `kinetic` and `trellis`, beside a scan of every point at every event."""

import numpy as np

from sharecam_ros.solver import Camera
from sharecam_ros.solver.paper import kinetic, trellis
from sharecam_ros.solver.problem import Problem
from sharecam_ros.workload import paper_workload

CAMERA = Camera(pan=(-100, 100), tilt=(-30, 90), width=(3, 47.5))
WIDTH = 25.0
SIZES = (500, 1_000, 2_000, 4_000, 8_000, 16_000)


def scanned_points(rectangles: np.ndarray) -> int:
    """The lines that each user's four vertical edges cross, summed."""
    tilt, height, frame_height = rectangles[:, 1], rectangles[:, 3], WIDTH / CAMERA.aspect
    plateau, reach = np.abs(height - frame_height) / 2, (height + frame_height) / 2
    lines = np.unique(np.clip([tilt - plateau, tilt + plateau], *CAMERA.tilt))
    return 4 * int(np.sum(lines.searchsorted(tilt + reach) - lines.searchsorted(tilt - reach)))


def main() -> None:
    """Print a Markdown table, and the exponents that fit its columns."""
    print("| users | `kinetic` | / n^1.5 | `trellis` | / (n^1.5 log₂ n) | points in a scan |")
    print("|--:" * 6 + "|")
    counts = []
    for n in SIZES:
        rectangles = paper_workload(n, 0, CAMERA)
        problem = Problem(rectangles, None, CAMERA, "kinetic", "iom", 0.05, None)
        events, cells = (method.count_operations(problem, WIDTH) for method in (kinetic, trellis))
        counts.append((events, cells, scanned_points(rectangles)))
        print(
            f"| {n:,} | {events:,} | {events / n**1.5:.0f} | {cells:,} "
            f"| {cells / n**1.5 / np.log2(n):.1f} | {counts[-1][2]:,} |"
        )
    powers = np.polyfit(np.log(SIZES), np.log(counts), 1)[0]
    print("| fitted growth | n^{:.2f} | | n^{:.2f} | | n^{:.2f} |".format(*powers))


if __name__ == "__main__":
    main()
