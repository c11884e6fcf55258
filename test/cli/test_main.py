"""How `sharecam` starts and ends, as a real process."""

import signal
import subprocess
import sys

import pytest

from sharecam_ros import __version__
from sharecam_ros.cli.main import COMMANDS
from support import wait_until
from support.command_line import sharecam

COMMAND = [sys.executable, "-m", "sharecam_ros.cli"]


def run_without(modules, *arguments):
    script = (
        f"import sys; sys.modules.update(dict.fromkeys({modules!r}));"
        "from sharecam_ros.cli.main import main; sys.exit(main())"
    )
    command = [sys.executable, "-c", script, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300)


def test_version_and_usage():
    assert sharecam("--version").out == f"sharecam {__version__}\n"
    assert sharecam().status == 2
    assert "invalid choice" in sharecam("slove").error


@pytest.mark.parametrize("command", ["--help", *COMMANDS])
def test_help_has_examples_and_imports_nothing_slow(command):
    result = run_without(["numba", "matplotlib", "rosbags", "rclpy"], command, "--help")
    assert result.returncode == 0, result.stderr
    assert "examples:\n  " in result.stdout


def test_a_missing_extra_is_named():
    result = run_without(["rosbags"], "replay", "bag")
    assert (result.returncode, "[replay]" in result.stderr) == (2, True)


def test_bags_need_neither_ros_nor_matplotlib(tmp_path):
    pytest.importorskip("rosbags")
    absent = ["rclpy", "sharecam_ros.msg", "matplotlib"]
    assert run_without(absent, "generate", "--seconds", 1, "--bag", tmp_path / "b").returncode == 0
    assert "pan" in run_without(absent, "replay", tmp_path / "b", "--method", "queue").stdout


def test_a_closed_pipe_ends_it_quietly():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, "generate", "-n", "100000"], **pipes) as process:
        assert process.stdout.readline() == b"pan,tilt,width,height\n"
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 141


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_it_quietly_and_leaves_no_half_output(tmp_path, number):
    pytest.importorskip("rosbags")
    with subprocess.Popen(
        [*COMMAND, "generate", "-n", "1", "--seconds", "100000", "--bag", tmp_path / "bag"],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        wait_until(lambda: any(p.stat().st_size > 10**5 for p in tmp_path.rglob("*.mcap")), 120)
        process.send_signal(number)
        assert process.stderr.read() == b""
    assert process.returncode == 128 + number
    assert list(tmp_path.iterdir()) == []
