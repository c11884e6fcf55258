"""The executable that measures a camera's angles and lens, and writes them as parameters."""

import argparse
import json
import math
import sys
from pathlib import Path
from typing import Any

from rclpy.utilities import remove_ros_args
from tqdm import tqdm

from sharecam_ros.cameras.measuring.journal import ShotJournal
from sharecam_ros.cameras.measuring.procedure import Measurement, Procedure, UnusablePictures
from sharecam_ros.exceptions import InputError
from sharecam_ros.files.outputs import new_output
from sharecam_ros.nodes.camera.direct import DirectCamera
from sharecam_ros.nodes.common.runner import ros_context
from sharecam_ros.redaction import RedactingParser, redact

__all__ = ["main"]

_EXAMPLES = """\
It takes the place of camera_node, and has the same parameters. The head moves for a few minutes.

examples:
  calibrate_camera lab.yaml --ros-args -p url:=onvif://admin@192.168.1.64 -p password_file:=secret
  calibrate_camera measured.yaml --settle 2 --ros-args --params-file camera.yaml
"""


def main() -> int:
    """Calibrate one camera. Returns the exit status."""
    try:
        with ros_context():
            args = _parse_arguments(remove_ros_args()[1:])
            with new_output(args.output, args.force) as draft:
                camera = DirectCamera(timeout_sec=args.timeout, settle_sec=args.settle)
                try:
                    report = _calibrate(camera, draft, Path(f"{args.output}.partial"))
                finally:
                    camera.destroy_node()
    except InputError as error:
        print(redact(f"error: {error}"), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Interrupted. The same command goes on from here.", file=sys.stderr)
        return 130
    print(*report, f"Saved {args.output}. Launch with params_file:={args.output}", sep="\n")
    return 0


def _parse_arguments(argv: list[str]) -> argparse.Namespace:
    parser = RedactingParser(
        prog="calibrate_camera",
        description="Measure the angles of both axes and the field of view along the zoom.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("output", type=Path, help="the parameter file to write")
    parser.add_argument("--force", action="store_true", help="replace the file if it exists")
    for name, default, meaning in (
        ("--settle", 1.0, "the pause after each move, for focus and the video's lag"),
        ("--timeout", 20.0, "how long to wait for the camera or its video"),
    ):
        text = f"{meaning} (default: %(default)s)"
        parser.add_argument(name, type=float, default=default, metavar="SEC", help=text)
    args = parser.parse_args(argv)
    if not (0 <= args.settle <= 60 and 0 < args.timeout <= 3600):
        parser.error("--settle must be from 0 to 60 seconds, and --timeout above 0 and up to 3600")
    return args


def _calibrate(camera: DirectCamera, output: Path, folder: Path) -> list[str]:
    """Write the file, and return the lines that sum it up."""
    print("Waiting for the camera and its video.", file=sys.stderr)
    low, high = camera.connect()
    start = camera.position()
    journal = ShotJournal(folder, camera.identity, camera.shoot)
    if len(journal):
        print(f"Going on with the {len(journal)} pictures in {folder}.", file=sys.stderr)
    with tqdm(total=1.0, bar_format="{desc:18} {percentage:3.0f}%|{bar}| {elapsed}") as bar:

        def show(stage: str, share: float) -> None:
            bar.n = share
            bar.set_description_str(stage)

        try:
            found = Procedure(journal.shoot, low, high, show).run()
        except UnusablePictures:
            journal.discard()
            raise
        show("returning", 1.0)
        camera.go(start)
    measured = _parameters(camera, found)
    lines = ["# Measured by calibrate_camera. Angles are in radians.", "/**/camera:"]
    lines.append("  ros__parameters:")
    for name, value in {**camera.given, **measured}.items():
        if value != ():  # ROS cannot read an empty list.
            text = json.dumps(
                redact(value) if isinstance(value, str) else value, ensure_ascii=False
            )
            lines.append(f"    {name}: {text}")
    output.write_text("\n".join(lines) + "\n", encoding="utf-8")
    journal.discard()
    return _summary(measured, found)


def _parameters(camera: DirectCamera, found: Measurement) -> dict[str, Any]:
    measured: dict[str, Any] = {}
    if not camera.has_radians:  # Its axes ran from -1 to 1.
        pan = [found.pan_scale * (end - camera.pan_zero) for end in (-1, 1)]
        if abs(abs(found.pan_scale) / math.pi - 1) < 0.01:  # It goes all round.
            pan = [end * math.pi / abs(found.pan_scale) for end in pan]
        if max(map(abs, pan)) > math.tau + 1e-3:  # No parameter takes that.
            pan = [-found.pan_scale, found.pan_scale]
        tilt = [found.tilt_offset + found.tilt_scale * end for end in (-1, 1)]
        for name, ends in (("pan_range", pan), ("tilt_range", tilt)):
            measured[name] = [round(end, 4) for end in ends]
    if len(found.lens.zoom) == 1 and camera.has_radians:  # A table would rule out a digital zoom.
        return {"source_hfov": round(found.lens.hfov_rad[0], 6)}
    return measured | {
        "calibration_zoom": list(found.lens.zoom),
        "calibration_hfov": [round(hfov, 8) for hfov in found.lens.hfov_rad],
    }


def _summary(measured: dict[str, Any], found: Measurement) -> list[str]:
    lines = []
    for axis, scale in (("pan", found.pan_scale), ("tilt", found.tilt_scale)):
        if ends := measured.get(f"{axis}_range"):
            text = "{}: {:+.1f}° to {:+.1f}°".format(axis, *map(math.degrees, ends))
            lines.append(text + (", reversed" if scale < 0 else ""))
        elif abs(scale - 1) > 0.02:
            lines.append(f"warning: the {axis} turns {scale:.2f} times as far as its driver says")
    wide, known, narrow = (math.degrees(found.lens.hfov_at(z)) for z in (0, found.measured_zoom, 1))
    lines.append(f"field of view: {wide:.1f}° to {narrow:.1f}°")
    if found.measured_zoom < 1:
        lines.append(
            f"warning: the scene is too plain below {known:.1f}°, so narrower views are a guess. "
            "To measure them, give the camera finer detail to look at"
        )
    return lines
