"""Where set-up keeps things, and which ROS 2 it builds on."""

from __future__ import annotations

import os
import platform
import sys
from pathlib import Path
from typing import NamedTuple

from steps import SetupError

WHEEL_PYTHONS = ((3, 10), (3, 11), (3, 12), (3, 13))


class Workspace(NamedTuple):
    root: Path
    underlay: str
    """The prefix of the sourced ROS 2, or "" to use the wheels."""

    @classmethod
    def find(cls) -> Workspace:
        workspace = cls(Path(__file__).resolve().parents[2], _sourced_ros())
        if workspace.underlay:
            return workspace
        if (sys.platform, platform.machine()) != ("linux", "x86_64"):
            raise SetupError("the ROS 2 wheels exist for x86-64 Linux only. Source ROS 2 first.")
        if sys.version_info[:2] not in WHEEL_PYTHONS:
            raise SetupError(
                f"the ROS 2 wheels need Python 3.10 to 3.13, and python3 is "
                f"{platform.python_version()}. Put one of those on PATH, or source ROS 2 first."
            )
        return workspace

    @property
    def state(self) -> Path:
        return self.root / ".sharecam"

    @property
    def flavour(self) -> Path:
        """The wheels and a sourced ROS 2 have a folder each, so that changing over is free."""
        return self.state / ("sourced" if self.underlay else "wheels")

    @property
    def venv(self) -> Path:
        return Path(os.environ.get("SHARECAM_VENV") or self.flavour / "venv").absolute()

    @property
    def python(self) -> Path:
        return self.venv / "bin" / "python"

    @property
    def build(self) -> Path:
        return self.flavour / "colcon"

    @property
    def install(self) -> Path:
        return self.build / "install"

    @property
    def site_packages(self) -> Path:
        """Where Python packages lie, relative to a prefix."""
        return next(self.venv.glob("lib/python3.*/site-packages")).relative_to(self.venv)


def _sourced_ros() -> str:
    for prefix in filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)):
        # Under scripts/run, our own wheels are on that path too.
        if Path(prefix, "share", "rclpy").is_dir() and not Path(prefix, "sharecam.base").exists():
            return prefix
    return ""
