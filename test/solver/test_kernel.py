"""Kernels in fresh processes: without Numba, with nowhere to cache, and after an upgrade."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import sharecam_ros
from sharecam_ros.solver import solve
from sharecam_ros.solver.kernel import BOUNDS_CHECKED
from support.awkward import CAMERA, awkward_crowd

CALLEE = "from sharecam_ros.solver.kernel import helper\n@helper\ndef inner():\n    return {}\n"
CALLER = """
from sharecam_ros.solver.callee import inner
from sharecam_ros.solver.kernel import kernel, on_first_compile
@kernel
def outer():
    return inner()
def main():
    with on_first_compile(lambda: print("compiling")):
        print(outer())
"""


def python(code, folder, **variables):
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("NUMBA", "XDG"))}
    environment["PYTHONPATH"] = os.pathsep.join(sys.path)
    command = [sys.executable, "-B", "-c", code]
    done = subprocess.run(
        command,
        cwd=folder,
        env=environment | variables,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
    return done


def test_without_numba_it_warns_once_and_agrees(tmp_path):
    code = """
import sys
sys.modules["numba"] = None
from sharecam_ros import solve
from support.awkward import CAMERA, awkward_crowd
for users, method in (9, "exact"), (3, "continuous"), (450, "exact"):
    print(solve(awkward_crowd("clustered", users), CAMERA, method, 1e-7).satisfaction)
"""
    done = python(code, tmp_path)
    assert done.stderr.count("Warning:") == done.stderr.count("pip install numba") == 1
    expected = [
        solve(awkward_crowd("clustered", users), CAMERA, method, 1e-7).satisfaction
        for users, method in ((9, "exact"), (3, "continuous"), (450, "exact"))
    ]
    assert list(map(float, done.stdout.split())) == pytest.approx(expected)


def test_cache_needs_no_writable_home_and_follows_a_changed_callee(tmp_path):
    source, ignored = Path(sharecam_ros.__file__).parent, shutil.ignore_patterns("__pycache__")
    solver = shutil.copytree(source, tmp_path / "sharecam_ros", ignore=ignored) / "solver"
    (solver / "caller.py").write_text(CALLER)
    # A file in a folder's place stops even root from writing there.
    (solver / "__pycache__").touch()
    (tmp_path / "home").touch()
    places = {"HOME": str(tmp_path / "home"), "TMPDIR": str(tmp_path)}
    for value, expected in ((1, ["compiling", "1"]), (1, ["1"]), (2, ["compiling", "2"])):
        (solver / "callee.py").write_text(CALLEE.format(value))
        done = python("from sharecam_ros.solver.caller import main; main()", tmp_path, **places)
        assert done.stdout.split() == expected


def test_warm_up_leaves_nothing_to_compile_even_in_a_forked_child(tmp_path):
    code = """
import gc, os
from dataclasses import replace
import numpy as np
from numba.core.dispatcher import Dispatcher
from sharecam_ros.solver import LiveSolver, solve, solve_many, warm_up
from support.awkward import CAMERA, awkward_crowd
def versions():
    kernels = [each for each in gc.get_objects() if issubclass(type(each), Dispatcher)]
    return sum(len(each.signatures) for each in kernels)
warm_up()
before, large = versions(), awkward_crowd("clustered", 100_000)
expected = solve(large, CAMERA)
if os.fork() == 0:
    for crowd in awkward_crowd("tiling", 900), np.ones((3, 4), int), large[::50].astype("f4"):
        solve(crowd, CAMERA, weights=[1e100] * len(crowd))
        solve(crowd, CAMERA, "continuous", 0.5)
        solve(crowd[:300], CAMERA, metric="iou")
        solve(crowd, replace(CAMERA, period=200), keep_out=[(0, 0, 9, 9)], max_seconds=1e-9)
    solve(large[::3], CAMERA, metric="iou", keep_out=[(0, 0, 9, 9)], max_seconds=0.05)
    live = LiveSolver(CAMERA, "continuous")
    for name, crowd in enumerate([large, large[:9]]):
        live.update(name, crowd)
        live.score(live.solve().frame)
    solve_many(large[:9], [CAMERA] * 2)
    print(before > 0, versions() - before, solve(large, CAMERA) == expected)
else:
    os.wait()
"""
    assert python(code, tmp_path).stdout.split() == ["True", "0", "True"]


def test_damaged_cache_is_compiled_again_and_mended(tmp_path):
    source, ignored = Path(sharecam_ros.__file__).parent, shutil.ignore_patterns("__pycache__")
    solver = shutil.copytree(source, tmp_path / "sharecam_ros", ignore=ignored) / "solver"
    (solver / "caller.py").write_text(CALLER)
    (solver / "callee.py").write_text(CALLEE.format(1))
    code = "from sharecam_ros.solver.caller import main; main()"
    python(code, tmp_path)
    for suffix, zeroed in (".nbc", 0), (".nbc", 64), (".nbi", 0):
        (entry,) = solver.glob(f"__pycache__/*{suffix}")
        whole = entry.read_bytes()
        middle = len(whole) // 3
        entry.write_bytes(
            whole[:middle] + bytes(zeroed) + whole[middle + zeroed :] if zeroed else b""
        )
        assert python(code, tmp_path).stdout.split() == ["compiling", "1"]
    assert python(code, tmp_path).stdout.split() == ["1"]


@pytest.mark.skipif(BOUNDS_CHECKED, reason="this is the run with bounds checks")
def test_no_kernel_reads_or_writes_out_of_bounds():
    """Tests of every feature again, with kernels that check each index. They are cached too."""
    chosen = "everything or without_the_sweep and True or every_round and camera1 and clustered"
    command = [sys.executable, "-m", "pytest", "-qx", "-pno:cacheprovider", "-k", chosen]
    environment = os.environ | {"NUMBA_BOUNDSCHECK": "1"}
    done = subprocess.run(
        [*command, str(Path(__file__).parent)], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout
