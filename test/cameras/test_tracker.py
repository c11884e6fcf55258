"""The policy for moves, on a model of the head and a clock of the test's own."""

import math
import random
from itertools import pairwise

import pytest

from sharecam_ros.cameras import Axis
from sharecam_ros.cameras.simulation.motor import Motor
from sharecam_ros.cameras.tracker import Action, Tracker

EXCHANGE_SEC = 1 / 30


def follow(target_at, duration_sec, interval_sec=0.25, speed=800):
    """One exchange and one new target at each tick. Returns positions, starts and stops."""
    motor, tracker = Motor(-889, 889, speed), Tracker([Axis(-889, 889, 1, 1)], (0,))
    positions, starts, stops = [], [], []
    for tick in range(round(duration_sec / EXCHANGE_SEC)):
        now_sec = tick * EXCHANGE_SEC
        motor.advance(EXCHANGE_SEC)
        tracker.aim((round(target_at(now_sec)),))
        action = tracker.decide(now_sec, interval_sec, (speed,))
        if action is Action.GO:
            assert not motor.moving, "the camera would refuse this"
            motor.go(*tracker.target)
            tracker.started(now_sec)
            starts.append(now_sec)
        elif action is Action.STOP:
            motor.stop()
            tracker.stopped(now_sec)
            stops.append(now_sec)
        else:
            tracker.saw((motor.steps,), now_sec)
        positions.append(motor.steps)
    return positions, starts, stops


def test_a_steady_target_costs_one_move():
    positions, starts, stops = follow(lambda _: 500, 10)
    assert (positions[-1], len(starts), stops) == (500, 1, [])


@pytest.mark.parametrize("interval_sec", [0, 0.25])
@pytest.mark.parametrize("speed", [800, 40])
def test_a_jittering_target_does_not_hold_up_a_long_move(interval_sec, speed):
    chance = random.Random(1)
    positions, _, _ = follow(
        lambda _: 800 + chance.uniform(-20, 20), 820 / speed + 0.1, interval_sec, speed
    )
    assert abs(positions[-1] - 800) <= 20


def test_a_move_the_wrong_way_is_broken_off():
    positions, _, stops = follow(lambda now_sec: 880 if now_sec < 0.1 else -400, 3)
    assert len(stops) == 1 and max(positions) < 300 and positions[-1] == -400


def test_a_move_on_the_way_to_the_new_target_is_finished():
    positions, _, stops = follow(lambda now_sec: 600 if now_sec < 0.1 else 850, 3)
    assert stops == [] and positions[-1] == 850


def test_a_gliding_target_is_never_left_half_a_second_behind():
    def target_at(now_sec):
        return 600 * math.sin(now_sec / 3)  # At most 200 steps a second.

    positions, _, _ = follow(target_at, 30)
    assert max(abs(at - target_at(i * EXCHANGE_SEC)) for i, at in enumerate(positions)) < 100


@pytest.mark.parametrize("interval_sec", [0, 0.25, 2])
def test_wild_targets_keep_the_head_moving_and_the_moves_apart(interval_sec):
    chance = random.Random(2)
    positions, starts, _ = follow(
        lambda now_sec: chance.uniform(-889, 889) if now_sec < 20 else 123, 26, interval_sec
    )
    assert min(b - a for a, b in pairwise(starts)) >= interval_sec
    assert sum(abs(b - a) for a, b in pairwise(positions)) > 150 * len(starts)
    assert positions[-1] == 123


@pytest.mark.parametrize(("confirmed", "then"), [(True, None), (False, Action.GO)])
def test_a_near_miss_will_do_only_if_the_move_surely_ran(confirmed, then):
    tracker = Tracker([Axis(0, 2000, 1, 100)], (0,))
    tracker.aim((50,))
    tracker.started(0, confirmed)
    tracker.saw((0,), 1)
    assert tracker.decide(1, 0.25, (1000,)) is then


def test_a_head_that_never_arrives_is_not_worn_out():
    tracker, moves = Tracker([Axis(-889, 889, 1, 1)], (0,)), 0
    for second in range(100):
        tracker.aim((500,))
        if tracker.decide(second, 0.25, (800,)) is Action.GO:
            tracker.started(second)
            moves += 1
        tracker.saw((300,), second + 0.5)
    assert moves == 3 and tracker.gave_up
    tracker.aim((400,))
    assert tracker.decide(100, 0.25, (800,)) is Action.GO
