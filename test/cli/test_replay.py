"""`sharecam replay` on bags whose right answers can be worked out by hand."""

import shutil
import sqlite3

import pytest
import yaml
from PIL import Image

from sharecam_ros import satisfaction
from sharecam_ros.bags.recording import COMMAND, LIMITS, OVERRIDE, RECTANGLES, STATE, open_recording
from support import ROOT, outside_data
from support.bags import WIDEST, array, command, hold, stamped, vote, write_bag
from support.command_line import sharecam

STORY = [
    vote(10, "a", 0.5),
    vote(11, "b", -1, -1, lifetime=2),
    command(14, 1.5, role=OVERRIDE),
    hold(16, True),
    vote(17, "a", 0.7),
    hold(18, False),
    vote(19, "a", 0.8),
    vote(19.01, "a", 0.9),
]
COMMANDS = [
    (10, 0.5),
    (11, -1),
    (13, 0.5),
    (14, 1.5),
    (15, 0.5),
    (18, 0.7),
    (19, 0.8),
    (19.033, 0.9),
]


def commands(*arguments):
    lines = sharecam("replay", *arguments, "--json").objects
    return [(round(line["time"], 3), round(line["pan"], 9)) for line in lines]


@pytest.fixture
def bag(tmp_path):
    return write_bag(tmp_path / "bag", STORY)


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
@pytest.mark.parametrize("compression", ["NONE", "FILE", "MESSAGE"])
def test_every_form_of_a_bag_gives_the_same_commands(tmp_path, storage, compression):
    bag = write_bag(tmp_path / "bag", STORY, storage, compression)
    bag = bag.rename(tmp_path / "take #2? 100%25 é")
    for path in (bag, *bag.iterdir()):
        assert commands(path) == COMMANDS


def split_bag(folder, first, second, **metadata_changes):
    bag = write_bag(folder / "first", first, compression="STORAGE")
    shutil.copy(write_bag(folder / "second", second) / "second.mcap", bag)
    whole = write_bag(folder / "all", first + second)
    metadata = yaml.safe_load((whole / "metadata.yaml").read_text())
    metadata["rosbag2_bagfile_information"].update(
        relative_file_paths=["first.mcap", "second.mcap"], **metadata_changes
    )
    (bag / "metadata.yaml").write_text(yaml.safe_dump(metadata))
    return bag


def test_files_that_overlap_a_little_lose_no_source(tmp_path):
    first = [vote(1, "a", 0.5, 0.5), vote(2.001, "b", -1)]
    assert commands(split_bag(tmp_path, first, [vote(2, "c", 1.5), hold(3, False)])) == [(1, 0.5)]


def test_metadata_may_understate_the_duration(tmp_path):
    bag = split_bag(tmp_path, STORY[:3], STORY[3:], duration={"nanoseconds": 10**9})
    assert commands(bag) == COMMANDS


@pytest.mark.parametrize(
    ("topic", "overridden"), [("/web/votes", True), ("/rear/user_rectangles", False)]
)
def test_only_a_remapped_topic_joins_a_solver_in_another_namespace(tmp_path, topic, overridden):
    bag = write_bag(tmp_path / "bag", STORY, namespaces=["/front"], renamed={RECTANGLES: topic})
    assert ((14, 1.5) in commands(bag)) == overridden


def test_a_bag_of_one_instant_is_scored(tmp_path):
    bag = write_bag(tmp_path / "bag", [vote(1, "a", 0, 0, 0, 1)])
    (row,) = sharecam("replay", bag, "--json", "--compare", "exact").objects
    assert row["mean_satisfaction"] == pytest.approx(0.75)


