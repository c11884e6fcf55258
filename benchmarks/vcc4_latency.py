"""Time from publishing a `ptz_command` to its first byte at an idle camera, at each baud rate.

The baseline is the same packet written straight to the same kind of port. Also: how often the
pose is measured, and how soon after the camera falls silent `ready` is false.
"""

import argparse
import random
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import serial
from vcc4_rig import GO_TO, RecordingSimulator, Rig, open_rig, wait_until

from sharecam_ros.cameras.vcc4.settings import BAUD_RATES

READ_POSE = 0x63


def time_to_arrive_ms(camera: RecordingSimulator, send: Callable[[], object]) -> float:
    camera.exchanges.clear()
    start_sec = time.monotonic()
    send()
    arrived = wait_until(lambda: [e for e in camera.exchanges if e.op == GO_TO])
    return (arrived[0].time_sec - start_sec) * 1000


def command_delays_ms(rig: Rig, samples: int, chance: random.Random) -> list[float]:
    delays_ms = []
    for sample in range(samples):
        view = (0.02 if sample % 2 else -0.02, 0.0, 0.829)
        delays_ms.append(time_to_arrive_ms(rig.camera, lambda v=view: rig.command(v)))
        wait_until(lambda v=view: rig.rests_on(v))
        # Past `min_move_interval`, and at any point of the driver's polling.
        time.sleep(chance.uniform(0.25, 0.6))
    return delays_ms


def pose_rate_hz(rig: Rig, duration_sec: float) -> float:
    rig.camera.exchanges.clear()
    time.sleep(duration_sec)
    return len(rig.camera.sent(READ_POSE)) / duration_sec


def silence_noticed_sec(rig: Rig) -> float:
    start_sec = time.monotonic()
    rig.camera.inject("silence")
    wait_until(lambda: not rig.states[-1].ready)
    rig.camera.clear_faults()
    return time.monotonic() - start_sec


def written_directly(samples: int) -> list[float]:
    delays_ms = []
    with (
        tempfile.TemporaryDirectory() as folder,
        RecordingSimulator(Path(folder, "camera")) as camera,
        serial.Serial(camera.port, timeout=5) as port,
    ):
        for _ in range(samples):
            packet = b"\xff00\x00\x6280008000\xef"
            delays_ms.append(time_to_arrive_ms(camera, lambda f=packet: port.write(f)))
            port.read_until(b"\xef")
    return delays_ms


def summary(delays_ms: list[float]) -> str:
    return f"{np.median(delays_ms):.1f} ms | {np.percentile(delays_ms, 95):.1f} ms"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=50, help="commands at each baud rate")
    samples = parser.parse_args().samples
    chance = random.Random(0)
    print("| Path | Median | 95th percentile | Poses at rest | Poses moving | Silence noticed |")
    print(f"| Direct write | {summary(written_directly(samples))} | | | |")
    for baud in sorted(BAUD_RATES):
        with open_rig({"baud": baud, "zoom_sec": 6.0}, baud=baud, pan_speed=0.25) as rig:
            delays_ms = command_delays_ms(rig, samples, chance)
            resting_hz = pose_rate_hz(rig, 4.0)
            rig.command((1.5, 0.0, 0.06))
            moving_hz = pose_rate_hz(rig, 4.0)
            print(
                f"| Node, {baud} baud | {summary(delays_ms)} | {resting_hz:.0f} Hz "
                f"| {moving_hz:.0f} Hz | {silence_noticed_sec(rig):.1f} s |"
            )


if __name__ == "__main__":
    main()
