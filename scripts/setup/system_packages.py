"""System packages: installed for root, and named with their command for everyone else."""

from __future__ import annotations

import os
import shutil
import subprocess
from pathlib import Path

from steps import SetupError, Stamp, run_step
from workspace import Workspace

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
_TEST_PEERS = (
    *("iproute2", "nginx-light", "openssl"),
    *("gir1.2-gst-rtsp-server-1.0", "python3-gi"),
    *(f"gstreamer1.0-plugins-{part}" for part in ("base", "good", "ugly")),
)
_PROBE = """
import importlib.util, os, sysconfig
version = sysconfig.get_python_version()
if importlib.util.find_spec("ensurepip") is None:
    print(f"python{version}-venv")
if not os.path.exists(os.path.join(sysconfig.get_path("include"), "Python.h")):
    print(f"python{version}-dev")
"""


def install_build_tools(python: Path) -> None:
    """Provide what a virtual environment of `python` and the message generator need."""
    programs = {"cmake": "cmake", "make": "make", "c++": "g++"}
    missing = [package for program, package in programs.items() if not shutil.which(program)]
    missing += subprocess.check_output([python, "-c", _PROBE], text=True).split()
    if missing:
        _install(missing)


def install_test_tools(workspace: Workspace) -> None:
    """Provide a Chromium and a proxy for the page's tests, and an RTSP server for the video's."""
    if shutil.which("dpkg-query"):  # Elsewhere, the tests that need them skip without them.
        listing = ["dpkg-query", "--show", "--showformat", "${Package}=${db:Status-Status} "]
        known = subprocess.check_output(listing, text=True).split()
        if missing := [name for name in _TEST_PEERS if f"{name}=installed" not in known]:
            _install(missing)
    if any(map(shutil.which, BROWSERS)):
        return
    release = Path("/etc/os-release")
    if not release.exists() or "ubuntu" not in release.read_text():
        _install(["chromium"])
        return
    # Ubuntu's package is a snap, which does not run in a container. Playwright has its own.
    stamp = Stamp(workspace.venv / "sharecam.browser")
    if not stamp.is_fresh():
        libraries = ["--with-deps"] if os.geteuid() == 0 else []
        command = [workspace.python, "-m", "playwright", "install", *libraries, "chromium"]
        run_step("downloading Playwright's Chromium", command)
        stamp.write()


def _install(packages: list[str]) -> None:
    names = " ".join(packages)
    if not shutil.which("apt-get"):
        raise SetupError(f"install what Debian calls {names}, then run this again.")
    if os.geteuid() != 0:
        raise SetupError(f"missing {names}. Install with: sudo apt-get install {names}")
    env = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
    run_step("updating the list of system packages", ["apt-get", "update"], env)
    run_step(
        f"installing {names}",
        ["apt-get", "install", "-y", "--no-install-recommends", *packages],
        env,
    )
