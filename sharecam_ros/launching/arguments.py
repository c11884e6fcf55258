"""Launch arguments that are checked, and that belong to one include alone."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from launch.action import Action
from launch.actions import DeclareLaunchArgument, GroupAction, LogInfo, OpaqueFunction
from launch.launch_context import LaunchContext
from launch.launch_description import LaunchDescription

from sharecam_ros.exceptions import InputError
from sharecam_ros.redaction import redact

__all__ = ["Argument", "Values", "describe", "existing_path", "number", "switch", "whole_number"]

Values = Mapping[str, Any]


@dataclass(frozen=True)
class Argument:
    """A launch argument. Its value is None when empty, and a `default` of None requires it."""

    description: str
    default: str | None = ""
    parse: Callable[[str], Any] = str
    robot_wide: bool = False  # Set once, it holds for every later include.


def switch(text: str) -> bool:
    """Read a boolean as launch's own conditions do."""
    if text.lower() not in ("true", "false", "1", "0"):
        raise InputError("must be true or false")
    return text.lower() in ("true", "1")


def number(text: str) -> float:
    """Read a float."""
    try:
        return float(text)
    except ValueError:
        raise InputError("must be a number") from None


def whole_number(text: str) -> int:
    """Read an integer that is not negative."""
    if not text.isdecimal():
        raise InputError("must be a whole number")
    return int(text)


def existing_path(text: str) -> Path:
    """Read a path. Launch itself would only warn of a missing parameter file, and carry on."""
    path = Path(text).expanduser().absolute()
    if not path.exists():
        raise InputError("does not exist")
    return path


class _Spent(str):
    """A value that an include has used.

    An include leaves its arguments in the including file's scope, where the next include would
    find them. Removing them would break a file that has an argument of the same name, so they
    stay, marked. Passing one again makes a plain string of it.
    """


def describe(
    arguments: Mapping[str, Argument], build: Callable[[LaunchContext, Values], list[Action]]
) -> LaunchDescription:
    """Return a description that declares `arguments` and runs what `build` makes of them."""

    def ignore_spent(context: LaunchContext) -> list[Action]:
        given = context.launch_configurations
        spent = [name for name in arguments if isinstance(given.get(name), _Spent)]
        ignored = " ".join(f"{name}:={redact(given.pop(name))}" for name in spent)
        return [LogInfo(msg=f"Not reusing an earlier include's {ignored}")] if spent else []

    def start(context: LaunchContext) -> list[Action]:
        given = context.launch_configurations
        return build(context, {name: _read(name, arguments[name], given) for name in arguments})

    def mark_spent(context: LaunchContext) -> None:
        given = context.launch_configurations
        for name, argument in arguments.items():
            if name in given and not argument.robot_wide:
                given[name] = _Spent(given[name])

    declarations = [
        DeclareLaunchArgument(
            name, default_value=argument.default, description=argument.description
        )
        for name, argument in arguments.items()
    ]
    # The group keeps our defaults out of the including file's scope.
    group = GroupAction(
        [OpaqueFunction(function=ignore_spent), *declarations, OpaqueFunction(function=start)]
    )
    return LaunchDescription([group, OpaqueFunction(function=mark_spent)])


def _read(name: str, argument: Argument, given: Mapping[str, str]) -> Any:
    text = given[name] or argument.default
    try:
        if text is None:
            raise InputError("is required")
        return argument.parse(text) if text else None
    except InputError as error:
        raise InputError(f"The launch argument {name}:={given[name]} {error}.") from None
