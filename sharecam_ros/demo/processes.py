"""Child processes that do not outlive their parent."""

import ctypes
import os
import signal
import subprocess
from collections.abc import Sequence

__all__ = ["Processes"]

_PR_SET_PDEATHSIG = 1
_GRACE_SEC = 10


class Processes:
    """A context manager that stops what it started, last first."""

    def __init__(self) -> None:
        self.running: dict[str, subprocess.Popen[bytes]] = {}
        self._prctl = ctypes.CDLL(None).prctl

    def __enter__(self) -> "Processes":
        return self

    def __exit__(self, *_: object) -> None:
        for name in reversed(list(self.running)):
            self.stop(name)

    def start(self, name: str, command: Sequence[str]) -> None:
        self.running[name] = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            env={"RCUTILS_CONSOLE_OUTPUT_FORMAT": "[{name}] {message}", **os.environ},
            # Ctrl-C reaches only us, so the driver can say goodbye while the simulator listens.
            start_new_session=True,
            preexec_fn=lambda: self._prctl(_PR_SET_PDEATHSIG, signal.SIGTERM),
        )

    def stop(self, name: str, number: int = signal.SIGINT) -> int:
        """Signal a process, kill it if that does not do, and return its exit status."""
        process = self.running.pop(name)
        process.send_signal(number)
        try:
            return process.wait(_GRACE_SEC)
        except subprocess.TimeoutExpired:
            process.kill()
            return process.wait()

    def ended(self) -> dict[str, int]:
        """The exit status of each that has ended by itself."""
        statuses = {name: process.poll() for name, process in self.running.items()}
        return {name: status for name, status in statuses.items() if status is not None}
