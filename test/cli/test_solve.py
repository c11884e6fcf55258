"""`sharecam solve` and `sharecam generate`."""

import io
import sys

import numpy as np
import pytest
from PIL import Image

from sharecam_ros import Camera, solve
from sharecam_ros.workload import paper_workload
from support import outside_data
from support.command_line import sharecam


@pytest.fixture
def votes(tmp_path):
    path = tmp_path / "votes.csv"
    path.write_text("pan,tilt,width,weight\n-40,10,47.5,1\n-40,10,47.5,1\n70,-30,3,2.5\n")
    return path


def test_the_heavier_vote_wins(votes):
    expected = {"pan": 70, "tilt": -30, "width": 3, "height": 2.25, "users": 3}
    (result,) = sharecam("solve", votes, "--json").objects
    assert result == pytest.approx({**expected, "satisfaction": 2.5, "upper_bound": 2.5})
    assert "tilt          -30\n" in sharecam("solve", votes).out


def test_camera_options_take_negative_numbers(votes):
    options = ["--pan", "-1e2", "-.5", "--tilt", "−20", "20°", "--aspect", "16:9", "--json"]
    (result,) = sharecam("solve", votes, *options).objects
    assert [result["pan"], result["height"]] == pytest.approx([-40, 47.5 * 9 / 16])


def test_nobody_within_reach_gives_no_frame_and_a_warning(votes, tmp_path):
    run = sharecam("solve", votes, "--tilt", 80, 80, "--json", "--plot", tmp_path / "p.svg")
    assert (run.objects[0]["pan"], run.objects[0]["satisfaction"]) == (None, 0)
    assert "within the camera's reach" in run.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--pan 10 -10", "runs backwards"),
        ("--pan nan 1", "not a finite number"),
        ("--aspect 4/0", "not above zero"),
        ("--zoom-levels 0", "zoom_levels"),
        ("--method best", "unknown method"),
        ("--epsilon 2", "epsilon"),
        ("--plot figure.doc", "must end in .png"),
    ],
)
def test_bad_options(votes, options, message):
    assert message in sharecam("solve", votes, *options.split()).error


def test_a_missing_file_and_a_folder(tmp_path):
    assert "No such file" in sharecam("solve", tmp_path / "none.csv").error
    assert "Is a directory" in sharecam("solve", tmp_path).error


def test_the_plot_shows_the_frame_where_it_is_and_replaces_nothing(votes, tmp_path):
    plot = tmp_path / "plot.png"
    plot.write_text("mine")
    assert "--force" in sharecam("solve", votes, "--plot", plot).error
    assert plot.read_text() == "mine"
    assert sharecam("solve", votes, "--pan", -50, 50, "--plot", plot, "--force").status == 0
    pixels = np.asarray(Image.open(plot).convert("RGB"))
    columns = np.nonzero((pixels[:-80] == (0x00, 0x50, 0xE0)).all(axis=2))[1]
    assert len(columns) > 100
    assert columns.max() < pixels.shape[1] / 2


def test_all_the_crowd_boxes_count():
    path = outside_data("crowd_boxes_all.csv")
    run = sharecam("solve", path, "--pan", 0, 1280, "--tilt", 0, 720, "--width", 20, 400, "--json")
    boxes = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(2, 3, 4, 5))
    best = solve(boxes, Camera((0, 1280), (0, 720), (20, 400)))
    assert run.objects[0]["users"] == 11_765
    assert run.objects[0]["satisfaction"] == pytest.approx(best.satisfaction, rel=1e-9)
    assert "31 of 11,765 rectangles have no area" in run.err


def test_generate_writes_the_workload_that_solve_reads(tmp_path, monkeypatch):
    text = sharecam("generate", "--users", 50, "--seed", 4).out
    expected = paper_workload(50, 4, Camera((-100, 100), (-30, 90), (3, 47.5)))
    assert np.loadtxt(io.StringIO(text), delimiter=",", skiprows=1) == pytest.approx(
        expected, abs=1e-6
    )
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode("utf-16"))))
    assert sharecam("solve", "-", "--json").objects[0]["users"] == 50

    path = tmp_path / "crowd.csv"
    assert sharecam("generate", "-n", 50, "--seed", 4, "-o", path).status == 0
    assert "exists" in sharecam("generate", "-o", path).error
    assert path.read_text() == text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-n 0", "at least 1"),
        ("-n 9999999999", "at most"),
        ("--seed -1", "seed"),
        ("--seconds 5", "--bag"),
        ("--bag b -n 100000 --seconds 1e5", "at most"),
        ("--bag .", "never written over"),
    ],
)
def test_generate_refuses(options, message):
    if "--bag" in options:
        pytest.importorskip("rosbags")
    assert message in sharecam("generate", *options.split()).error


def test_two_cameras_serve_both_groups(votes, tmp_path):
    run = sharecam("solve", votes, "--cameras", 2, "--json", "--plot", tmp_path / "plot.svg")
    (result,) = run.objects
    assert [frame["pan"] for frame in result["frames"]] == pytest.approx([70, -40])
    assert result["satisfaction"] == pytest.approx(4.5)
    assert "tilt          -30           10\n" in sharecam("solve", votes, "--cameras", 2).out
    assert "--cameras must be" in sharecam("solve", votes, "--cameras", 10**12).error


def test_a_zone_one_turn_away_hides_the_heavier_vote(votes):
    options = ["--keep-out", -290, -30, 10, 10, "--period", 360, "--max-seconds", 1, "--json"]
    assert sharecam("solve", votes, *options).objects[0]["pan"] == pytest.approx(-40)
    assert "--keep-out zones" in sharecam("solve", votes, "--keep-out", 0, 0, 999, 999).err
