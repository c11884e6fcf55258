"""The virtual environment: our Python dependencies and, without a sourced ROS 2, its wheels."""

from __future__ import annotations

import re
import shutil
import subprocess
import sys
from pathlib import Path

from steps import SetupError, Stamp, run_step
from system_packages import install_build_tools
from workspace import Workspace


def install_python_packages(workspace: Workspace) -> None:
    venv = workspace.venv
    requirements = workspace.root / "requirements"
    requirements /= "python.in" if workspace.underlay else f"{workspace.distro}.lock"
    base = Stamp(venv / "sharecam.base", venv, workspace.underlay)
    packages = Stamp(venv / "sharecam.packages", requirements.read_bytes())
    usable = base.is_fresh() and workspace.python.exists()
    if usable and packages.is_fresh():
        return

    python = _python_of(workspace)
    install_build_tools(python)
    # A killed pip can leave half a package behind, so start again, from its cache of downloads.
    if not usable or not packages.path.exists():
        packages.path.unlink(missing_ok=True)  # First, so that an interruption comes back here.
        _empty(venv, base)
        system = ["--system-site-packages"] if workspace.underlay else []
        base.write()
        run_step("creating a virtual environment", [python, "-m", "venv", *system, venv])
    packages.path.unlink(missing_ok=True)

    pip = [workspace.python, "-m", "pip", "install", "-r", requirements]
    if workspace.underlay:
        # The sourced messages were compiled against the system's numpy: keep its major version.
        major = _evaluate(python, "numpy", "numpy.__version__").partition(".")[0]
        run_step("installing Python packages (about a minute)", [*pip, f"numpy=={major}.*"])
    else:
        title = f"installing ROS 2 {workspace.distro.title()} and Python packages (about a minute)"
        run_step(title, [*pip, "--require-hashes", "--no-deps"])
        _repair_include_folders(workspace)
    packages.write()


def _empty(venv: Path, base: Stamp) -> None:
    """The stamp stays, so that a folder that was half emptied is still known to be ours."""
    if any(venv.iterdir()) and not base.path.exists():
        raise SetupError(f"{venv} was not made by this script. Remove it, or choose another.")
    for path in set(venv.iterdir()) - {base.path}:
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink()


def _python_of(workspace: Workspace) -> Path:
    """The interpreter to build on: a sourced ROS 2 works with one version only."""
    if not workspace.underlay:
        return Path(sys.executable).resolve()  # Not a link in the environment that is replaced.
    for python in (sys.executable, "/usr/bin/python3"):
        if subprocess.run([python, "-c", "import rclpy"], capture_output=True).returncode == 0:
            return Path(python)
    raise SetupError(
        f"ROS 2 is sourced from {workspace.underlay}, but python3 cannot import rclpy."
    )


def _evaluate(python: Path, module: str, expression: str) -> str:
    code = f"import {module}; print({expression})"
    result = subprocess.run([python, "-c", code], capture_output=True, text=True)
    if result.returncode:
        raise SetupError(f"{python} cannot import {module}:\n{result.stderr}")
    return result.stdout.strip()


def _repair_include_folders(workspace: Workspace) -> None:
    """The wheels' CMake files name two folders of the host that built them."""
    python = _evaluate(workspace.python, "sysconfig", "sysconfig.get_path('include')")
    numpy = _evaluate(workspace.python, "numpy", "numpy.get_include()")
    foreign = re.compile(r'/opt/[^";]*/cp3[^";]*')
    for path in (workspace.venv / "share").rglob("*.cmake"):
        text = path.read_text()
        if foreign.search(text):
            path.write_text(foreign.sub(lambda m: numpy if "numpy" in m[0] else python, text))
