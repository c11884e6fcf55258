"""Counts the operations of method `kinetic`, beside a scan of every point at every event."""

import numpy as np

from sharecam_ros.solver import Camera
from sharecam_ros.solver.paper.kinetic import count_operations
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
    print("| users | operations | operations / n^1.5 | points in a scan |\n|--:|--:|--:|--:|")
    counts = []
    for n in SIZES:
        rectangles = paper_workload(n, 0, CAMERA)
        problem = Problem(rectangles, None, CAMERA, "kinetic", "iom", 0.05, None)
        kinetic, scan = count_operations(problem, WIDTH), scanned_points(rectangles)
        counts.append((kinetic, scan))
        print(f"| {n:,} | {kinetic:,} | {kinetic / n**1.5:.0f} | {scan:,} |")
    kinetic_power, scan_power = np.polyfit(np.log(SIZES), np.log(counts), 1)[0]
    print(f"| fitted growth | n^{kinetic_power:.2f} | | n^{scan_power:.2f} |")


if __name__ == "__main__":
    main()
