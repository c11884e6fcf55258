"""Opens a bag in whichever form it is given, and explains why one cannot be read."""

import shutil
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from rosbags.rosbag2 import Reader

from sharecam_ros.exceptions import InputError

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

__all__ = ["damage_reported", "open_bag", "time_span_ns", "unpacked"]

_SUFFIXES = (".mcap", ".db3", ".mcap.zstd", ".db3.zstd")
_LEAST_PAGE_BYTES = 512
_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"


@contextmanager
def open_bag(path: Path) -> Iterator[Reader]:
    """Open a bag's folder, its metadata.yaml, or one bare storage file."""
    target = _locate(path).resolve()
    with ExitStack() as stack:
        with damage_reported(path):
            if target.is_file() and target.suffix == ".zstd":
                plain = Path(
                    stack.enter_context(TemporaryDirectory()), f"bag{Path(target.stem).suffix}"
                )
                with zstd.open(target) as source, plain.open("wb") as copy:
                    shutil.copyfileobj(source, copy)
                target = plain
            elif set(str(target)) & set("?#%"):
                # rosbags puts the path into an SQLite URI without escaping it.
                link = Path(stack.enter_context(TemporaryDirectory()), f"bag{target.suffix}")
                link.symlink_to(target)
                target = link
            reader = stack.enter_context(Reader(target))
            for part in _parts(reader):
                # SQLite takes the lost end of its last page for zeros, and says nothing.
                if part.path.suffix == ".db3" and part.path.stat().st_size % _LEAST_PAGE_BYTES:
                    raise ValueError("its database ends in the middle of a page")
        yield reader


def time_span_ns(reader: Reader) -> tuple[int, int]:
    """Return a bag's first and last time. Its metadata.yaml alone may understate them."""
    stated = [part.metadata for part in (reader.storage, *_parts(reader))]
    filled = [metadata for metadata in stated if metadata.message_count] or stated
    return min(m.start_time for m in filled), max(m.end_time for m in filled) - 1


def _parts(reader: Reader) -> list[Any]:
    """Return the reader of each storage file."""
    return getattr(reader.storage, "storages", [reader.storage])


def unpacked(data: bytes) -> bytes:
    """Undo compression by message, of which only the metadata tells, and a bare file has none."""
    return zstd.decompress(data) if data[:4] == _ZSTD_MAGIC else data


@contextmanager
def damage_reported(path: Path) -> Iterator[None]:
    """Turn what reading raises into InputError."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot read the bag {path}: {error.strerror or error}") from error
    except Exception as error:
        # On damaged bytes, rosbags lets through whatever struct, zstd, SQLite or YAML raise.
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(f"the bag {path} is truncated or damaged: {cause}") from error


def _locate(path: Path) -> Path:
    if not path.exists():
        raise InputError(f"cannot read the bag {path}: there is no such file or folder")
    if path.name == "metadata.yaml":
        return path.parent
    if path.is_dir():
        if (path / "metadata.yaml").exists():
            return path
        if any(child.name.endswith(_SUFFIXES) for child in path.iterdir()):
            raise InputError(
                f"{path} has no metadata.yaml, as when a recording is cut short; "
                "run 'ros2 bag reindex' on it, or name one of its files"
            )
    elif path.name.endswith(_SUFFIXES):
        return path
    elif path.suffix == ".bag":
        raise InputError(f"{path} is a ROS 1 bag, and only ROS 2 bags can be read")
    raise InputError(f"{path} is not a bag: give a folder with metadata.yaml, a .mcap or a .db3")
