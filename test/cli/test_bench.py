"""`sharecam bench`, as a user runs it."""

import json

import pytest
from PIL import Image

from sharecam_ros.cli.main import main


def test_prints_table_1_and_saves_json_and_a_plot(tmp_path, capsys):
    saved, plot = tmp_path / "bench.json", tmp_path / "bench.png"
    options = ["--methods", "sweep", "slices=3", "--max-users", "200", "--budget", "1e9"]

    assert main(["bench", *options, "--output", str(saved), "--plot", str(plot)]) == 0

    printed = capsys.readouterr()
    methods = json.loads(saved.read_text())["methods"]
    assert [each["users"] for each in methods["sweep"]["measurements"]] == [5, 18, 60, 200]
    quality = methods["slices=3"]["measurements"][-1]["quality"]
    row = next(line for line in printed.out.splitlines() if line.startswith("|   200"))
    assert row.replace("|", " ").split()[3:] == [f"{quality:.2f}", "15", "125", "0.88"]
    assert "slices=3, 200 users" in printed.err
    with Image.open(plot) as picture:
        assert picture.convert("L").getextrema() == (0, 255)


def test_a_refusal_is_a_result(tmp_path, capsys):
    options = ["--methods", "slices", "--epsilon", "1e-5", "--max-users", "7", "--json"]
    assert main(["bench", *options, "--plot", str(tmp_path / "empty.svg")]) == 0
    assert "raise epsilon" in json.loads(capsys.readouterr().out)["methods"]["slices"]["stopped"]


@pytest.mark.parametrize(
    ("option", "value", "cause"),
    [
        ("--max-users", "0", "--max-users"),
        ("--max-users", "99999999999", "--max-users"),
        ("--budget", "nan", "--budget"),
        ("--epsilon", "1", "epsilon"),
        ("--seed", "-1", "--seed"),
        ("--plot", "bench.txt", ".png"),
        ("--output", __file__, "exists"),
    ],
)
def test_bad_options_are_refused_before_measuring(option, value, cause, capsys):
    assert main(["bench", option, value]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
