import pytest

from sharecam_ros.cameras.video.timing import Backlog, Playback


def ages(decode_sec, camera_clock=lambda sec: sec):
    """The age of each picture decoded in two minutes at 25 a second, with a key frame a second."""
    backlog, now_sec, found = Backlog(), 0.0, []
    for index in range(10, 3000):
        now_sec = max(now_sec, sent_sec := 500 + index / 25)
        if not backlog.skips(index % 25 == 0, camera_clock(sent_sec), now_sec):
            assert found or index == 25
            now_sec += decode_sec
            found.append(now_sec - sent_sec)
    return found


def test_a_fast_computer_decodes_everything_from_the_first_key_frame():
    assert len(ages(0.01)) == len(ages(0.01, lambda _: None)) == 2975


@pytest.mark.parametrize("decode_sec", [0.045, 0.08, 0.3])
def test_a_slow_computer_leaves_pictures_out_and_does_not_fall_behind(decode_sec):
    found = ages(decode_sec)
    assert max(found) < 0.6 + decode_sec
    assert len(found) * decode_sec > 40


@pytest.mark.parametrize("clock", [lambda sec: sec % 550, lambda sec: 0.99 * sec])
def test_a_clock_that_jumps_or_drifts_costs_few_pictures(clock):
    assert len(ages(0.01, clock)) >= 2975 - 50


def test_a_recording_keeps_its_pace_and_does_not_rush_after_a_delay():
    playback = Playback()
    steps = (7.0, 100.0), (7.1, 100.02), (7.3, 100.1), (7.4, 105.0), (7.5, 105.0), (99.0, 105.1)
    assert [playback.wait_sec(*step) for step in steps] == pytest.approx([0, 0.08, 0.2, 0, 0.1, 1])