def test_a_split_bag(tmp_path):
    bag = split_bag(tmp_path, STORY[:3], STORY[3:])
    assert commands(bag) == COMMANDS
    (bag / "second.mcap").unlink()
    assert "second.mcap" in sharecam("replay", bag).error


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
@pytest.mark.parametrize("compression", ["NONE", "FILE"])
@pytest.mark.parametrize("share", [0, 0.01])
def test_a_bag_with_nothing_whole_gets_an_error_and_no_output(
    tmp_path, storage, compression, share
):
    bag = write_bag(tmp_path / "bag", STORY, storage, compression)
    (file,) = bag.glob("bag.*")
    file.write_bytes(file.read_bytes()[: int(file.stat().st_size * share)])
    for path in (bag, file):
        assert "truncated or damaged" in sharecam("replay", path, "-o", tmp_path / "out").error
    assert list(tmp_path.iterdir()) == [bag]


@pytest.mark.parametrize("zeros", [0, 4096], ids=["killed", "power cut"])
@pytest.mark.parametrize(("message", "whole"), [(1, 1), (7, 7)])
def test_what_is_whole_in_a_truncated_file_is_replayed(bag, zeros, message, whole):
    data = (bag / "bag.mcap").read_bytes()
    header_bytes = 31  # Of an MCAP record that holds a message.
    end = data.rindex(STORY[message].data) + (-header_bytes if zeros else 9)
    (bag / "bag.mcap").write_bytes(data[:end] + bytes(zeros))
    (bag / "metadata.yaml").unlink()
    assert commands(bag) == COMMANDS[:whole]
    assert "bag.mcap is truncated" in sharecam("replay", bag).err


def test_a_killed_recorders_last_messages_are_in_the_log_of_its_database(tmp_path):
    bag = write_bag(tmp_path / "bag", STORY[:-1], "SQLITE3")
    database = sqlite3.connect(bag / "bag.db3", isolation_level=None)
    database.execute("PRAGMA journal_mode = WAL")
    database.execute("INSERT INTO messages VALUES (99, 1, ?, ?)", STORY[-1][::3])
    killed = shutil.copytree(bag, tmp_path / "killed", ignore=shutil.ignore_patterns("*.yaml"))
    database.close()
    before = {file: file.read_bytes() for file in killed.iterdir()}
    assert commands(killed) == COMMANDS
    assert "ros2 bag reindex" in sharecam("replay", killed).err
    assert {file: file.read_bytes() for file in killed.iterdir()} == before


@pytest.mark.parametrize("name", ["unknown_schema", "unchunked_swapped"])
def test_odd_files_that_rosbag2_writes(name):
    folder = ROOT / "test/bags/data/odd"
    assert commands(folder / f"{name}.mcap") == commands(folder / "plain.mcap") != []


def test_lost_messages_get_a_warning_and_garbled_ones_an_error(tmp_path):
    bag = write_bag(tmp_path / "bag", STORY, "SQLITE3")
    database = sqlite3.connect(bag / "bag.db3", isolation_level=None)
    database.execute("DELETE FROM messages WHERE id = 2")
    assert "lists 8 messages, and the bag has 7" in sharecam("replay", bag).err
    database.execute("UPDATE messages SET data = substr(data, 1, 30) WHERE id = 1")
    assert "malformed UserRectangleArray" in sharecam("replay", bag / "bag.db3").error
    database.close()


def test_what_is_not_a_bag(tmp_path):
    assert "no such file" in sharecam("replay", tmp_path / "none").error
    assert "is not a bag" in sharecam("replay", tmp_path).error


@pytest.mark.parametrize("name", ["empty", "talker_mcap", "talker_sqlite3"])
def test_a_bag_of_rosbag2_without_rectangles(name):
    error = sharecam("replay", outside_data("bags") / name).error
    assert "user_rectangles of type sharecam_ros/msg/UserRectangleArray" in error
    assert "/rosout (rcl_interfaces/msg/Log" in error


