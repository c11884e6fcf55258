import math
from itertools import pairwise

import numpy as np
import pytest

from sharecam_ros.control import Controller, Pose, SolverSettings
from sharecam_ros.control.rectangle_array import RectangleArray, records
from sharecam_ros.control.sources import MAX_SOURCES, MAX_USERS
from sharecam_ros.control.validation import MAX_WEIGHT
from sharecam_ros.exceptions import InputError
from support import brute_force
from support.control import SECOND, Run


def test_an_array_replaces_and_expires():
    run = Run()
    run.send("a", -1)
    run.until(1)
    run.send("b", 1, 1, lifetime=2)
    run.until(2)
    run.send("b", 0.5, 0.5, lifetime=2)
    run.until(10)
    assert run.moves == [(0, -1), (1, 1), (2, 0.5), (4, -1)]


def test_max_rate_keeps_only_the_newest():
    run = Run(max_rate=2)
    for tenth in range(5):
        run.until(tenth / 10)
        run.send("a", tenth / 4)
    run.until(5)
    assert run.moves == [(0, 0), (0.5, 1)]
    assert len(run.decisions) == 2


def test_new_settings_do_not_wait_for_max_rate():
    run = Run(max_rate=0.1)
    run.send("a", 1)
    run.controller.configure(SolverSettings(max_rate=0.1, max_pan=0.9))
    run.step()
    assert run.moves == [(0, 1), (0, 0.9)]


def test_the_last_good_rectangle_of_an_id_counts():
    run = Run()
    run.send("a", -1, -1, 1, math.nan, 0, ids=[7, 7, 7, 7, 8], weights=[1, 1, 1, 1, 0])
    assert run.moves == [(0, 1)]
    assert (run.decisions[0].users, run.decisions[0].rejected) == (1, 1)


@pytest.mark.parametrize("column", ["pan", "tilt", "width", "height", "weight"])
@pytest.mark.parametrize("value", [math.nan, math.inf, -math.inf, -2e6, 2 * MAX_WEIGHT])
def test_a_bad_value_drops_only_its_rectangle(column, value):
    rows = records([(-1, 0, 0.3, 0), (1, 0, 0.3, 0)], weights=[5, 1])
    rows[column][0] = value
    controller = Controller(SolverSettings())
    controller.receive(RectangleArray("a", 0, rows), 0)
    decision, command = controller.step(0)
    assert (decision.users, decision.rejected, command.pan) == (1, 1, pytest.approx(1))
    assert f"user 0 has {column}" in decision.complaint


def test_height_zero_follows_the_aspect_ratio():
    run = Run(aspect_ratio=2.0)
    run.send("a", 0)
    run.controller.configure(SolverSettings(aspect_ratio=3.0))
    run.step()
    assert [d.rectangles[0, 3] for d in run.decisions] == pytest.approx([0.15, 0.1])


def test_limits_refuse_the_array_and_keep_the_earlier_one():
    run = Run()
    run.send("a", 1)
    one = records([(0, 0, 0.3, 0)], weights=0)
    with pytest.raises(InputError, match="limit is 2,000,000"):
        run.controller.receive(RectangleArray("a", 0, np.broadcast_to(one, MAX_USERS + 1)), 0)
    with pytest.raises(InputError, match="longer than"):
        run.controller.receive(RectangleArray("a" * 257, 0, one), 0)
    for source in range(MAX_SOURCES - 1):
        run.controller.receive(RectangleArray(str(source), 0, one), 0)
    with pytest.raises(InputError, match="4,096 sources"):
        run.controller.receive(RectangleArray("one more", 0, one), 0)
    run.until(1)
    assert run.moves == [(0, 1)]


