"""Running a set-up step with progress, and remembering that it finished."""

from __future__ import annotations

import fcntl
import hashlib
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

PROGRESS_PERIOD_SEC = 5


class SetupError(Exception):
    """Set-up cannot go on. The text says why, and what to do."""


class Stamp:
    """A file, written last, that says which inputs a step finished with."""

    def __init__(self, path: Path, *inputs: object) -> None:
        self.path = path
        self.digest = hashlib.sha256(repr(inputs).encode()).hexdigest()

    def is_fresh(self) -> bool:
        return self.path.exists() and self.path.read_text() == self.digest

    def write(self) -> None:
        self.path.write_text(self.digest)


def say(text: str) -> None:
    print(f"[set-up] {text}", file=sys.stderr, flush=True)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep other set-ups out of a folder. Steps inherit the lock, in case they outlive this one."""
    folder.mkdir(parents=True, exist_ok=True)
    lock = os.open(folder, os.O_RDONLY)
    try:
        os.set_inheritable(lock, True)
        start, told = time.monotonic(), False
        while not _try_lock(lock):
            if not told and time.monotonic() - start > 1:
                say(f"waiting for another set-up to finish with {folder}")
                told = True
            time.sleep(0.02)
        yield
        fcntl.flock(lock, fcntl.LOCK_UN)  # Even if a step has started a daemon.
    finally:
        os.close(lock)


def _try_lock(lock: int) -> bool:
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def run_step(title: str, command: Sequence[object], env: Mapping[str, str] | None = None) -> None:
    """Run a command, showing its latest line now and then, and its last lines if it fails."""
    say(title)
    start = time.monotonic()
    with tempfile.NamedTemporaryFile() as log:

        def last_lines(count: int) -> list[str]:
            return Path(log.name).read_text(errors="replace").strip().splitlines()[-count:]

        arguments = [str(word) for word in command]
        with _signals_deferred() as signals:
            process = subprocess.Popen(
                arguments,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=env,
                close_fds=False,
            )
            said = start
            while process.poll() is None and not signals:
                time.sleep(0.05)
                if time.monotonic() - said > PROGRESS_PERIOD_SEC:
                    said = time.monotonic()
                    say(f"  {said - start:3.0f} s  {''.join(last_lines(1))[:70]}")
            process.terminate()  # It is still running only if this was interrupted.
        if process.returncode:
            raise SetupError("\n".join([title, *last_lines(40)]))


@contextmanager
def _signals_deferred() -> Iterator[list[int]]:
    """Interrupt only after the block, or a step that is just starting would be left running."""
    signals: list[int] = []
    before = {
        number: signal.signal(number, lambda received, _frame: signals.append(received))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield signals
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
    if signals:
        raise KeyboardInterrupt
