"""What the tests share."""

import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def wait_until(predicate, timeout_sec=30.0, message=None):
    """The predicate's first true value. The deadline is generous: it only ends a failing test."""
    deadline = time.monotonic() + timeout_sec
    while not (value := predicate()):
        if time.monotonic() > deadline:
            code = predicate.__code__ if hasattr(predicate, "__code__") else predicate
            pytest.fail(f"not true within {timeout_sec} s: {message or code}")
        time.sleep(0.01)
    return value


def outside_data(name, folder="data"):
    """A file of third-party data, which is kept beside the repository. Skips without it."""
    path = ROOT.parent / "shared" / folder / name
    if not path.exists():
        pytest.skip(f"the third-party file {name} is not here")
    return path
