"""Time from publishing a `ptz_command` to its first byte at an idle camera, at each baud rate.

The baseline is the same frame written straight to the same kind of port.
"""

import argparse
import random
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import serial
from vcc4_rig import GO_TO, RecordingSimulator, open_rig, wait_until

from sharecam_ros.vcc4.settings import BAUD_RATES


def time_to_arrive_ms(camera: RecordingSimulator, send: Callable[[], object]) -> float:
    camera.exchanges.clear()
    start_sec = time.monotonic()
    send()
    arrived = wait_until(lambda: [e for e in camera.exchanges if e.op == GO_TO])
    return (arrived[0].time_sec - start_sec) * 1000


def through_the_node(baud: int, samples: int, chance: random.Random) -> list[float]:
    delays_ms = []
    with open_rig({"baud": baud}, baud=baud) as rig:
        for sample in range(samples):
            view = (0.02 if sample % 2 else -0.02, 0.0, 0.829)
            delays_ms.append(time_to_arrive_ms(rig.camera, lambda v=view: rig.command(v)))
            wait_until(lambda v=view: rig.rests_on(v))
            # Past `min_move_interval`, and at any point of the driver's polling.
            time.sleep(chance.uniform(0.25, 0.6))
    return delays_ms


def written_directly(samples: int) -> list[float]:
    delays_ms = []
    with (
        tempfile.TemporaryDirectory() as folder,
        RecordingSimulator(Path(folder, "camera")) as camera,
        serial.Serial(camera.port, timeout=5) as port,
    ):
        for _ in range(samples):
            frame = b"\xff00\x00\x6280008000\xef"
            delays_ms.append(time_to_arrive_ms(camera, lambda f=frame: port.write(f)))
            port.read_until(b"\xef")
    return delays_ms


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=50, help="commands at each baud rate")
    samples = parser.parse_args().samples
    chance = random.Random(0)
    rows = {"direct write": written_directly(samples)}
    for baud in sorted(BAUD_RATES):
        rows[f"node, {baud} baud"] = through_the_node(baud, samples, chance)
    print(f"{'':18}{'median':>10}{'95th':>10}")
    for name, delays_ms in rows.items():
        print(f"{name:18}{np.median(delays_ms):7.1f} ms{np.percentile(delays_ms, 95):7.1f} ms")


if __name__ == "__main__":
    main()
