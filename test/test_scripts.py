"""scripts/run, on a copy whose slow steps are replaced by one that waits for a file."""

import os
import shutil
import signal
import subprocess
import sys

import psutil
import pytest

from support import ROOT, wait_until
from support.processes import is_gone

STEPS = {
    "python_packages": """
def install_python_packages(workspace):
    (workspace.venv / "lib/python3.0/site-packages").mkdir(parents=True, exist_ok=True)
""",
    "build_package": """
from steps import run_step
def build_package(workspace):
    wait = "echo $$ >> builders; while [ ! -e built ]; do sleep 0.02; done"
    run_step("building", ["sh", "-c", wait])
""",
    "system_packages": "install_test_tools = None",
}


@pytest.fixture
def start(tmp_path):
    shutil.copytree(ROOT / "scripts", tmp_path / "scripts")
    for name, code in STEPS.items():
        (tmp_path / "scripts" / "setup" / f"{name}.py").write_text(code)
    env = {name: value for name, value in os.environ.items() if not name.startswith("SHARECAM_")}
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    started = []

    def start(*command):
        arguments = [tmp_path / "scripts" / "run", *command]
        started.append(subprocess.Popen(arguments, cwd=tmp_path, env=env, text=True, **pipes))
        return started[-1]

    yield start
    (tmp_path / "built").touch()
    for process in started:
        with process:
            process.kill()


def builders(folder):
    path = folder / "builders"
    return [int(pid) for pid in path.read_text().split()] if path.exists() else []


def test_the_command_takes_over_the_process_and_its_input(start, tmp_path):
    (tmp_path / "built").touch()
    process = start("sh", "-c", "echo $$; cat; yes | head -1; exit 7")
    output, errors = process.communicate("typed\n", 60)
    assert (output, process.returncode) == (f"{process.pid}\ntyped\ny\n", 7)
    assert errors == "[set-up] building\n"  # No broken pipe.
    assert start("no-such-command").wait(60) == 127


def test_sigterm_ends_the_set_up_and_its_step(start, tmp_path):
    process = start("true")
    step = psutil.Process(wait_until(lambda: builders(tmp_path))[0])
    process.send_signal(signal.SIGTERM)
    assert process.wait(60) == 130
    wait_until(lambda: is_gone(step))


def test_a_second_set_up_waits_even_for_the_step_of_a_killed_one(start, tmp_path):
    first = start("true")
    wait_until(lambda: builders(tmp_path))
    first.kill()
    second = start("true")
    assert "waiting for another set-up" in second.stderr.readline()
    assert len(builders(tmp_path)) == 1
    (tmp_path / "built").touch()
    assert second.wait(60) == 0


def test_emptying_an_environment_keeps_its_stamp_and_spares_a_strangers(tmp_path):
    code = (
        "import sys, pathlib, python_packages, steps; venv = pathlib.Path(sys.argv[1]);"
        "python_packages._empty(venv, steps.Stamp(venv / 'stamp'))"
    )
    command, folder = [sys.executable, "-c", code, tmp_path], ROOT / "scripts" / "setup"
    (tmp_path / "lib" / "mine").mkdir(parents=True)
    (tmp_path / "lib64").symlink_to("lib")
    assert b"not made by" in subprocess.run(command, cwd=folder, capture_output=True).stderr
    assert (tmp_path / "lib" / "mine").exists()
    (tmp_path / "stamp").touch()
    subprocess.run(command, cwd=folder, check=True)
    assert os.listdir(tmp_path) == ["stamp"]
