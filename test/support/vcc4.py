"""A simulated camera that keeps a record of what it is sent, and how to judge where it looks."""

import math
import time
from typing import NamedTuple

from sharecam_ros.vcc4.simulator import Simulator
from support import wait_until

STEP_RAD = math.radians(0.1125)
GO_TO, ZOOM_TO, STOP, STOP_ZOOM, INITIALISE, CONTROL = 0x62, 0xB3, 0x53, 0xA2, 0x58, 0x90
READ_POSE = 0x63
QUICK = {"power_on_sec": 0.2, "initialise_sec": 0.2, "zoom_sec": 0.3}


class Exchange(NamedTuple):
    time_sec: float
    device: int
    op: int
    parameters: str
    code: str


class RecordingSimulator(Simulator):
    """Starts quickly, unless told otherwise."""

    def __init__(self, link_path, **options):
        super().__init__(link_path, on_command=self._record, **{**QUICK, **options})
        self.port = str(link_path)
        self.exchanges = []

    def _record(self, frame, answer):
        parameters, code = frame[5:-1].decode("latin-1"), answer[3:5].decode()
        self.exchanges.append(Exchange(time.monotonic(), frame[2] - 48, frame[4], parameters, code))

    def sent(self, op, code="00"):
        """The commands with this opcode that got this answer."""
        return [e for e in self.exchanges if e.op == op and e.code == code]

    def shows(self, view, unit=1):
        return is_near(self.view(unit), view)


def is_near(measured, wanted):
    """Whether two views agree to half a motor step, and to a step of the zoom."""
    limits = (STEP_RAD * 0.501, STEP_RAD * 0.501, 1e-3)
    return measured is not None and all(
        abs(a - b) <= limit for a, b, limit in zip(measured, wanted, limits, strict=True)
    )


def arrive(driver, camera, view, unit=1):
    """Wait until the camera rests on a view, and the driver says so."""

    def arrived():
        state = driver.state
        reported = state.ready and not state.moving and is_near(state.view, view)
        return reported and camera.shows(view, unit)

    wait_until(arrived)


def go(driver, camera, view, unit=1):
    driver.point(*view)
    arrive(driver, camera, view, unit)


def let_poll(camera, exchanges=5):
    """Wait until the driver has had time to send whatever it was going to."""
    enough = len(camera.exchanges) + exchanges
    wait_until(lambda: len(camera.exchanges) >= enough)
