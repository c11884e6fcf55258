"""The example voter steers a real solver."""

import sys
from math import radians

import pytest

from sharecam_ros.msg import PtzCommand, Solution
from support import ROOT, wait_until

VOTER = ROOT / "examples" / "voter.py"


def test_the_voter_is_short():
    assert len(VOTER.read_text().splitlines()) <= 20


def test_the_voter_gets_its_view_and_fades_when_it_stops(ros):
    commands = ros.listen(PtzCommand, "ptz_command")
    solutions = ros.listen(Solution, "solution")
    ros.start("solver_node")
    voter = ros.run(sys.executable, VOTER, "--ros-args", "-r", f"__ns:={ros.namespace}")
    command = wait_until(lambda: commands, 180)[-1]
    motor_step = radians(0.1125)
    assert (command.pan, command.tilt) == pytest.approx((radians(20), radians(10)), abs=motor_step)
    assert command.hfov == pytest.approx(radians(15), abs=radians(3))  # Within one zoom level.

    wait_until(lambda: solutions and solutions[-1].users == 1)
    assert voter.stop() == 0, voter.output
    wait_until(lambda: solutions[-1].users == 0)
