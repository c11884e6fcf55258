"""How far the head is off a point in `map` while its base drives a circle. This needs tf2.

The solver, `targets_node` or `teleop_node`, and `camera_node` are real processes on a simulated
dome. The error is taken from the simulator's true pose. The baseline has `lookahead` at 0.
"""

import argparse
import contextlib
import math
import sys
import time
from pathlib import Path

import numpy as np
from geometry_msgs.msg import Point, PointStamped, Pose, PoseArray, TransformStamped
from simulators import simulator
from std_msgs.msg import Header
from tf2_msgs.msg import TFMessage

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "test"))

from sharecam_ros.geometry import wrap
from sharecam_ros.msg import PtzCommand
from support import ROOT, wait_until
from support.ros import Ros

TARGET = Point(x=6.0, y=1.0, z=0.0)
RADIUS_M, HEIGHT_M = 2.0, 1.2


def base_at(turned_rad: float) -> tuple[float, float]:
    return RADIUS_M * math.sin(turned_rad), RADIUS_M * (1 - math.cos(turned_rad))


def errors_deg(
    voter: str, turn_rate: float, interval_sec: float, **parameters: float
) -> np.ndarray:
    started_sec = math.inf

    def turned_rad() -> float:
        return turn_rate * max(0.0, time.monotonic() - started_sec)

    def send_tf() -> None:
        header = Header(stamp=ros.node.get_clock().now().to_msg(), frame_id="map")
        mount, yaw = (
            TransformStamped(header=header, child_frame_id="sharecam_base_link"),
            turned_rad(),
        )
        place, turn = mount.transform.translation, mount.transform.rotation
        place.x, place.y, place.z = *base_at(yaw), HEIGHT_M
        turn.z, turn.w = math.sin(yaw / 2), math.cos(yaw / 2)
        tf.publish(TFMessage(transforms=[mount]))

    def error_deg() -> float:
        seen, yaw = camera.view(), turned_rad()
        x, y = np.subtract((TARGET.x, TARGET.y), base_at(yaw))
        pan, tilt = yaw - math.atan2(y, x), math.atan2(TARGET.z - HEIGHT_M, math.hypot(x, y))
        return math.degrees(math.hypot(wrap(seen.pan - pan), seen.tilt - tilt))

    with simulator("vapix") as camera, contextlib.redirect_stdout(sys.stderr), Ros() as ros:
        shipped = "--params-file", ROOT / "config/sharecam.yaml"
        ros.start("solver_node", *shipped).wait_for("Ready", 300)
        ros.start("camera_node", url=camera.url, video="none", min_move_interval=interval_sec)
        ros.start(voter, vote_timeout=600.0, pose_timeout=0.0, **parameters)
        tf, commands = ros.publisher(TFMessage, "/tf"), ros.listen(PtzCommand, "ptz_command")
        ros.node.create_timer(0.02, send_tf)
        header = Header(frame_id="map")
        topic, goal = {
            "targets_node": ("targets", PoseArray(header=header, poses=[Pose(position=TARGET)])),
            "teleop_node": ("clicked_point", PointStamped(header=header, point=TARGET)),
        }[voter]
        goals = ros.publisher(type(goal), topic, subscribers=1)
        wait_until(lambda: goals.publish(goal) or time.sleep(0.5) or commands)
        time.sleep(3.0)
        started_sec, errors = time.monotonic(), []
        while turned_rad() < math.tau:
            errors.append(error_deg())
            time.sleep(0.02)
    return np.array(errors)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--turn-rate", type=float, default=0.2, help="of the base, in rad/s")
    rate = parser.parse_args().turn_rate
    print("| Voter | `min_move_interval` | `lookahead` | Median error | Worst |")
    for voter, interval_sec, lookahead in (
        ("targets_node", 0.25, 0.0),
        ("targets_node", 0.25, 0.2),
        ("targets_node", 0.1, 0.1),
        ("teleop_node", 0.1, 0.1),
    ):
        errors = errors_deg(voter, rate, interval_sec, lookahead=lookahead)
        figures = f"{np.median(errors):.1f}° | {errors.max():.1f}°"
        print(f"| `{voter}` | {interval_sec} | {lookahead} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
