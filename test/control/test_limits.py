"""The head's limits, and pan on the circle."""

import math
from dataclasses import replace

import pytest

from sharecam_ros.control import Controller, SolverSettings
from sharecam_ros.control.limits import VC_C4
from sharecam_ros.control.rectangle_array import RectangleArray, records
from sharecam_ros.exceptions import InputError
from sharecam_ros.geometry import Limits, wrap
from sharecam_ros.settings import updated
from support.control import DOME, SECOND, Run

NARROW = Limits(-1.0, 1.0, -0.5, 0.5, 0.1, 0.9, 16 / 9)


@pytest.mark.parametrize(
    ("head", "given", "changes"),
    [
        (DOME, {}, {}),
        (DOME, {"max_pan": VC_C4.max_pan}, {"max_pan": VC_C4.max_pan}),
        (DOME, {"min_pan": 2.5, "max_pan": 4.0}, {"min_pan": 2.5, "max_pan": 4.0}),
        (NARROW, {"min_pan": -2.0, "max_tilt": 0.2}, {"max_tilt": 0.2}),
        (NARROW, {"min_pan": 2.0, "max_pan": 3.0}, {"min_pan": 1.0}),
        (NARROW, {"aspect_ratio": 1.0}, {"aspect_ratio": 1.0}),
        (None, {"max_pan": 3.0}, {"max_pan": 3.0}),
    ],
)
def test_a_limit_that_the_user_set_narrows_the_heads(head, given, changes):
    assert SolverSettings(**given).limits(head) == (head or VC_C4)._replace(**changes)


def test_a_dump_of_the_defaults_sets_no_limit():
    assert updated(SolverSettings(), vars(SolverSettings())).limits(DOME) == DOME


@pytest.mark.parametrize(
    "limits",
    [Limits(*[0.0] * 7), DOME._replace(min_pan=math.nan), Limits(-180, 180, -90, 20, 2, 60, 1.5)],
)
def test_impossible_head_limits_are_refused(limits):
    run = Run(NARROW)
    with pytest.raises(InputError):
        run.controller.head_limits(limits, 0)
    assert run.controller.states[0].head_limits == NARROW


def test_new_head_limits_move_the_frame_and_outlast_a_clock_reset():
    run = Run()
    run.until(5)
    run.send("a", 2.5)
    assert not run.moves
    run.controller.head_limits(DOME, run.now_ns)
    run.wait(1)
    frame = run.decisions[-1].frame
    assert (frame.pan, frame.width / frame.height) == pytest.approx((2.5, 16 / 9))
    assert run.decisions[-1].rectangles[0, 3] == pytest.approx(0.3 * 9 / 16)
    run.now_ns = SECOND
    run.send("a", -2.5)
    assert run.pans() == [-2.5]


def test_users_on_both_sides_of_the_seam_agree_unless_pan_is_a_line():
    rows = records([(pan, 0, 0.3, 0) for pan in (3.12, -3.12, 0)], weights=[1, 1, 1.2])
    for period, pan in ((math.tau, math.pi), (None, 0)):
        controller = Controller(SolverSettings(), period)
        controller.head_limits(DOME, 0)
        controller.receive(RectangleArray("a", 0, rows), 0)
        assert abs(controller.step(0).command.pan) == pytest.approx(pan, abs=0.04)


@pytest.mark.parametrize(
    "settings", [{"min_gain": 0.2}, {"min_gain": 0.2, "fairness": 1.0}, {"method": "queue"}]
)
def test_a_user_is_followed_across_the_seam_as_anywhere_else(settings):
    def commands(centre):
        run = Run(DOME, **settings)
        for step in range(-20, 20):
            run.send("a", wrap(centre + step / 200), wrap(centre + 0.013 + step / 200), centre - 2)
            run.wait(0.5)
        return [(time, round(wrap(pan - centre), 4)) for time, pan in run.moves]

    assert commands(math.pi) == commands(0.5) != []


def test_a_head_that_turns_more_than_a_circle_takes_the_short_way():
    run = Run(DOME._replace(min_pan=-4.0, max_pan=4.0))
    for pan in (2.0, 3.0, -3.0, -2.0):
        run.send("a", pan)
        run.wait(1)
    assert [pan for _, pan in run.moves] == pytest.approx([2, 3, math.tau - 3, -2])


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"keep_out": (0.0, 0.0, 1.0)}, "four numbers"),
        ({"keep_out": (0.0, 0.0, 0.0, 1.0)}, "positive width"),
        ({"keep_out": (40.0, -10.0, 20.0, 15.0)}, "radians"),
        ({"keep_out": (0.0, 0.0, 1.0, 1.0) * 65}, "limit is 64"),
        ({"keep_out": (0.0, 0.0, 1.0, 1.0), "method": "sweep"}, "keep_out"),
        ({"cameras": ("left", "left")}, "twice"),
        ({"cameras": ("left", "")}, "not a namespace"),
    ],
)
def test_bad_settings_name_the_cause(values, cause):
    with pytest.raises(InputError, match=cause):
        replace(SolverSettings(), **values)
