"""Without records, the check forgives a live node's timing and a new sender's first seconds."""

from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from sharecam_ros.bags.check_by_timing import check_by_timing
from sharecam_ros.bags.recording import COMMAND, LIMITS, OVERRIDE, open_recording
from sharecam_ros.bags.verdict import Tolerance
from sharecam_ros.control import SolverSettings
from support import ROOT
from support.bags import (
    WIDEST,
    array,
    as_recorded_live,
    busy_scene,
    command,
    hold,
    moved,
    ns,
    read_bag,
    stamped,
    vote,
    write_bag,
)
from support.command_line import sharecam

RECORDED = sorted((ROOT / "test/bags/data/recorded").glob("[!f]*"))


def verdict(messages, skip=0.0, angle=1e-6, time=0.5, **parameters):
    with (
        TemporaryDirectory() as folder,
        open_recording(write_bag(Path(folder, "bag"), messages)) as recording,
    ):
        tolerance = Tolerance(angle, ns(time), recording.start_ns + ns(skip))
        return check_by_timing(recording, SolverSettings(**parameters), tolerance)


def check(messages, **options):
    return verdict(messages, **options)[:3]


def difference(messages, **options):
    return verdict(messages, **options).difference


@pytest.mark.parametrize("bag", RECORDED, ids=lambda path: path.name)
def test_recordings_of_the_first_release(bag):
    """Jazzy's `ros2 bag record` made these. Never make them again."""
    assert sharecam("replay", bag, "--check").status == 0
    assert sharecam("replay", bag, "--check", "-p", "zoom_levels=5").status == 1
    messages = read_bag(bag)
    rows = [row for row, message in enumerate(messages) if message.role == COMMAND]
    for row in rows[1::6]:
        altered = [*messages[:row], moved(messages[row]), *messages[row + 1 :]]
        assert difference(altered).time_ns == messages[row].time_ns


def steps(count, interval=1.0):
    """A lone voter who moves on and on, and is answered each time."""
    votes = [vote(1 + k * interval, "a", k / 100) for k in range(count)]
    return votes, [command(1.01 + k * interval, k / 100) for k in range(count)]


@pytest.mark.parametrize(
    "parameters",
    [
        {},
        {"max_rate": 4.0},
        {"min_gain": 0.05},
        {"method": "queue", "slot_duration": 0.7},
        {"fairness": 0.5, "fairness_period": 1.0},
    ],
    ids=str,
)
def test_a_jittering_node_passes(parameters):
    messages = as_recorded_live(busy_scene(5, 4), SolverSettings(**parameters), seed=5)
    commands = sum(message.role == COMMAND for message in messages)
    assert commands >= 8
    assert check(messages, **parameters) == (commands, 0, None)


def test_one_wrong_command_among_many_quick_ones_is_found():
    votes, commands = steps(20, interval=0.1)
    commands[12] = command(2.21, 0.12, tilt=1e-4)
    matched, _, found = check(votes + commands, time=0.1)
    assert (matched, found.time_ns, found.recorded.tilt) == (12, ns(2.21), 1e-4)
    assert check(votes + commands, angle=1e-3) == (20, 0, None)


@pytest.mark.parametrize("lost", [1, 2])
def test_a_missing_command_is_found(lost):
    votes, commands = steps(5)
    del commands[lost]
    found = difference(votes + commands)
    assert found.time_ns == ns(1 + lost)
    assert found.replayed.pan == pytest.approx(lost / 100)


def test_a_node_that_falls_silent_is_found():
    votes, commands = steps(20, interval=0.1)
    assert "sent no command" in difference(votes + commands[:12]).cause
    assert difference(votes + commands[:-1]) is None  # The recorder was stopped first.


@pytest.mark.parametrize(("delay", "passes"), [(0.4, True), (-0.05, True), (0.9, False)])
def test_delay_is_allowed_within_the_tolerance(delay, passes):
    votes, commands = steps(3, interval=2.0)
    commands[1] = command(3 + delay, 0.01)
    assert (difference(votes + commands) is None) == passes


