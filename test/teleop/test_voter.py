"""How inputs move, keep and lose the vote."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sharecam_ros import Camera
from sharecam_ros.exceptions import InputError
from sharecam_ros.teleop import Lens, TeleopSettings, View, Voter

CAMERA = Camera(pan=(-1.0, 1.0), tilt=(-0.5, 1.0), width=(0.05, 0.8))
HEAD = View(0.1, 0.2, 0.4)
HELD, RELEASED = [0, 0, 0, 0, 1], [0] * 5
LEFT, CENTRED = [1.0, 0, 0, 0, 0], [0.0] * 5


def make(**changes):
    voter = Voter(TeleopSettings(**changes), CAMERA)
    voter.see_head(HEAD, moving=False)
    voter.lens = Lens(1000.0, 1000.0, 319.5, 239.5)
    return voter


def test_sticks_left_and_up_move_the_vote_from_the_head_left_up_and_in():
    voter = make()
    voter.joy([1.0, 0.5, 0, 0, 1.0], HELD, 10.0)
    assert voter.vote(10.25) == pytest.approx((0.1 - 0.15, 0.2 + 0.05, 0.4 * math.exp(-0.175), 0))


def test_axes_and_button_can_be_moved_inverted_and_left_out():
    voter = make(deadman_button=0, pan_axis=1, pan_speed=-1.0, tilt_axis=0, zoom_axis=-1)
    voter.joy([0.0, 1.0], [1], 0.0)
    assert voter.vote(0.25) == pytest.approx((0.35, 0.2, 0.4, 0))


def test_nothing_happens_without_the_dead_man_button():
    voter = make()
    voter.joy(LEFT, RELEASED, 0.0)
    assert voter.vote(0.1) is None


def test_releasing_the_button_stops_at_once_and_the_vote_expires():
    voter = make()
    voter.joy(LEFT, HELD, 0.0)
    for now in (0.1, 2.0, 4.9):
        voter.joy(LEFT, RELEASED, now)
    assert voter.vote(4.9).pan == pytest.approx(0.04)
    assert voter.vote(5.0) is None


def test_a_lost_gamepad_does_not_go_on_for_ever():
    voter = make()
    voter.joy(LEFT, HELD, 0.0)
    assert voter.vote(3.0).pan == voter.vote(4.0).pan == pytest.approx(0.1 - 0.6 * 0.5)
    assert voter.vote(5.0) is None


@pytest.mark.parametrize(("button", "vote"), [(4, HEAD), (-1, None)])
def test_centred_sticks_vote_only_with_a_button_held(button, vote):
    voter = make(deadman_button=button)
    voter.joy(CENTRED, HELD, 0.0)
    assert voter.vote(1.0) == vote


@pytest.mark.parametrize(
    ("axes", "buttons", "cause"),
    [([1.0], HELD, "tilt_axis"), (LEFT, [], "deadman_button"), ([math.nan] * 5, HELD, "finite")],
)
def test_an_unusable_gamepad_message_is_named_and_stops_the_motion(axes, buttons, cause):
    voter = make()
    voter.joy(LEFT, HELD, 0.0)
    with pytest.raises(InputError, match=cause):
        voter.joy(axes, buttons, 0.1)
    assert voter.vote(1.0).pan == pytest.approx(0.04)


def test_a_twist_has_rep_103_signs():
    voter = make()
    voter.twist(forward=1.0, pitch=0.2, yaw=0.4, now_sec=0.0)
    assert voter.vote(0.5) == pytest.approx((-0.1, 0.1, 0.4 * math.exp(-0.5), 0))


def test_zero_twists_stop_and_keep_their_own_vote_but_start_none():
    voter = make()
    voter.twist(0, 0, 0, 0.0)
    assert voter.vote(0.0) is None
    voter.twist(0, 0, -1.0, 0.0)
    for now in (0.1, 4.0, 8.0):
        voter.twist(0, 0, 0, now)
    assert voter.vote(12.0).pan == pytest.approx(0.2)


def test_an_idle_input_does_not_disturb_the_other():
    voter = make()
    voter.twist(0, 0, -1.0, 0.0)
    voter.joy(CENTRED, RELEASED, 0.1)
    assert voter.vote(0.5).pan == pytest.approx(0.6)
    voter.joy(LEFT, HELD, 1.0)
    voter.twist(0, 0, 0, 1.1)
    assert voter.vote(1.5).pan == pytest.approx(0.3)


def test_pushing_against_a_limit_winds_nothing_up():
    voter = make()
    voter.twist(0, 0, -100.0, 0.0)
    voter.twist(0, 0, 0.2, 0.5)
    assert voter.vote(1.0).pan == pytest.approx(0.9)


def test_a_click_keeps_the_zoom_and_stops_the_motion():
    voter = make()
    voter.twist(0, 0, 1.0, 0.0)
    voter.look_at(1.0, -1.0, 0.0, 0.1)
    assert voter.vote(1.0) == pytest.approx((math.pi / 4, 0, 0.4, 0))
    assert voter.vote(5.2) is None


def test_without_a_pose_a_vote_starts_straight_ahead_and_wide():
    voter = Voter(TeleopSettings(), CAMERA)
    voter.see_head(View(0.3, 0.3, 0.0), moving=False)  # A driver that has not met its camera.
    voter.joy(CENTRED, HELD, 0.0)
    assert voter.vote(0.0) == (0, 0, 0.8, 0)


def test_a_region_is_scaled_and_an_empty_one_is_no_input():
    voter = make(roi_scale=2.0)
    voter.region(270, 215, 100, 50, 0.0)
    voter.region(0, 0, 0, 0, 4.0)
    assert voter.vote(4.0) == pytest.approx((0.1, 0.2, 0.2, 0.1), rel=1e-3)
    assert voter.vote(5.0) is None


def test_regions_seen_while_the_head_moves_only_keep_the_vote():
    voter = make()
    voter.region(500, 0, 100, 100, 0.0)
    first = voter.vote(0.0)
    voter.see_head(View(0.2, 0.3, 0.3), moving=True)
    voter.region(500, 0, 100, 100, 4.0)
    assert voter.vote(8.0) == first


def test_a_region_names_what_it_waits_for():
    voter = Voter(TeleopSettings(), CAMERA)
    with pytest.raises(InputError, match="ptz_state"):
        voter.region(0, 0, 9, 9, 0.0)
    voter.see_head(HEAD, moving=False)
    with pytest.raises(InputError, match="camera_info"):
        voter.region(0, 0, 9, 9, 0.0)


def test_a_clock_that_jumps_back_clears_the_vote():
    voter = make()
    voter.joy(LEFT, HELD, 100.0)
    assert voter.vote(1.0) is None


def test_contradictory_timeouts_are_refused():
    with pytest.raises(InputError, match="vote_timeout"):
        TeleopSettings(vote_timeout=0.1)


speeds = st.floats(allow_nan=False, allow_infinity=False)


@settings(derandomize=True, deadline=None)
@given(st.lists(st.tuples(speeds, speeds, speeds, st.floats(0, 10)), min_size=1))
def test_no_velocity_takes_the_vote_out_of_range(twists):
    voter = make(input_timeout=5.0)
    for twist in twists:
        voter.twist(*twist)
        if vote := voter.vote(twist[3] + 2):
            assert -1 <= vote.pan <= 1 and -0.5 <= vote.tilt <= 1 and 0.05 <= vote.width <= 0.8


def test_an_endless_head_is_steered_across_the_seam():
    voter = Voter(TeleopSettings(), Camera(pan=(-math.pi, math.pi), tilt=(0, 1), width=(0.1, 1)))
    voter.see_head(View(3.0, 0.2, 0.4), moving=False)
    voter.twist(0, 0, -1.0, 0.0)
    assert voter.vote(0.5).pan == pytest.approx(3.5 - math.tau)


def test_a_point_is_found_in_limits_that_reach_past_half_a_turn():
    voter = Voter(TeleopSettings(), Camera(pan=(0.0, 5.0), tilt=(0, 1), width=(0.1, 1)))
    voter.look_at(-1.0, 1.0, 0.0, 0.0)
    assert voter.vote(0.0).pan == pytest.approx(1.25 * math.pi)


def test_following_a_point_neither_prolongs_its_vote_nor_takes_anothers():
    voter = make()
    voter.look_at(1.0, 0.0, 0.0, 0.0)
    voter.follow(1.0, -1.0, 0.0)
    assert voter.vote(4.0).pan == pytest.approx(math.pi / 4)
    assert voter.vote(5.0) is None
    voter.joy(CENTRED, HELD, 6.0)
    voter.follow(1.0, -1.0, 0.0)
    assert voter.vote(6.0) == HEAD


@pytest.mark.parametrize("delay_steps", [0, 6, 12, 20, 40])
@pytest.mark.parametrize("period_steps", [1, 4, 20])
def test_regions_from_late_pictures_settle_on_a_still_object(delay_steps, period_steps):
    voter, target, pans, moves, moving = make(), math.radians(12), [0.0] * 50, 0, False
    for step in range(280):
        now_sec = step * 0.05
        vote = voter.vote(now_sec)
        gap = vote.pan - pans[-1] if vote else 0.0
        moves += abs(gap) > 0.002 and not moving
        moving = abs(gap) > 0.002
        pans.append(pans[-1] + moving * max(-0.04, min(gap, 0.04)))
        voter.see_head(View(pans[-1], 0.0, 0.6), moving)
        if step % period_steps == 0:
            left = 290 + 1000 * math.tan(target - pans[-1 - delay_steps])
            voter.region(round(left), 210, 60, 60, now_sec)
    assert moves <= 2 and max(pans) < target + 0.01
    assert pans[-1] == pytest.approx(target, abs=0.003)


def test_a_single_region_counts_as_soon_as_the_head_rests():
    voter = make()
    voter.look_at(1.0, 0.0, 0.0, 0.0)
    voter.see_head(HEAD, moving=True)
    voter.see_head(HEAD, moving=False)
    voter.region(270, 215, 100, 50, 0.1)
    assert voter.vote(0.1)[:2] == pytest.approx(HEAD[:2])
