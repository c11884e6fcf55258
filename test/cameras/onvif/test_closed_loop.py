"""The closed loop against motors of many kinds, in simulated time."""

import itertools
import math
import re
from collections import deque
from types import SimpleNamespace
from xml.etree.ElementTree import Element

import pytest

from sharecam_ros.cameras import Position
from sharecam_ros.cameras.onvif import motion
from sharecam_ros.cameras.onvif.backend import OnvifSettings
from sharecam_ros.cameras.onvif.spaces import Part
from sharecam_ros.cameras.tracker import Action, Tracker
from sharecam_ros.geometry import clamp, wrap

TICK_SEC = 0.005
# From the velocity that was asked for, to the share of full speed that the motor gives.
RESPONSES = {
    "linear": lambda v: v,
    "cubic": lambda v: v**3,
    "dead band": lambda v: v * (abs(v) >= 0.3),
    "eight speeds": lambda v: math.copysign(math.ceil(abs(v) * 8) / 8, v),
    "one speed": lambda v: v and math.copysign(0.15, v),
}


class Rig:
    """A pan motor on the scale -1 to 1, which stands in for the session and for the clock."""

    def __init__(self, monkeypatch, speed=0.5, delay_sec=0.0, response="linear", **more):
        self.speed, self.delay_sec, self.response = speed, delay_sec, RESPONSES[response]
        defaults = {"sign": 1, "decimals": 5, "ramp_sec": 0, "wraps": False, "pan_range": None}
        self.__dict__.update(defaults | more)
        self.now_sec = self.pan = self.velocity = self.wanted = self.travelled = 0.0
        self.pending, self.timeout_sec = deque(), 0.0
        monkeypatch.setattr(motion, "time", SimpleNamespace(monotonic=lambda: self.now_sec))
        nothing = Element("Body")
        part = Part("PanTilt", nothing, nothing, nothing)
        self.motion = motion.Motion(
            self, "main", [part], ["continuous"], nothing, self.wait, self.pan_range
        )
        self.tracker = Tracker(part.axes, (0.0, 0.0), self.pan_range and 2.0)

    def wait(self, duration_sec):
        for _ in range(round(duration_sec / TICK_SEC)):
            self.now_sec += TICK_SEC
            while self.pending and self.pending[0][0] <= self.now_sec:
                self.wanted, self.timeout_sec = self.pending.popleft()[1], self.now_sec + 1
            change = self.wanted * (self.now_sec < self.timeout_sec) - self.velocity
            most = TICK_SEC / self.ramp_sec if self.ramp_sec else 2
            self.velocity += clamp(change, -most, most)
            pan = self.pan + self.sign * self.speed * self.velocity * TICK_SEC
            pan = wrap(pan, 2.0) if self.wraps else clamp(pan, -1, 1)
            self.pan, self.travelled = pan, self.travelled + abs(wrap(pan - self.pan, 2.0))

    def call(self, name, arguments, urgent=False):
        asked = float(re.search('x="(.*?)"', arguments)[1]) if "Move" in name else 0.0
        self.pending.append((self.now_sec + self.delay_sec, self.response(asked)))
        self.wait(0.01)
        self.arrived_sec = self.now_sec

    def go(self, pan):
        """Do as the supervisor does, until the head has rested for 2 s. Return the miss."""
        self.tracker.aim((pan, 0.0))
        start_sec = self.arrived_sec = self.now_sec
        while self.now_sec < self.arrived_sec + 2:
            assert self.now_sec < start_sec + 120, "it never comes to rest"
            reading, before = Position(round(self.pan, self.decimals), 0.0, 0.0), self.pan
            self.wait(0.01)
            self.motion.follow(reading)
            self.tracker.saw(reading[:2], self.now_sec)
            if self.tracker.decide(self.now_sec, 0.25, None) is Action.GO:
                self.motion.move(Position(pan, 0.0, 0.0), reading, OnvifSettings())
                self.tracker.started(self.now_sec)
            self.wait(0.04 if self.tracker.moving else 0.1)
            if self.pan != before:
                self.arrived_sec = self.now_sec
        return abs(wrap(self.pan - pan, 2.0))


@pytest.mark.parametrize("response", RESPONSES)
def test_it_comes_to_rest_on_the_target(monkeypatch, response):
    # From 18 to 360 degrees a second, if the scale is one turn.
    for speed, delay_sec, ramp_sec in itertools.product((0.1, 0.5, 2), (0, 0.1, 0.3), (0, 0.3)):
        rig = Rig(monkeypatch, speed, delay_sec, response, ramp_sec=ramp_sec)
        # No motor can be placed more finely than by its shortest pulse.
        finest = 0.03 * speed * (0.3 if response == "dead band" else 0)
        for pan in (0.5, 0.48, -0.3, 1.0):
            assert rig.go(pan) <= max(2 / 300, finest), (speed, delay_sec, ramp_sec, pan)


def test_a_plain_motor_goes_straight_there(monkeypatch):
    rig = Rig(monkeypatch)
    assert rig.go(0.5) <= 0.001
    assert rig.travelled <= 0.501


def test_overshoots_do_not_make_it_settle_for_less(monkeypatch):
    rig = Rig(monkeypatch, speed=1, delay_sec=0.3)
    assert all(rig.go(pan) <= 0.001 for pan in (0.5, 0.48, -0.3))
    assert rig.travelled > 1.6


def test_readings_with_two_decimals(monkeypatch):
    rig = Rig(monkeypatch, decimals=2)
    assert all(rig.go(pan) <= 0.0117 for pan in (0.505, 0.123, -0.777, -0.7))


@pytest.mark.parametrize("start", [0.0, -1.0])
def test_a_motor_that_runs_against_its_scale(monkeypatch, start):
    rig = Rig(monkeypatch, delay_sec=0.1, sign=-1)
    rig.pan = start
    assert rig.go(0.4) <= 2 / 300
    assert rig.travelled < 0.4 - start + 0.3


@pytest.mark.parametrize("wraps", [True, False])
def test_a_head_that_is_still_moving_the_other_way(monkeypatch, wraps):
    rig = Rig(monkeypatch, delay_sec=0.2, wraps=wraps, pan_range=(-math.pi, math.pi))
    rig.pending.append((0.0, -1.0))
    assert rig.go(0.4) <= 2 / 300


@pytest.mark.parametrize(("wraps", "way"), [(True, 0.2), (False, 2.0)])
def test_a_whole_turn_with_and_without_an_end_stop(monkeypatch, wraps, way):
    rig = Rig(monkeypatch, wraps=wraps, pan_range=(-math.pi, math.pi))
    rig.go(0.9)
    assert rig.go(-0.9) <= 2 / 300
    assert rig.travelled - 0.9 >= way - 0.01
    assert not wraps or rig.travelled < 0.9 + way + 0.01


def test_a_motor_that_does_not_move_is_left_alone(monkeypatch):
    rig = Rig(monkeypatch, speed=0)
    rig.go(0.5)
    assert rig.tracker.gave_up
    assert not rig.motion.running
