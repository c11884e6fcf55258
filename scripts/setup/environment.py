"""The environment variables that put ROS 2 and the package on the path."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path

from workspace import Workspace


def ros_environment(workspace: Workspace) -> dict[str, str]:
    """What the build needs: the virtual environment and ROS 2."""
    venv = workspace.venv
    paths = {"PATH": [venv / "bin"]}
    variables = {"VIRTUAL_ENV": str(venv)}
    if not workspace.underlay:
        libraries = sorted((venv / workspace.site_packages).glob("ros_*.libs"))
        paths |= {"AMENT_PREFIX_PATH": [venv], "CMAKE_PREFIX_PATH": [venv]}
        paths["LD_LIBRARY_PATH"] = [venv / "lib", *libraries]
        # Without this, the wheels start every Python twice to set that library path.
        variables |= {"_ROS_WHEELS_BOOTSTRAP_COMPLETE": "1", "ROS_DISTRO": workspace.distro}
    return variables | _prepend(paths, os.environ)


def run_environment(workspace: Workspace) -> dict[str, str | None]:
    """What a command needs: that, the built package, and DDS on loopback. None unsets."""
    install = workspace.install
    ros = ros_environment(workspace)
    paths = {
        "PATH": [install / "bin", install / "lib" / "sharecam_ros"],
        "PYTHONPATH": [workspace.build / "source", install / workspace.site_packages],
        "AMENT_PREFIX_PATH": [install],
        "CMAKE_PREFIX_PATH": [install],
        "LD_LIBRARY_PATH": [install / "lib"],
    }
    variables: dict[str, str | None] = {**ros, **_prepend(paths, {**os.environ, **ros})}
    if os.environ.get("SHARECAM_NETWORK") != "1":
        profile = str(workspace.root / "config" / "loopback.xml")
        variables |= {
            "RMW_IMPLEMENTATION": "rmw_fastrtps_cpp",  # The profile means nothing to another.
            "FASTDDS_DEFAULT_PROFILES_FILE": profile,
            # The name before Kilted. Later ones warn of it.
            "FASTRTPS_DEFAULT_PROFILES_FILE": profile if workspace.distro < "kilted" else None,
            "ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT",
            "ROS_DISCOVERY_SERVER": None,
            "ROS_LOCALHOST_ONLY": None,
            "ROS_STATIC_PEERS": None,
        }
    return variables


def _prepend(paths: Mapping[str, list[Path]], env: Mapping[str, str]) -> dict[str, str]:
    joined = {}
    for name, first in paths.items():
        entries = [*map(str, first), *env.get(name, "").split(os.pathsep)]
        joined[name] = os.pathsep.join(dict.fromkeys(filter(None, entries)))
    return joined
