"""The colcon build, which is needed for the messages, the executables and the shared files."""

from __future__ import annotations

import os
import shutil

from environment import ros_environment
from steps import Stamp, run_step
from system_packages import install_build_tools
from workspace import Workspace


def build_package(workspace: Workspace) -> None:
    root, build = workspace.root, workspace.build
    sources = [root / "CMakeLists.txt", root / "package.xml", *sorted(root.glob("msg/*"))]
    sources.append(root / "resource" / "node.py.in")
    compiled = Stamp(
        build / "compiled.stamp",
        root,
        (workspace.venv / "sharecam.packages").stat().st_mtime_ns,
        [(path.name, path.read_bytes()) for path in sources],
    )
    # These are installed as links, so only their names matter.
    shared = [root.glob(f"{folder}/*.*") for folder in ("config", "examples", "launch", "urdf")]
    linked = Stamp(build / "linked.stamp", sorted(path for paths in shared for path in paths))
    if compiled.is_fresh() and linked.is_fresh() and workspace.install.is_dir():
        return

    install_build_tools(workspace.python)
    if not compiled.is_fresh():  # What an interrupted compiler leaves behind cannot be trusted.
        shutil.rmtree(build, ignore_errors=True)
    compiled.path.unlink(missing_ok=True)
    shutil.rmtree(workspace.install, ignore_errors=True)
    run_step(
        "building the package (about 20 s)",
        [
            *("colcon", "--log-base", build / "log", "build", "--paths", root),
            *("--build-base", build / "build", "--install-base", workspace.install),
            *("--merge-install", "--symlink-install"),
            *("--event-handlers", "console_direct+", "desktop_notification-"),
            *("--cmake-args", "-DBUILD_TESTING=OFF", f"-DPython3_EXECUTABLE={workspace.python}"),
        ],
        {**os.environ, **ros_environment(workspace)},
    )
    # Python imports the source itself, so a new module needs no build. The link keeps the rest
    # of the repository, launch/ above all, off the path.
    link = build / "source" / "sharecam_ros"
    if not link.is_symlink():
        link.parent.mkdir()
        link.symlink_to(root / "sharecam_ros")
    linked.write()
    compiled.write()
