"""The file of named views and keep-out zones. It is YAML or JSON, and its angles are degrees."""

import os
import shutil
import unicodedata
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import yaml

from sharecam_ros.exceptions import InputError
from sharecam_ros.files.outputs import new_output
from sharecam_ros.geometry import clamp

__all__ = ["Place", "Places", "Zone", "read_places", "write_places"]

_MAX_BYTES = 65_536
_MAX_ENTRIES = {"places": 100, "zones": 64}
_MAX_NAME = 60
_RANGES = {"pan": (-360, 360), "tilt": (-180, 180), "width": (1e-6, 360), "height": (1e-6, 360)}


class Place(NamedTuple):
    """A named view, in degrees."""

    name: str
    pan: float
    tilt: float
    width: float


class Zone(NamedTuple):
    """A keep-out zone's centre and size, in degrees."""

    pan: float
    tilt: float
    width: float
    height: float

    def clamped(self) -> "Zone":
        """Return the nearest zone that a file can hold."""
        return Zone(*(clamp(angle, *_RANGES[name]) for name, angle in self._asdict().items()))


class Places(NamedTuple):
    """The content of a file."""

    places: tuple[Place, ...] = ()
    zones: tuple[Zone, ...] = ()


_Entry = TypeVar("_Entry", Place, Zone)


def read_places(path: Path) -> Places:
    """Read a file. One that does not exist is empty. Raise InputError for one that is faulty."""
    try:
        if path.exists() and not path.is_file():
            raise InputError("not a file")
        with path.open("rb") as stream:
            return _parse(stream.read(_MAX_BYTES + 1))
    except FileNotFoundError:
        return Places()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def write_places(path: Path, content: Places) -> Places:
    """Replace a file, whole or not at all, and return what it now holds.

    Raises InputError if the content is faulty, or if the file cannot be written.
    """
    lists = {name: [entry._asdict() for entry in part] for name, part in content._asdict().items()}
    text = yaml.safe_dump(
        lists, allow_unicode=True, default_flow_style=None, sort_keys=False, width=1000
    )
    data = f"# Angles are in degrees. The operator's panel rewrites this file.\n{text}".encode()
    checked = _parse(data, with_lines=False)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with new_output(path, overwrite=True) as draft, draft.open("wb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
            if path.exists():
                shutil.copymode(path, draft)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    return checked


class _NodeError(Exception):
    """A part of the file, and what is wrong with it."""


def _parse(data: bytes, with_lines: bool = True) -> Places:
    """Work on YAML's nodes: they keep repeated keys and line numbers, and `No` stays a name."""
    if len(data) > _MAX_BYTES:
        raise InputError(f"a file of places has at most {_MAX_BYTES} bytes")
    try:
        root = yaml.compose(data, yaml.BaseLoader)
    except (yaml.YAMLError, RecursionError, OverflowError, ValueError) as error:
        # PyYAML passes on what `chr` and `int` raise.
        raise InputError(f"not valid YAML: {' '.join(str(error).split())[:300]}") from None
    try:
        lists = {} if root is None else _fields(root, Places._fields)
        places = _entries(lists.get("places"), "places", Place)
        return Places(places, _entries(lists.get("zones"), "zones", Zone))
    except _NodeError as error:
        node, cause = error.args
        line = f"line {node.start_mark.line + 1}: " if with_lines else ""
        raise InputError(line + cause) from None


def _fields(node: yaml.Node, names: tuple[str, ...]) -> dict[str, yaml.Node]:
    if not isinstance(node, yaml.MappingNode):
        raise _NodeError(node, f"expected the keys {', '.join(names)}")
    fields = {}
    for key, value in node.value:
        if key.value not in names or key.value in fields:
            cause = f"the key {_text(key)[:40]!r} is unknown or repeated; known: {', '.join(names)}"
            raise _NodeError(key, cause)
        fields[key.value] = value
    return fields


def _entries(node: yaml.Node | None, name: str, kind: type[_Entry]) -> tuple[_Entry, ...]:
    if node is None or node.value == "":
        return ()
    if not isinstance(node, yaml.SequenceNode) or len(node.value) > _MAX_ENTRIES[name]:
        raise _NodeError(node, f"{name} must be a list of at most {_MAX_ENTRIES[name]} entries")
    entries: dict[object, _Entry] = {}
    for item in node.value:
        fields = _fields(item, kind._fields)
        if missing := [field for field in kind._fields if field not in fields]:
            raise _NodeError(item, f"{missing[0]} is missing")
        values = {field: _value(field, value) for field, value in fields.items()}
        if values.get("name") in entries:
            raise _NodeError(item, f"two places are called {values['name']!r}")
        entries[values.get("name", kind(**values))] = kind(**values)
    return tuple(entries.values())


def _value(field: str, node: yaml.Node) -> Any:
    text = _text(node).strip()
    if field == "name":
        # JSON writes an emoji as a pair of escapes, which YAML leaves apart.
        text = text.encode("utf-16", "surrogatepass").decode("utf-16", "surrogatepass")
        is_plain = not {"Cc", "Cs", "Zl", "Zp"} & set(map(unicodedata.category, text))
        if not (0 < len(text) <= _MAX_NAME and is_plain):
            raise _NodeError(node, f"a name is one line of 1 to {_MAX_NAME} characters")
        return text
    low, high = _RANGES[field]
    try:
        if low <= float(text) <= high:
            return round(float(text), 6)
    except ValueError:
        pass
    raise _NodeError(node, f"{field} must be from {low:g} to {high:g} degrees, not {text[:40]!r}")


def _text(node: yaml.Node) -> str:
    return node.value if isinstance(node, yaml.ScalarNode) else ""