def test_a_command_sent_again_is_no_difference():
    votes, commands = steps(3)
    assert check([*votes, *commands, command(2.7, 0.01, stamp=2.01)]) == (4, 0, None)


def test_the_node_may_hear_two_sources_in_the_other_order():
    inputs = [
        vote(1, "a", 0.0, 0.0),
        vote(2, "c", -1.0, -1.0, -1.0, -1.0),
        vote(2.001, "b", 1, 1, 1),
    ]
    assert check([*inputs, command(1, 0.0), command(2.01, 1.0), command(2.05, -1.0)]) == (
        3,
        0,
        None,
    )


def test_commands_faster_than_max_rate_are_found():
    votes, commands = steps(30, interval=0.1)
    assert difference(votes + commands, max_rate=10.0) is None
    assert "max_rate" in difference(votes + commands, max_rate=5.0).cause


@pytest.mark.parametrize(
    ("recorded", "replayed"),
    [
        ({}, {"zoom_levels": 15}),
        ({}, {"max_pan": 0.02}),
        ({}, {"min_gain": 0.2}),
        ({"min_gain": 0.2}, {}),
        ({"max_rate": 1.0}, {}),
        ({}, {"fairness": 2.0, "fairness_period": 1.0}),
        ({"fairness": 2.0, "fairness_period": 1.0}, {"fairness": 0.1, "fairness_period": 1.0}),
        ({"method": "queue", "slot_duration": 1.0}, {"method": "queue", "slot_duration": 1.4}),
    ],
    ids=str,
)
def test_a_changed_parameter_fails(recorded, replayed):
    inputs = [
        array(1 + k / 5, "a", [(k / 500, 0, 0.3, 0), (0.05, 0, 0.4, 0.2), (1, 0.5, 0.2, 0)])
        for k in range(20)
    ]
    messages = as_recorded_live(inputs, SolverSettings(**recorded), seed=0)
    assert difference(messages, time=0.2, **recorded) is None
    assert difference(messages, time=0.2, **replayed) is not None


def test_a_changed_override_timeout_fails():
    inputs = [vote(1, "a", 0.0), command(2, 1.0, role=OVERRIDE), hold(6, False)]
    messages = as_recorded_live(inputs, SolverSettings(), seed=0)
    assert check(messages) == (3, 0, None)
    assert difference(messages, override_timeout=2.5) is not None


def test_a_recording_may_begin_while_the_node_runs():
    earlier = command(10, 1.0, stamp=3)  # For a source that the bag has yet to hear from.
    inputs = [vote(10.1, "a", 0.0), vote(11, "b", 1.0, 1.0), vote(13, "b")]
    assert check([earlier, *inputs, command(13.01, 0.0)]) == (2, 0, None)
    assert difference([earlier, *inputs, command(13.01, 0.5)]) is not None
    assert not verdict([earlier, *inputs[:2]], max_pan=0.9).enough


def test_a_recording_may_begin_between_an_input_and_its_command():
    votes, commands = steps(10, interval=0.1)
    for_a_missed_vote = command(1.005, -0.01, stamp=1.004)
    assert check([*votes, for_a_missed_vote, *commands]) == (10, 1, None)
    assert difference([*votes, command(1.005, -0.01), *commands]) is not None


def test_a_late_start_does_not_excuse_all_up_to_a_chance_match():
    votes, commands = steps(8)
    wrong = [command(0.5, 0.7), *(command(1.01 + k, 0.5 + k / 100) for k in range(7))]
    assert difference([*votes, *wrong, commands[7]]) is not None


def test_skip_excuses_only_the_start():
    votes, commands = steps(4)
    commands[0] = command(1.01, 0.7)
    assert difference(votes + commands) is not None
    assert check(votes + commands, skip=0.5) == (3, 1, None)
    commands[2] = command(3.01, 0.7)
    assert difference(votes + commands, skip=0.5) is not None