def test_override_and_hold():
    run = Run()
    run.send("a", -1)
    for time in (1, 1.5):
        run.until(time)
        run.controller.override(Pose(0.5, 0, 0.2), run.now_ns)
        run.step()
    with pytest.raises(InputError, match="finite"):
        run.controller.override(Pose(math.nan, 0, 0.2), run.now_ns)
    run.until(4)
    run.controller.hold(True, run.now_ns)
    run.send("a", 1)
    run.controller.override(Pose(0.25, 0, 0.2), run.now_ns)
    run.step()
    run.until(9)
    run.controller.hold(False, run.now_ns)
    run.step()
    assert run.moves == [(0, -1), (1, 0.5), (2.5, -1), (4, 0.25), (9, 1)]


def test_after_an_override_the_camera_stays_if_the_crowd_has_left():
    run = Run()
    run.send("a", -1, lifetime=1)
    run.until(2)
    run.controller.override(Pose(0.5, 0, 0.2), run.now_ns)
    run.step()
    run.until(9)
    assert run.moves == [(0, -1), (2, 0.5)]


@pytest.mark.parametrize("settings", [{}, {"fairness": 1.0}, {"method": "queue"}])
def test_each_lap_of_the_clock_gives_the_same_commands(settings):
    run, laps = Run(**settings), []
    for _ in range(2):
        run.now_ns, run.moves = 100 * SECOND, []
        run.send("a", -1, -1)
        run.until(101)
        run.send("b", 1)
        run.until(127)
        laps.append(run.moves)
    assert laps[0] == laps[1] != []


def test_forgetting_does_not_use_up_the_next_laps_first_solve():
    run, laps = Run(max_rate=1), []
    for _ in range(2):
        run.moves = []
        run.until(100)
        for time, pan in [(100.1, -1), (100.5, 1)]:
            run.until(time)
            run.send("a", pan)
        run.until(105)
        laps.append(run.moves)
    assert laps == [[(100.1, -1), (101.1, 1)]] * 2


def test_a_message_that_overtakes_the_first_tick_lives_from_that_tick():
    run = Run(fairness=0.25)
    run.send("bag", -1, -1, -1, 1, lifetime=11, stamp=1000)
    run.send("unstamped", 0, lifetime=11)
    run.now_ns = 1000 * SECOND
    run.until(1010)
    assert list(run.decisions[-1].ids) == ["bag"]
    assert run.moves == [(0, -1), (1009, 1)]
    run.until(1011)
    assert run.decisions[-1].users == 0


def test_a_message_that_overtakes_the_clock_belongs_to_the_new_lap():
    run = Run()
    run.until(130)
    run.send("old lap", 1, 1, stamp=130)
    run.send("unstamped", 1, 1)
    run.send("new lap", -1, stamp=100)
    run.until(100.02)
    assert list(run.decisions[-1].ids) == ["new lap"]


def test_a_round_from_before_the_jump_is_void():
    controller = Controller(SolverSettings())
    controller.receive(RectangleArray("a", 0, records([(1, 0, 0.3, 0)])), 9 * SECOND)
    due = controller.begin(9 * SECOND)
    controller.command(SECOND)
    assert not controller.finish(due, due.run())
    assert controller.command(SECOND) is None


def test_a_round_from_before_narrower_limits_is_kept_within_them():
    controller = Controller(SolverSettings())
    controller.receive(RectangleArray("a", 0, records([(1, 0, 0.3, 0)])), 0)
    due = controller.begin(0)
    controller.configure(SolverSettings(max_pan=0.9))
    controller.finish(due, due.run())
    assert controller.command(0).pan == 0.9


def test_min_gain_ignores_near_ties():
    run = Run(min_gain=0.1)
    for second, rival in enumerate([0.5, 1.05, 1.2]):
        run.until(second)
        run.send("a", -1, 1, weights=[1, rival])
    assert run.moves == [(0, -1), (2, 1)]
    kept = run.decisions[1]
    assert kept.satisfaction == pytest.approx(
        brute_force.score(kept.rectangles, kept.frame, kept.weights)
    )
    assert kept.upper_bound == pytest.approx(1.05 * kept.satisfaction)


