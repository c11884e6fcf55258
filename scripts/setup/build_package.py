"""The colcon build, which is needed for the messages, the executables and the shared files."""

from __future__ import annotations

import os
import shutil
from pathlib import Path

from environment import ros_environment
from steps import Stamp, run_step
from system_packages import install_build_tools
from workspace import Workspace

_BUILD_FILES = ("CMakeLists.txt", "package.xml", "resource")
_SHARED = ("config", "examples", "launch", "urdf")


def build_package(workspace: Workspace) -> None:
    root, build = workspace.root, workspace.build
    installed_ns = (workspace.venv / "sharecam.packages").stat().st_mtime_ns
    compiled = Stamp(build / "compiled.stamp", root, installed_ns, _contents(root, "msg"))
    # These are installed as links, so only their names matter.
    shared = sorted(path for folder in _SHARED for path in root.glob(f"{folder}/*.*"))
    linked = Stamp(build / "linked.stamp", shared, _contents(root, *_BUILD_FILES))
    if compiled.is_fresh() and linked.is_fresh() and workspace.install.is_dir():
        return

    install_build_tools(workspace.python)
    if not compiled.is_fresh():  # What an interrupted compiler leaves behind cannot be trusted.
        shutil.rmtree(build, ignore_errors=True)
    compiled.path.unlink(missing_ok=True)
    shutil.rmtree(workspace.install, ignore_errors=True)
    # CMake refuses include folders under the source, and the virtual environment's numpy is one.
    # So it is given a source folder of links, which the environment lies beside.
    _link(build / "package", root, [*_BUILD_FILES, *_SHARED, "msg", "sharecam_ros"])
    run_step(
        "building the package (about 20 s)",
        [
            *("colcon", "--log-base", build / "log", "build", "--paths", build / "package"),
            *("--build-base", build / "build", "--install-base", workspace.install),
            *("--merge-install", "--symlink-install"),
            *("--event-handlers", "console_direct+", "desktop_notification-"),
            *("--cmake-args", "-DBUILD_TESTING=OFF", f"-DPython3_EXECUTABLE={workspace.python}"),
        ],
        {**os.environ, **ros_environment(workspace)},
    )
    # Python imports the source itself, so a new module needs no build. The link keeps the rest
    # of the repository, launch/ above all, off the path.
    _link(build / "source", root, ["sharecam_ros"])
    linked.write()
    compiled.write()


def _contents(root: Path, *names: str) -> list[tuple[str, bytes]]:
    paths = sorted(path for name in names for path in [root / name, *root.glob(f"{name}/*")])
    return [(path.name, path.read_bytes()) for path in paths if path.is_file()]


def _link(folder: Path, root: Path, names: list[str]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name in names:
        if not (folder / name).is_symlink():
            (folder / name).symlink_to(root / name)