def test_two_cameras_each_get_their_own_parameters(tmp_path):
    bag = write_bag(tmp_path / "bag", STORY[:1], namespaces=["/left", "/right"])
    file = tmp_path / "cameras.yaml"
    file.write_text(
        "/**: {ros__parameters: {use_sim_time: true, port: /dev/ttyS0, max_pan: 0.45}}\n"
        "left: {solver: {ros__parameters: {max_pan: 4e-1}}}\n"
    )
    assert "choose one with --topic" in sharecam("replay", bag).error
    assert "/left/user_rectangles (" in sharecam("replay", bag, "--topic", "nope").error
    left = [bag, "--params-file", file, "--topic", "left/user_rectangles"]
    assert commands(*left) == [(10, 0.4)]
    assert commands(*left, "--node", "/right/solver") == [(10, 0.45)]
    assert commands(*left, "-p", "max_pan:=0.49") == [(10, 0.49)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("solver:\n ros__parameters:\n  epsilom: 0.1", "line 3: unknown parameter 'epsilom' (did"),
        ("/**:\n ros__parameters:\n  epsilom: 0.1", "line 3: unknown parameter 'epsilom' (did"),
        ("solver:\n ros__parameters:\n  epsilon: 0,1", "line 3: epsilon must be a number"),
        ("solvr:\n ros__parameters:\n  epsilon: 0.1", "no section for the node /solver"),
    ],
)
def test_a_mistake_in_the_parameter_file_is_reported(bag, tmp_path, text, message):
    (tmp_path / "p.yaml").write_text(text)
    assert message in sharecam("replay", bag, "--params-file", tmp_path / "p.yaml").error


def test_the_shipped_parameter_file_changes_nothing(bag):
    assert commands(bag, "--params-file", ROOT / "config" / "sharecam.yaml") == COMMANDS


def test_output_is_a_reference_for_check(bag, tmp_path):
    out = tmp_path / "out"
    assert "ptz_command" in sharecam("replay", bag, "--check").error
    assert commands(bag, "--output", out) == COMMANDS
    assert "never written over" in sharecam("replay", bag, "--output", out, "--force").error
    assert sharecam("replay", out, "--check").out == "check passed: 8 recorded commands match\n"
    assert commands(out, "--check") == COMMANDS
    failed = sharecam("replay", out, "--check", "--pan", -50, 50)
    assert failed.status == 1
    assert "check failed 1.000 s into the bag, after 1 matching" in failed.out


def test_the_heads_limits_are_followed_and_narrowed(tmp_path):
    dome = (-3.1416, 3.1416, -1.5, 0.3, 0.04, WIDEST, 16 / 9)
    late = stamped(1.5, LIMITS, *dome, stamp=0.5)  # Latched, so it was in force all along.
    changed = stamped(3, LIMITS, -1, 2.9, *dome[2:])
    bag = write_bag(tmp_path / "bag", [vote(1, "a", 3), late, changed])
    assert commands(bag) == [(1, 3), (3, 2.9)]
    assert commands(bag, "-p", "max_pan=2.88") == [(1, 2.88)]
    assert commands(bag, "--output", tmp_path / "out") == commands(tmp_path / "out", "--check")


def test_two_heads_share_the_crowd_and_one_covers_for_the_other(tmp_path):
    limits = [
        stamped(1, LIMITS, low, high, -1, 1, 0.1, WIDEST, 4 / 3, camera=camera)
        for camera, (low, high) in enumerate([(-1.5, 1.5), (0, 1.5)])
    ]
    lost = stamped(2, STATE, 0, 0, 1, False, False, camera=1)
    messages = [*limits, vote(1, "a", -1, 1, 1), lost, hold(3, False)]
    bag = write_bag(tmp_path / "bag", messages, cameras=["left", "mast/right"])
    two, out = ["-p", "cameras=[left, /mast/right]"], tmp_path / "out"
    run = sharecam("replay", bag, *two, "--json", "-o", out, "--plot", tmp_path / "plot.png")
    assert [(line["time"], line["camera"], round(line["pan"], 6)) for line in run.objects] == [
        (1, "left", -1),
        (1, "/mast/right", 1),
        (2, "left", 1),
    ]
    assert "mean satisfaction 0.833" in run.err
    assert sharecam("replay", out, *two, "--check").status == 0
    assert sharecam("replay", out, *two, "--check", "-p", "max_pan=0.9").status == 1