def test_min_gain_does_not_keep_a_frame_that_is_no_longer_allowed():
    run = Run(min_gain=5.0)
    run.send("a", 1)
    run.controller.configure(SolverSettings(min_gain=5.0, max_pan=0.95))
    run.step()
    assert run.moves[-1] == (0, 0.95)


def test_min_gain_does_not_keep_the_queues_frame():
    run = Run(min_gain=5.0)
    run.send("a", 1)
    for method in ("queue", "exact"):
        run.controller.configure(SolverSettings(min_gain=5.0, method=method))
        run.step()
    assert run.decisions[0].frame == run.decisions[2].frame != run.decisions[1].frame


def three_against_one(run, seconds, reconnect=None, updates_a_second=1):
    for tick in range(seconds * updates_a_second):
        run.until(tick / updates_a_second)
        ids = np.arange(4) + tick * 4 * np.isin(range(4), reconnect or [])
        order = np.random.default_rng(tick).permutation(4)
        run.send("a", *np.array([-1, -1, -1, 1])[order], ids=ids[order])


def test_without_fairness_the_minority_is_never_shown():
    run = Run()
    three_against_one(run, 60)
    assert run.moves == [(0, -1)]


@pytest.mark.parametrize("updates_a_second", [1, 7])
@pytest.mark.parametrize(("fairness", "wait"), [(0.1, 21), (0.25, 9), (1.0, 3), (50.0, 3)])
def test_fairness_gives_the_minority_whole_turns(fairness, wait, updates_a_second):
    run = Run(fairness=fairness)
    three_against_one(run, 60, updates_a_second=updates_a_second)
    assert run.moves[:4] == [(0, -1), (wait, 1), (wait + 3, -1), (2 * wait + 3, 1)]
    assert min(b[0] - a[0] for a, b in pairwise(run.moves)) == 3
    for decision in run.decisions[::10]:
        optimum = brute_force.optimum(decision.rectangles, decision.settings.camera)
        assert decision.satisfaction <= optimum * (1 + 1e-9) <= decision.upper_bound * (1 + 2e-9)


def test_reconnecting_earns_nothing():
    run = Run(fairness=0.25)
    three_against_one(run, 60, reconnect=[3])
    assert run.moves == [(0, -1)]


@pytest.mark.parametrize("width", [1e-3, 3.0])
def test_a_request_that_no_frame_matches_cannot_keep_the_camera(width):
    run = Run(fairness=1e4, zoom_levels=2)
    run.send("odd", 1, width=width)
    run.send("plain", -1.7, width=0.8)
    run.until(60)
    assert max(b[0] - a[0] for a, b in pairwise([*run.moves, (60, 0)])) <= 3


def test_the_queue_goes_round_and_newcomers_join_at_the_back():
    run = Run(method="queue", slot_duration=10.0)
    run.send("b", -1, 9, 0)  # The second is out of reach.
    run.until(12)
    run.send("a", 1)
    run.until(45)
    assert run.moves == [(0, -1), (10, 0), (20, -1), (30, 1), (40, 0)]
    assert run.decisions[-1].frame == pytest.approx((0, 0, 0.3, 0.225))


def test_the_holder_may_move_and_frees_the_slot_by_leaving():
    run = Run(method="queue", slot_duration=10.0)
    run.send("a", -1, 0, 1)
    run.until(2)
    run.send("a", -0.5, 0, 1)
    run.until(4)
    run.send("a", -0.5, 0, 1, ids=[3, 1, 2])
    run.until(25)
    assert run.moves == [(0, -1), (2, -0.5), (4, 0), (14, 1), (24, -0.5)]


def test_the_queue_does_not_move_to_a_frame_that_shows_nobody():
    run = Run(method="queue", zoom_levels=2)
    run.send("a", 2.1, width=0.2)  # Only the widest frame reaches this user.
    assert run.decisions[0].holder
    assert not run.moves
