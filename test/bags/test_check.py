"""With records, the check is exact: no timing matters, and any change is found or counted."""

from dataclasses import replace
from functools import cache
from itertools import count

import pytest

from sharecam_ros.bags.recording import COMMAND, OVERRIDE, RECORD, RECTANGLES
from sharecam_ros.control import DEFAULT_CAMERA, Pose, SolverSettings
from sharecam_ros.control.record import SOLVE
from sharecam_ros.workload import paper_workload
from support import ROOT
from support.bags import (
    WIDEST,
    array,
    as_recorded_live,
    busy_scene,
    command,
    moved,
    ns,
    read_bag,
    recorded,
    write_bag,
)
from support.command_line import sharecam

RECORDED = ROOT / "test/bags/data/with_records"


@pytest.fixture
def check(tmp_path):
    names = count()

    def run(messages, *options, **layout):
        bag = write_bag(tmp_path / f"bag{next(names)}", messages, **layout)
        result = sharecam("replay", bag, "--check", *options)
        assert result.status == ("check failed" in result.out), result.err
        return result.out

    return run


@cache
def live(jitter=0.01, **parameters):
    settings = SolverSettings(**parameters)
    return as_recorded_live(busy_scene(5, 4), settings, 5, jitter, with_records=True)


def rows(messages, role):
    return [row for row, message in enumerate(messages) if message.role == role]


def changed(messages, row, *replacements):
    return [*messages[:row], *replacements, *messages[row + 1 :]]


@pytest.mark.parametrize(
    "parameters",
    [
        {},
        {"min_gain": 0.05},
        {"method": "continuous"},
        {"method": "queue", "slot_duration": 0.7},
        {"fairness": 0.5, "fairness_period": 0.5},
        {"keep_out": (0.0, 0.0, 0.5, 0.5)},
        {"cameras": ("left", "right")},
    ],
    ids=str,
)
def test_a_node_passes_however_it_jitters_and_fails_with_an_altered_command(check, parameters):
    messages, cameras = live(jitter=0.1, **parameters), parameters.get("cameras", ("",))
    commands = rows(messages, COMMAND)
    assert len(commands) >= 5
    report = check(messages, cameras=cameras)
    assert report.startswith(f"check passed: {len(commands)} recorded commands match")
    assert "could not" not in report
    for row in (commands[0], commands[3], commands[-1]):
        altered = changed(messages, row, moved(messages[row], 1e-4))
        assert "the commands differ" in check(altered, cameras=cameras)


@pytest.mark.parametrize("bag", sorted(RECORDED.iterdir()), ids=lambda path: path.name)
def test_recordings_of_rosbag2(check, bag):
    """benchmarks/check_recordings.py made these. In each, the parameter of its name changes."""
    assert sharecam("replay", bag, "--check").status == 0
    messages = read_bag(bag)
    assert len({messages[row].value.settings for row in rows(messages, RECORD)}) == 2
    row = rows(messages, COMMAND)[-4]
    assert "the commands differ" in check(changed(messages, row, moved(messages[row], 1e-4)))


def test_a_large_crowd_that_was_solved_incrementally(check):
    crowd = paper_workload(40_000, 0, DEFAULT_CAMERA)
    inputs = [array(1, "many", crowd), *(array(1.1 + k / 9, "few", crowd[k:900]) for k in range(3))]
    messages = as_recorded_live(inputs, SolverSettings(), 0, with_records=True)
    assert any(messages[row].value.incremental for row in rows(messages, RECORD))
    assert check(messages).startswith("check passed")


def test_a_command_that_is_missing_or_made_up_is_found(check):
    messages = live(max_rate=5.0)
    row = rows(messages, COMMAND)[2]
    assert "sent no command" in check(changed(messages, row))
    assert "no decision led to" in check([*messages, command(3.0001, 0.2)])


def test_a_wrong_solve_is_found_though_its_command_agrees(check):
    messages = live()
    row = [row for row in rows(messages, RECORD) if messages[row].value.kind == SOLVE][9]
    time_ns, _, record, *_ = messages[row]
    wrong = replace(record, results=(record.results[0]._replace(pan=0.123),))
    assert "chose another frame" in check(changed(messages, row, recorded(time_ns, wrong)))


@pytest.mark.parametrize(
    ("pose", "passes"),
    [(Pose(0.1, 0, WIDEST), True), (Pose(0.3, 0, WIDEST), False), (Pose(0, 0, 0.4), False)],
)
def test_another_frame_must_be_allowed_and_of_equal_score(check, pose, passes):
    inputs, settings = [array(1, "a", [(0, 0, 0.4, 0.3)])], SolverSettings(min_hfov=WIDEST)
    messages = as_recorded_live(inputs, settings, 0, with_records=True)
    solve, sent = (messages[row].value for row in rows(messages, RECORD))
    sent = replace(sent, states=(sent.states[0]._replace(crowd=pose),))
    records = [recorded(ns(2), replace(record, results=(pose,))) for record in (solve, sent)]
    report = check([*inputs, *records, command(2, *pose, stamp=sent.stamp_ns / 1e9)])
    assert report.startswith("check passed") == passes


def test_decisions_without_their_input_are_counted_and_too_many_fail(check):
    messages = live()

    def without(role, until_sec):
        return [m for m in messages if m.role != role or m.time_ns > ns(until_sec)]

    assert "could not be checked" in check(without(OVERRIDE, 9))
    report = check(without(RECTANGLES, 1.5))
    assert report.startswith("check passed") and "solves could not be checked" in report
    assert "verified too little" in check(without(RECTANGLES, 4.5))
    assert "verified too little" in check(without(RECORD, 4.5))


def test_given_parameters_must_be_the_nodes(check):
    messages = live(max_rate=5.0)
    assert "check passed" in check(messages, "-p", "max_rate=5", "--pan", -100, 100)
    assert "ran with zoom_levels = 16, not 5" in check(messages, "-p", "zoom_levels=5")
    assert "ran with max_rate = 5.0, not 30.0" in check(messages, "-p", "max_rate=30")


def test_commands_before_the_first_recorded_one_are_counted_and_soon_required(check):
    messages = live(max_rate=5.0)
    commands = rows(messages, COMMAND)
    report = check(changed(messages, commands[0]))
    assert report.startswith("check passed") and "could not be checked" in report
    only_last = [message for row, message in enumerate(messages) if row not in commands[:-1]]
    assert "check failed" in check(only_last)

    cameras = ("left", "right")
    one_is_mute = [m for m in live(cameras=cameras) if (m.role, m.camera) != (COMMAND, 1)]
    assert "sent no command" in check([*one_is_mute, array(9, "late", [])], cameras=cameras)


def test_only_the_newest_command_may_be_sent_again(check):
    messages = live(max_rate=5.0)
    old, new = (messages[row] for row in rows(messages, COMMAND)[2:4])
    assert "check passed" in check([*messages, new._replace(time_ns=new.time_ns + 1)])
    assert "after a newer one" in check([*messages, old._replace(time_ns=new.time_ns + 1)])


def test_what_is_skipped_does_not_count_as_verified(check):
    messages = list(live(max_rate=5.0))
    for row in rows(messages, RECORD):
        time_ns, _, record, *_ = messages[row]
        if record.kind == SOLVE and time_ns < ns(4.2):
            messages[row] = recorded(time_ns, replace(record, results=(Pose(9, 0, WIDEST),)))
    assert "verified too little" in check(messages, "--skip", 3.7)
