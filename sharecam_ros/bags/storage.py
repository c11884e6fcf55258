"""Opens a bag in any form that rosbag2 leaves, a killed recorder's included."""

import re
import shutil
import sqlite3
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml

from sharecam_ros.bags.mcap import MAX_UNPACKED_BYTES, Entry, read_mcap, zstd
from sharecam_ros.exceptions import InputError

__all__ = ["Bag", "damage_reported", "open_bag"]

_SUFFIXES = (".mcap", ".db3", ".mcap.zstd", ".db3.zstd")
_METADATA = "metadata.yaml"
_LEAST_PAGE_BYTES = 512
_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"


class Bag:
    """The messages of some types, copied from a bag's files into one table and sorted by time."""

    def __init__(self, path: Path, table: sqlite3.Connection) -> None:
        self.path = path
        self.counts: Counter[tuple[str, str]] = Counter()
        """How many messages each topic has, by its name and type. All types are counted."""
        self.start_ns, self.end_ns = 2**63, 0
        self.warnings: list[str] = []
        self._table = table
        table.execute("CREATE TABLE messages (topic, type_name, time_ns, data)")
        table.execute("CREATE INDEX by_time ON messages (time_ns)")

    def add(self, entry: Entry, keep: bool) -> None:
        """Count an entry, and store it if it is to be kept."""
        topic = f"/{entry.topic.removeprefix('/')}"
        self.counts[topic, entry.type_name] += entry.time_ns is not None
        if entry.time_ns is not None:
            self.start_ns = min(self.start_ns, entry.time_ns)
            self.end_ns = max(self.end_ns, entry.time_ns)
            if keep:
                self._table.execute("INSERT INTO messages VALUES (?, ?, ?, ?)", (topic, *entry[1:]))

    def rows(self, topics: Collection[tuple[str, str]]) -> Iterator[tuple[str, int, int]]:
        """Yield the topic, time and row of each message on these pairs of name and type."""
        query = "SELECT topic, type_name, time_ns, rowid FROM messages ORDER BY time_ns, rowid"
        for topic, type_name, time_ns, row in self._table.execute(query):
            if (topic, type_name) in topics:
                yield topic, time_ns, row

    def data(self, row: int) -> bytes:
        """Return a message's serialised bytes."""
        (data,) = self._table.execute("SELECT data FROM messages WHERE rowid = ?", [row]).fetchone()
        if data[:4] == _ZSTD_MAGIC:  # The recorder compressed each message.
            return zstd.ZstdDecompressor().decompress(data, MAX_UNPACKED_BYTES)
        return data


@contextmanager
def open_bag(path: Path, types: Collection[str]) -> Iterator[Bag]:
    """Read the messages of these types from a folder, its metadata.yaml, or one storage file."""
    with closing(sqlite3.connect("")) as table:  # A temporary file, once it outgrows its cache.
        bag = Bag(path, table)
        try:
            files, stated = _find_files(path)
        except OSError as error:
            raise InputError(f"cannot read the bag {path}: {error.strerror}") from error
        cut_short = []
        for file in files:
            with damage_reported(file):
                try:
                    for entry in _read(file):
                        bag.add(entry, keep=entry.type_name in types)
                except EOFError:
                    cut_short.append(file.name)
        count = bag.counts.total()
        if cut_short and not count:
            raise InputError(
                f"the bag {path} is truncated or damaged: it ends before its first whole message"
            )
        if cut_short:
            bag.warnings.append(
                f"{', '.join(cut_short)} is truncated, as when a recorder is killed; "
                f"using the bag's {count:,} whole messages"
            )
        elif stated is None:
            bag.warnings.append(
                f"{path} has no usable {_METADATA}, as when a recorder is killed, so its end may "
                "be missing; ROS's own tools need 'ros2 bag reindex' first"
            )
        elif stated > count:
            bag.warnings.append(f"{_METADATA} lists {stated:,} messages, and the bag has {count:,}")
        yield bag


