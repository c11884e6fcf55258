"""The driver node as a process, on a simulated camera, for the benchmarks beside this file."""

import contextlib
import sys
import tempfile
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "test"))

from sharecam_ros.msg import PtzCommand, PtzState
from support import wait_until
from support.ros import Ros
from support.vcc4 import GO_TO, RecordingSimulator, is_near

__all__ = ["GO_TO", "RecordingSimulator", "Rig", "View", "open_rig", "wait_until"]

View = tuple[float, float, float]


class Rig:
    """A camera, its driver, and the two topics between the driver and us."""

    def __init__(self, ros: Ros, camera: RecordingSimulator, **parameters: Any) -> None:
        self.camera = camera
        self.driver = ros.start("vcc4_driver_node", port=camera.port, **parameters)
        self.states: deque[PtzState] = deque(maxlen=1)
        ros.node.create_subscription(
            PtzState, "ptz_state", lambda state: self.states.append(state), 10
        )
        self._commands = ros.publisher(PtzCommand, "ptz_command", subscribers=1)
        wait_until(lambda: self.states and self.states[-1].ready)

    def command(self, view: View) -> None:
        self._commands.publish(PtzCommand(pan=view[0], tilt=view[1], hfov=view[2]))

    def rests_on(self, view: View) -> bool:
        """Whether the camera is there, and the driver says so."""
        state = self.states[-1]
        reported = is_near((state.pan, state.tilt, state.hfov), view)
        return state.ready and not state.moving and reported and self.camera.shows(view)


@contextlib.contextmanager
def open_rig(camera_options: dict[str, Any], **parameters: Any) -> Iterator[Rig]:
    with (
        tempfile.TemporaryDirectory() as folder,
        RecordingSimulator(Path(folder, "camera"), **camera_options) as camera,
        contextlib.ExitStack() as stack,
    ):
        ros = Ros()

        @stack.callback
        def close() -> None:
            with contextlib.redirect_stdout(sys.stderr):  # The node's log is not a result.
                ros.close()

        yield Rig(ros, camera, **parameters)
