"""Reads one node's parameters from a ROS 2 parameter file, as ROS does but without it."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from sharecam_ros.exceptions import InputError
from sharecam_ros.files.text import read_text

__all__ = ["Parameter", "parse_assignment", "parse_value", "read_parameters"]

MAX_BYTES = 2**20
_MAX_DEPTH = 32
_KEY = "ros__parameters"
_TRUE = ("Y", "y", "yes", "Yes", "YES", "true", "True", "TRUE", "on", "On", "ON")
_FALSE = ("N", "n", "no", "No", "NO", "false", "False", "FALSE", "off", "Off", "OFF")


class Parameter(NamedTuple):
    """A value from a parameter file."""

    value: Any
    place: str
    """The file and the line, to begin a message with."""
    shared: bool
    """Whether its section, such as `/**`, is for nodes of any name."""


def read_parameters(path: str | Path, node: str) -> dict[str, Parameter]:
    """Return what the file sets for the node with this full name, such as `/front/solver`."""
    name, text = read_text(path, MAX_BYTES)
    sections: dict[str, dict[str, Parameter]] = {}
    for pattern, section in _sections(name, _compose(name, text), ""):
        shared = pattern.endswith("*")
        sections.setdefault(pattern, {}).update(
            (key, Parameter(value, f"{name}, line {line}", shared))
            for key, value, line in _leaves(section, "")
        )
    matching = [section for pattern, section in sections.items() if _matches(pattern, node)]
    if not matching:
        found = ", ".join(map(repr, sections))
        raise InputError(
            f"{name} has no section for the node {node}, only for {found}; "
            "if one of these is the solver, name it with --node"
        )
    # As in ROS, a later section wins, even over a more specific one.
    return {key: parameter for section in matching for key, parameter in section.items()}


def parse_assignment(text: str) -> tuple[str, object]:
    """Return the name and the value of NAME=VALUE, or of ROS's NAME:=VALUE."""
    name, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"expected NAME=VALUE, not {text!r}")
    name, value = name.strip(" :"), value.strip()
    return name, _value(_compose(name, value)) if value.startswith("[") else parse_value(value)


def parse_value(text: str) -> bool | int | float | str:
    """Give unquoted text the type that ROS would. PyYAML differs: it takes 1e-3 for a string."""
    if text in _TRUE or text in _FALSE:
        return text in _TRUE
    if re.fullmatch(r"[-+]?\d{1,18}", text):
        return int(text, 8 if re.fullmatch(r"[-+]?0[0-7]+", text) else 10)
    if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text):
        return float(text)
    return text


def _compose(name: str, text: str) -> yaml.Node:
    """Parse to nodes, which unlike values know their lines."""
    try:
        depth = 0
        for event in yaml.parse(text, yaml.SafeLoader):
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            if isinstance(event, yaml.AliasEvent):
                raise InputError(f"{name}, line {_line(event)}: ROS does not take YAML aliases")
            if depth > _MAX_DEPTH:
                raise InputError(f"{name}, line {_line(event)}: nested too deeply")
        root = yaml.compose(text, yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        place = f"{name}, line {mark.line + 1}, column {mark.column + 1}" if mark else name
        raise InputError(f"{place}: bad YAML: {error.problem}") from error
    except yaml.YAMLError as error:
        raise InputError(f"{name}: bad YAML: {str(error).splitlines()[0]}") from error
    if root is None:
        raise InputError(f"{name} is empty")
    return root


def _sections(name: str, node: yaml.Node, pattern: str) -> Iterator[tuple[str, yaml.Node]]:
    """Yield each pattern of node names, with the mapping under its `ros__parameters`."""
    if not isinstance(node, yaml.MappingNode) or not node.value:
        raise InputError(
            f"{name}, line {_line(node)}: parameters belong under a node's name and then "
            f"'{_KEY}:', which has two underscores"
        )
    for key, value in node.value:
        if key.value != _KEY:
            yield from _sections(name, value, f"{pattern}/{str(key.value).strip('/')}")
        elif pattern and isinstance(value, yaml.MappingNode):
            yield pattern, value
        else:
            raise InputError(
                f"{name}, line {_line(key)}: '{_KEY}:' needs a node's name above it, "
                "and parameters indented below it"
            )


def _leaves(mapping: yaml.Node, prefix: str) -> Iterator[tuple[str, Any, int]]:
    """Yield each parameter's dotted name, value and line."""
    for key, value in mapping.value:
        if isinstance(value, yaml.MappingNode):
            yield from _leaves(value, f"{prefix}{key.value}.")
        else:
            yield f"{prefix}{key.value}", _value(value), _line(key)


def _value(node: yaml.Node) -> Any:
    if isinstance(node, yaml.ScalarNode):
        return node.value if node.style else parse_value(node.value)
    return [_value(item) for item in node.value] if isinstance(node, yaml.SequenceNode) else None


def _matches(pattern: str, node: str) -> bool:
    """In a pattern, `*` stands for one part of a name and `**` for any number."""
    parts = node.strip("/").split("/")
    consumed = {0}  # How many parts the pattern so far can have covered.
    for token in pattern.strip("/").split("/"):
        if token == "**" and consumed:
            consumed = set(range(min(consumed), len(parts) + 1))
        else:
            consumed = {n + 1 for n in consumed if n < len(parts) and token in ("*", parts[n])}
    return len(parts) in consumed


def _line(item: Any) -> int:
    return item.start_mark.line + 1