@contextmanager
def damage_reported(path: Path) -> Iterator[None]:
    """Turn what reading raises into InputError."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot read the bag {path}: {error.strerror or error}") from error
    except Exception as error:  # struct, zstd, lz4, SQLite and rosbags each have their own.
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(f"the bag {path} is truncated or damaged: {cause}") from error


def _find_files(path: Path) -> tuple[list[Path], int | None]:
    """Return the storage files, and how many messages the metadata promises if it can be read."""
    if not path.exists():
        raise InputError(f"cannot read the bag {path}: there is no such file or folder")
    if path.is_file() and path.name.endswith(_SUFFIXES):
        return [path], 0
    if path.is_file() and path.suffix == ".bag":
        raise InputError(f"{path} is a ROS 1 bag, and only ROS 2 bags can be read")
    folder = path.parent if path.name == _METADATA else path
    listed, stated = _read_metadata(folder / _METADATA)
    names = [file.name for file in folder.glob("[!.]*") if file.name.endswith(_SUFFIXES)]
    # A killed compressor, and `ros2 bag play`, leave a file both packed and plain. The last wins.
    names.sort(key=lambda name: (name in listed, not name.endswith(".zstd")))
    found = {name.removesuffix(".zstd"): name for name in names}
    for name in listed:
        if name.removesuffix(".zstd") not in found:
            raise InputError(f"the bag {path} lacks {name!r}, which its {_METADATA} lists")
    # Files that are not listed count too: `ros2 bag reindex` leaves out the compressed ones.
    series = {_series(name) for name in listed or names}
    if not series or (len(series) > 1 and not listed):
        raise InputError(f"{path} is not a bag: give one bag's folder, a .mcap or a .db3")
    chosen = [name for name in found.values() if _series(name) in series]
    return [folder / name for name in sorted(chosen, key=lambda name: (len(name), name))], stated


def _series(name: str) -> str:
    """Return what the names of one recording's files share: all but the numbers."""
    return re.sub(r"\d+", "0", name.removesuffix(".zstd"))


def _read_metadata(path: Path) -> tuple[list[str], int | None]:
    try:
        facts = yaml.safe_load(path.read_bytes())["rosbag2_bagfile_information"]
        names = [Path(name).name for name in facts["relative_file_paths"]]
        return names, int(facts["message_count"])
    except (OSError, yaml.YAMLError, LookupError, TypeError, ValueError):
        return [], None


def _read(path: Path) -> Iterator[Entry]:
    """Yield one file's entries. Raises EOFError after them if the file was cut short."""
    if path.suffix == ".mcap":
        yield from read_mcap(path)
        return
    with TemporaryDirectory() as scratch:
        copy = Path(scratch, path.name.removesuffix(".zstd"))
        if path.suffix == ".zstd":
            with zstd.open(path) as packed, copy.open("wb") as plain:
                shutil.copyfileobj(packed, plain)
            yield from _read(copy)
        elif logs := [end for end in ("-wal", "-journal") if Path(f"{path}{end}").exists()]:
            # A killed recorder's last messages are in the log. Taking them in writes to the file.
            for end in ("", *logs):
                shutil.copyfile(f"{path}{end}", f"{copy}{end}")
            yield from _read_sqlite(copy, "mode=rw")
        else:
            yield from _read_sqlite(path, "immutable=1")


def _read_sqlite(path: Path, options: str) -> Iterator[Entry]:
    # SQLite would take the lost end of its last page for zeros, and say nothing.
    if path.stat().st_size % _LEAST_PAGE_BYTES:
        raise EOFError
    with closing(sqlite3.connect(f"{path.resolve().as_uri()}?{options}", uri=True)) as database:
        if not database.execute("SELECT 1 FROM sqlite_master WHERE name = 'messages'").fetchone():
            raise EOFError
        for query in (
            "SELECT name, type FROM topics",
            "SELECT name, type, timestamp, data FROM messages "
            "CROSS JOIN topics ON topics.id = topic_id ORDER BY messages.id",
        ):
            yield from (Entry(*row) for row in database.execute(query))
