"""Time from publishing a `ptz_command` until an idle simulated camera has taken the move.

`camera_node` runs in another process. The baseline is the back end's own `move`, called directly.
Also: how often the pose is measured, and how soon after the camera falls silent `ready` is false.
"""

import argparse
import contextlib
import random
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from sensor_msgs.msg import JointState
from simulators import KINDS, simulator

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "test"))

from sharecam_ros.cameras import open_backend
from sharecam_ros.cameras.probe import patiently
from sharecam_ros.msg import PtzCommand, PtzState
from support import wait_until
from support.ros import Ros

VCC4_GO_TO = 0x62


def delays_ms(send: Callable[[int], object], taken_sec: list[float], samples: int) -> list[float]:
    chance, delays = random.Random(0), []
    for sample in range(samples):
        # Past `min_move_interval`, and at any point of the driver's polling.
        time.sleep(chance.uniform(0.6, 0.8))
        taken_sec.clear()
        start_sec = time.monotonic()
        send(sample % 2 * 2 - 1)
        delays.append((wait_until(lambda: taken_sec)[0] - start_sec) * 1000)
    return delays


def measure(kind: str, samples: int) -> str:
    taken_sec: list[float] = []

    def on_command(packet: bytes, _: bytes) -> None:
        if packet[4] == VCC4_GO_TO:
            taken_sec.append(time.monotonic())

    with simulator(kind, on_command=on_command) as camera:
        if head := getattr(camera, "head", None):
            go = head.go
            head.go = lambda *a, **k: (taken_sec.append(time.monotonic()), go(*a, **k))
        with contextlib.closing(open_backend(camera.url)) as backend:
            pan = patiently(backend.connect, 30).pan
            at, step = patiently(backend.read), (pan.high - pan.low) / 100

            def move(sign: int) -> None:
                backend.move(at._replace(pan=round(at.pan + sign * step, 2)))

            direct = delays_ms(move, taken_sec, samples // 3)
        with contextlib.redirect_stdout(sys.stderr), Ros() as ros:  # Its log is not a result.
            states, joints = (
                ros.listen(PtzState, "ptz_state"),
                ros.listen(JointState, "joint_states"),
            )
            ros.start("camera_node", url=camera.url, video="none")
            commands = ros.publisher(PtzCommand, "ptz_command", subscribers=1)
            hfov = wait_until(lambda: states and states[-1].ready and states[-1]).hfov

            def publish(sign: int) -> None:
                commands.publish(PtzCommand(pan=0.03 * sign, hfov=hfov))

            through = delays_ms(publish, taken_sec, samples)
            joints.clear()
            time.sleep(4.0)
            rate_hz, start_sec = len(joints) / 4.0, time.monotonic()
            camera.inject("silence")
            wait_until(lambda: not states[-1].ready)
            silence_sec = time.monotonic() - start_sec
    return (
        f"| {kind} | {np.median(direct):.1f} ms | {np.median(through):.1f} ms "
        f"| {np.percentile(through, 95):.1f} ms | {rate_hz:.0f} Hz | {silence_sec:.1f} s |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", default=KINDS, help=", ".join(KINDS))
    parser.add_argument("--samples", type=int, default=30)
    args = parser.parse_args()
    print("| Camera | Direct | Node, median | 95th percentile | Poses at rest | Silence noticed |")
    for kind in args.kinds:
        print(measure(kind, args.samples), flush=True)


if __name__ == "__main__":
    main()
