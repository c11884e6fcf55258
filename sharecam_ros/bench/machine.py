"""Describes the hardware and software behind a measurement."""

import os
import platform
import re
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from sharecam_ros import __version__

__all__ = ["describe_machine"]


def describe_machine() -> str:
    """One line: the processor, the cores that this process may use, and versions."""
    from sharecam_ros.solver.kernel import COMPILED

    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    numba = f"Numba {metadata.version('numba')}" if COMPILED else "no Numba (interpreted)"
    return (
        f"{_processor()}, {cores} cores, {platform.system()}, Python {platform.python_version()}, "
        f"numpy {metadata.version('numpy')}, {numba}, sharecam_ros {__version__}"
    )


def _processor() -> str:
    with suppress(OSError):
        if match := re.search(r"^model name\s*: (.+)", Path("/proc/cpuinfo").read_text(), re.M):
            return match[1].strip()
    return platform.machine()
