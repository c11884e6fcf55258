"""Where set-up keeps things, and which ROS 2 it builds on."""

from __future__ import annotations

import os
import platform
import sys
from pathlib import Path
from typing import NamedTuple

from steps import SetupError

WHEEL_DISTROS = ("jazzy", "kilted")
WHEEL_PYTHONS = ((3, 10), (3, 11), (3, 12), (3, 13))


class Workspace(NamedTuple):
    root: Path
    underlay: str
    """The prefix of the sourced ROS 2, or "" to use the wheels."""
    distro: str

    @classmethod
    def find(cls) -> Workspace:
        root, wanted = Path(__file__).resolve().parents[2], os.environ.get("SHARECAM_DISTRO")
        if underlay := _sourced_ros():
            sourced = os.environ.get("ROS_DISTRO", "")
            if wanted and wanted != sourced:
                raise SetupError(f"SHARECAM_DISTRO is {wanted}, but {underlay} is sourced.")
            return cls(root, underlay, sourced)
        if wanted and wanted not in WHEEL_DISTROS:
            raise SetupError(
                f"SHARECAM_DISTRO is {wanted}, and there are wheels of "
                f"{' and '.join(WHEEL_DISTROS)} only. Source any other ROS 2 first."
            )
        if (sys.platform, platform.machine()) != ("linux", "x86_64"):
            raise SetupError("the ROS 2 wheels exist for x86-64 Linux only. Source ROS 2 first.")
        if sys.version_info[:2] not in WHEEL_PYTHONS:
            raise SetupError(
                f"the ROS 2 wheels need Python 3.10 to 3.13, and python3 is "
                f"{platform.python_version()}. Put one of those on PATH, or source ROS 2 first."
            )
        return cls(root, "", wanted or "jazzy")

    @property
    def state(self) -> Path:
        return self.root / ".sharecam"

    @property
    def flavour(self) -> Path:
        """Each ROS 2 has a folder of its own, so that changing over is free."""
        return self.state / (("sourced" if self.underlay else "wheels") + self._suffix)

    @property
    def venv(self) -> Path:
        shared = os.environ.get("SHARECAM_VENV")
        return Path(os.path.abspath(shared) + self._suffix) if shared else self.flavour / "venv"

    @property
    def _suffix(self) -> str:
        return "" if self.distro in ("", "jazzy") else f"-{self.distro}"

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
