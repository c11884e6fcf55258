"""The executable that steps the head over its range and saves the pictures as a panorama."""

import argparse
import math
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from rclpy.utilities import remove_ros_args
from tqdm import tqdm

from sharecam_ros.exceptions import InputError
from sharecam_ros.files.outputs import new_output
from sharecam_ros.geometry import Limits, Pose, nearest_turn, wrap
from sharecam_ros.imaging.extent import Span, describe_extent
from sharecam_ros.imaging.panorama import Panorama, check_name, save_panorama
from sharecam_ros.imaging.pinhole import focal_length
from sharecam_ros.imaging.stitching import MAX_WIDTH, Stitcher, plan_poses, visible_extent
from sharecam_ros.nodes.common.remote_camera import RemoteCamera
from sharecam_ros.nodes.common.runner import ros_context

__all__ = ["main"]

_DEFAULT_SIDE = 4096  # Every visitor of the page downloads it.
_SHORT_SHARE = 0.05  # Of a picture's width. Less than this is a head's inaccuracy.
_EXAMPLES = """\
The solver, the driver and a video source must be running. Angles are in degrees.

examples:
  capture_panorama lab.jpg
  capture_panorama lab.jpg --force --tilt -30 30 --hfov 25
  capture_panorama roof.png --ros-args -r __ns:=/roof -r image_raw:=/usb_cam/image_raw
"""


def main() -> int:
    """Capture one panorama. Returns the exit status."""
    try:
        with ros_context():
            args = _parse_arguments(remove_ros_args()[1:])
            check_name(args.output)
            with new_output(args.output, args.force) as draft:
                check_name(draft)  # Through a link, the file may have another name.
                camera = RemoteCamera(
                    "capture_panorama", timeout_sec=args.timeout, settle_sec=args.settle
                )
                try:
                    panorama = _capture(camera, args)
                finally:
                    camera.destroy_node()
                save_panorama(panorama, draft)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Interrupted: nothing was saved.", file=sys.stderr)
        return 130
    height, width = panorama.pixels.shape[:2]
    print(
        f"Saved {args.output}: {width} × {height}, {describe_extent(panorama.pan, panorama.tilt)}"
    )
    return 0


def _parse_arguments(argv: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="capture_panorama",
        description="Step the camera over its range, and save a panorama for the page.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("output", type=Path, help="the file to write: .jpg or .png")
    add("--force", action="store_true", help="replace the file if it exists")
    for axis in ("pan", "tilt"):
        add(
            f"--{axis}",
            nargs=2,
            type=float,
            metavar=("LO", "HI"),
            help=f"the head's range of {axis} (default: the solver's limits)",
        )
    add(
        "--hfov",
        type=float,
        metavar="DEG",
        help="each picture's field of view (default: the solver's widest)",
    )
    add(
        "--pixels",
        type=int,
        metavar="N",
        help=f"the panorama's width (default: as sharp as the video, up to {_DEFAULT_SIDE})",
    )
    add(
        "--settle",
        type=float,
        default=0.5,
        metavar="SEC",
        help="the pause after each move, for focus and exposure (default: %(default)s)",
    )
    add(
        "--timeout",
        type=float,
        default=15.0,
        metavar="SEC",
        help="how long to wait for a node, the video or a stalled head (default: %(default)s)",
    )
    args = parser.parse_args(argv)
    if not 0 <= args.settle <= 60:
        parser.error("--settle must be from 0 to 60 seconds")
    if not 0 < args.timeout < math.inf:
        parser.error("--timeout must be a positive number of seconds")
    if args.pixels is not None and not 1 <= args.pixels <= MAX_WIDTH:
        parser.error(f"--pixels must be from 1 to {MAX_WIDTH}")
    return args


def _capture(camera: RemoteCamera, args: argparse.Namespace) -> Panorama:
    print("Waiting for the solver, the driver and the video.", file=sys.stderr)
    limits = Limits.of(camera.connect())
    if limits.endless and args.pan:
        low, high = map(math.radians, args.pan)
        if not 0 <= high - low <= math.tau:
            raise InputError("--pan must rise by 0° to 360°. To cross the back, write 150 210")
        middle, half = wrap((low + high) / 2), (high - low) / 2
        pan = middle - half, middle + half
    else:
        pan = _within("--pan", args.pan, (limits.min_pan, limits.max_pan))
    tilt = _within("--tilt", args.tilt, (limits.min_tilt, limits.max_tilt))
    asked = None if args.hfov is None else [args.hfov] * 2
    _, hfov = _within("--hfov", asked, (limits.min_hfov, limits.max_hfov))
    plan_poses(pan, tilt, hfov, limits.aspect_ratio)  # Too many are refused before the head moves.

    # The first picture tells the video's shape and the field of view that the lens really gives.
    pixels, pose = camera.shoot(Pose(pan[0], tilt[0], hfov))
    height, width = pixels.shape[:2]
    if max(abs(wrap(pose.pan - pan[0])), abs(pose.tilt - tilt[0])) > _SHORT_SHARE * hfov:
        # A digital camera's wide view cannot go as far as its narrow one.
        _, far = camera.shoot(Pose(pan[1], tilt[1], hfov))
        pan = _span(nearest_turn(pose.pan, pan[0]), nearest_turn(far.pan, pan[1]))
        tilt = _span(pose.tilt, far.tilt)
        print(f"At this zoom the head reaches {describe_extent(pan, tilt)}.", file=sys.stderr)
    poses = plan_poses(pan, tilt, pose.hfov, width / height)
    extent = visible_extent(pan, tilt, pose.hfov, width / height)
    pan_rad, tilt_rad = (high - low for low, high in extent)
    per_rad = min(focal_length(pose.hfov, width), _DEFAULT_SIDE / max(pan_rad, tilt_rad))
    stitcher = Stitcher(extent, args.pixels or round(pan_rad * per_rad))

    # Stitching on this thread would pause the override, and let the crowd take the head.
    with ThreadPoolExecutor(1) as worker, tqdm(total=len(poses), initial=1, unit="picture") as bar:
        stitching = worker.submit(stitcher.add, pixels, pose)
        for target in poses[1:]:
            pixels, pose = camera.shoot(target._replace(hfov=hfov))
            stitching.result()
            stitching = worker.submit(stitcher.add, pixels, pose)
            bar.update()
        stitching.result()
    if (unseen := 1 - stitcher.coverage()) > 0.005:
        print(f"warning: {unseen:.0%} of the panorama is in no picture, and black", file=sys.stderr)
    return stitcher.panorama()


def _span(low: float, high: float) -> Span:
    return (low, high) if high - low > 1e-3 else (low, low)


def _within(option: str, asked_deg: list[float] | None, limits: Span) -> Span:
    """Return the range asked for in radians, or else the whole of the limits."""
    if asked_deg is None:
        return limits
    # Limits are compared as they are shown, since parameter files give rounded radians.
    low_deg, high_deg = (round(math.degrees(limit), 1) for limit in limits)
    if not low_deg <= asked_deg[0] <= asked_deg[1] <= high_deg:
        raise InputError(
            f"{option} must be within the solver's limits, from {low_deg:g}° up to {high_deg:g}°"
        )
    return math.radians(asked_deg[0]), math.radians(asked_deg[1])