def test_full_flow_does_not_excuse_a_wrong_first_scene():
    inputs = [vote(1 + k / 10, "a", 0.5 if k < 10 else 0.1) for k in range(30)]
    commands = [command(1.01, 0.5, stamp=1.009), command(2.01, 0.1, stamp=2.009)]
    assert check(inputs + commands) == (2, 0, None)
    assert difference(inputs + commands, max_pan=0.3) is not None


def test_the_node_may_know_a_slow_source_before_the_recorder():
    inputs = [vote(1 + k / 10, "a", 0.0) for k in range(50)] + [vote(3.5, "b", 1.0, 1.0)]
    commands = [command(1.3, 1.0, stamp=1.299), command(5.01, 0.0, stamp=5.009)]
    assert check([*inputs, vote(5, "b"), *commands]) == (2, 0, None)


def test_the_node_may_miss_a_new_senders_first_seconds_and_no_more():
    inputs = [vote(1, "a", 0.0), *(vote(5 + k, "b", 1.0, 1.0) for k in range(9))]
    assert check([*inputs, command(1.01, 0.0), command(9.01, 1.0)]) == (2, 0, None)
    assert "sent no command" in difference([*inputs, command(1.01, 0.0), command(10.01, 1.0)]).cause


def test_the_node_may_miss_a_short_hold_but_not_a_long_one():
    votes, commands = steps(12)
    holds = [hold(3.5 + k, True) for k in range(6)]
    assert check(votes + commands + holds[:3]) == (12, 0, None)
    assert difference(votes + commands + holds).time_ns == ns(9.01)


def test_the_recorder_may_miss_a_hold_and_hear_only_its_release():
    votes, commands = steps(12)
    held = [*votes, *commands[:4], command(9.5, 0.08), *commands[9:]]
    assert check([*held, hold(10.5, False)]) == (8, 0, None)
    assert check([*held, hold(8, False), hold(9.5, False)]) == (8, 0, None)
    assert "sent no command" in difference(held).cause


def test_the_node_may_lag_behind_a_fast_source_while_it_misses_a_new_one():
    votes, commands = steps(60, interval=0.05)
    late = [command(m.time_ns / 1e9 + 0.2, m.pose.pan) for m in commands]
    assert check([*votes, *late, vote(2, "b", 1.5, 1.5)]) == (60, 0, None)


def test_a_frame_of_equal_score_will_do():
    inputs = [array(1, "a", [(0, 0, 0.4, 0.3)])]
    one_zoom = {"min_hfov": WIDEST}
    assert check([*inputs, command(1.01, 0.1)], **one_zoom) == (1, 0, None)
    assert difference([*inputs, command(1.01, 0.3)], **one_zoom)


def test_the_heads_limits_and_either_measure_of_pan_are_followed():
    endless = stamped(1, LIMITS, -3.1416, 3.1416, -1, 1, WIDEST, WIDEST, 4 / 3)
    inputs = [endless, array(1, "a", [(3, 0, WIDEST, 0), (3 - 6.283185307, 0, WIDEST, 0)])]
    inputs += [array(1, "b", [(2, 0, WIDEST, 0)] * 3), vote(5, "b")]
    assert check([*inputs, command(1.01, 2), command(5.01, 3)]) == (2, 0, None)
    assert difference([*inputs[1:], command(1.01, 2), command(5.01, 3)])


def test_a_check_that_verified_too_little_fails(tmp_path):
    votes, commands = steps(9)
    bag = write_bag(tmp_path / "bag", [*votes, *map(moved, commands[:5]), *commands[5:]])
    run = sharecam("replay", bag, "--check", "--skip", 4.5)
    assert (run.status, run.out.split(";")[0]) == (
        1,
        "check failed, as it verified too little: 4 recorded commands match",
    )
