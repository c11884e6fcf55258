"""The docs' own back end, as a user's file, on a pseudo-terminal that plays its microcontroller."""

import contextlib
import math
import os
import re
import threading
import tty

import pytest

from sharecam_ros.cli.main import main
from sharecam_ros.msg import CameraLimits, PtzCommand, PtzState
from support import ROOT, wait_until


@pytest.fixture
def servos(tmp_path):
    """The URL, the back end, and the lines that the microcontroller got."""
    page = (ROOT / "docs/cameras/own.md").read_text()
    (tmp_path / "servo.py").write_text(re.search("```python\n(.*?)```", page, re.DOTALL)[1])
    near, far = os.openpty()
    tty.setraw(far)
    lines = []

    def serve():
        position = b"90 90"
        with contextlib.suppress(OSError), open(near, "rb") as incoming:
            for line in incoming:
                lines.append(line.strip())
                position = line[3:].strip() if line.startswith(b"GO") else position
                os.write(near, position + b"\n")

    threading.Thread(target=serve, daemon=True).start()
    yield f"servo://{os.ttyname(far)}", f"{tmp_path}/servo.py:Servos", lines
    os.close(far)


def test_the_probe_finds_it_and_moves_nothing(servos, capsys):
    url, backend, lines = servos
    assert main(["probe", url, "--backend", backend]) == 0
    printed = capsys.readouterr().out
    assert "two servos" in printed and "-30.0 to +60.0 degrees" in printed
    assert set(lines) == {b"WHERE"}


def test_camera_node_steers_it(servos, ros):
    url, backend, lines = servos
    limits, states = ros.listen(CameraLimits, "head_limits"), ros.listen(PtzState, "ptz_state")
    node = ros.start("camera_node", url=url, backend=backend)
    command = PtzCommand(pan=math.radians(30), tilt=math.radians(10), hfov=1.0)
    ros.publisher(PtzCommand, "ptz_command", subscribers=1).publish(command)
    wait_until(lambda: states and states[-1].pan == pytest.approx(command.pan))
    assert [line for line in lines if line != b"WHERE"] == [b"GO 60 100"]
    assert wait_until(lambda: limits)[-1].max_tilt == pytest.approx(math.radians(60))
    assert node.stop() == 0 and lines[-1] == b"STOP"