def test_compare_three_against_one(tmp_path):
    bag = write_bag(tmp_path / "bag", [vote(1, "a", 0, 0, 0), vote(1, "b", 1), hold(41, False)])
    plot = tmp_path / "plot.png"
    rows = sharecam("replay", bag, "--json", "--compare", "exact,queue", "queue+slot_duration=2e+1")
    assert [list(row.values()) for row in rows.objects] == [
        ["exact", pytest.approx(0.75), 0, 40, 1],
        ["queue", pytest.approx(0.625), pytest.approx(0.25), 30, 3],
        ["queue+slot_duration=2e+1", pytest.approx(0.75), 0, 40, 1],
    ]
    table = sharecam("replay", bag, "--plot", plot, "--compare", "exact", "fairness=0.5").out
    assert table.splitlines()[1].split() == ["exact", "0.750", "0.000", "40.0", "1"]
    assert float(table.splitlines()[2].split()[2]) > 0
    assert Image.open(plot).width > 1000
    assert "did you mean" in sharecam("replay", bag, "--compare", "fairnes=1").error


def test_a_wait_ends_when_its_user_leaves(tmp_path):
    visits = [vote(1, "b", 1, lifetime=3), vote(5, "b", 1, lifetime=2)]
    bag = write_bag(tmp_path / "bag", [vote(1, "a", 0, 0), *visits, hold(11, False)])
    (row,) = sharecam("replay", bag, "--json", "--compare", "exact").objects
    assert (row["longest_wait"], row["mean_satisfaction"]) == pytest.approx((3, 20 / 25))


def test_bad_input_is_counted_and_the_rest_goes_on(tmp_path):
    nan = float("nan")
    mixed = array(1, "a", [(nan, 0, 1, 0), (0.3, 0, WIDEST, 0)])
    overrides = [command(2, nan, role=OVERRIDE), command(3, 0, hfov=-1, role=OVERRIDE)]
    run = sharecam("replay", write_bag(tmp_path / "bag", [mixed, *overrides]), "--json")
    assert [line["pan"] for line in run.objects] == pytest.approx([0.3, 0])
    assert "bad rectangles dropped: 1" in run.err
    assert "messages refused: 1" in run.err


def test_endless_turns_are_refused(tmp_path):
    bag = write_bag(tmp_path / "bag", [vote(1, "a", 0, 1), hold(1.7e9, False)])
    assert "turns" in sharecam("replay", bag, "--method", "queue").error


def test_a_generated_bag_replays_alike_every_time(tmp_path):
    for name in "ab":
        assert sharecam("generate", "-n", 9, "--seconds", 2, "--bag", tmp_path / name).status == 0
    assert commands(tmp_path / "a") == commands(tmp_path / "b")
    assert len(commands(tmp_path / "a")) == 20


def test_a_bag_of_the_first_release_still_opens_and_gets_frames_as_good():
    """Never make this bag again: it stands for the bags that users keep."""
    path = ROOT / "test/bags/data/release_1_0"
    with open_recording(path) as recording:
        arrays, stored = ([m.value for m in recording.messages(r)] for r in (RECTANGLES, COMMAND))
    replayed = sharecam("replay", path, "--json").objects
    assert len(replayed) == 10
    for sent, old, new in zip(arrays, stored, replayed, strict=True):
        rows = sent.rectangles[["pan", "tilt", "width", "height"]].tolist()
        scores = [
            satisfaction(rows, (c["pan"], c["tilt"], c["hfov"], c["hfov"] * 3 / 4)).sum()
            for c in (old._asdict(), new)
        ]
        assert scores[1] == pytest.approx(scores[0], rel=1e-9)
        assert scores[0] > 1
        assert new["time"] == old.stamp_ns / 1e9
