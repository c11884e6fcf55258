"""Outputs that appear whole or not at all, and replace nothing unasked."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from sharecam_ros.exceptions import InputError

__all__ = ["new_output"]


@contextmanager
def new_output(path: str | Path, overwrite: bool = False) -> Iterator[Path]:
    """Yield a scratch path to write a file or a folder to, and move it to `path` on success.

    Enter this before the long work, so that a bad path is refused early. Only a regular file is
    ever replaced.
    """
    target = Path(os.path.realpath(path))
    _check_free(path, target, overwrite)
    try:
        # Beside the target, because a rename is atomic only within one file system.
        scratch = TemporaryDirectory(prefix=".sharecam-", dir=target.parent)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error
    with scratch as folder:
        draft = Path(folder, target.name)
        yield draft
        _check_free(path, target, overwrite)
        draft.replace(target)


def _check_free(path: str | Path, target: Path, overwrite: bool) -> None:
    if target.is_file():
        if not overwrite:
            raise InputError(f"{path} exists; choose another name, or replace it with --force")
    elif os.path.exists(path) or target.exists():
        raise InputError(f"{path} exists and is not a plain file; choose another name")
