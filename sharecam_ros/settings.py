"""Settings as frozen dataclasses, with the descriptions and ranges that ROS parameters need."""

import dataclasses
import difflib
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar, get_args, get_type_hints

from sharecam_ros.exceptions import InputError

__all__ = ["Spec", "setting", "specs", "unknown_name", "updated"]

T = TypeVar("T")
_KIND_NAMES = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


class Spec(NamedTuple):
    """All that is known of one setting."""

    name: str
    kind: type
    """bool, int, float or str: the type of the value, or of its items."""
    is_list: bool
    default: Any
    description: str
    low: float | None
    high: float | None
    choices: Sequence[Any] | None
    dynamic: bool

    def coerce(self, value: object) -> Any:
        """The value as this setting's type, so that 2 will do for 2.0, or an InputError."""
        if not self.is_list:
            return self._coerce_item(value)
        if isinstance(value, str | bytes) or not isinstance(value, Sequence):
            raise InputError(f"{self.name} must be a list, not {value!r}")
        return tuple(self._coerce_item(item) for item in value)

    def _coerce_item(self, value: Any) -> Any:
        if self.kind is float and type(value) is int and abs(value) < 2**64:
            value = float(value)
        elif self.kind is int and type(value) is float and value.is_integer():
            value = int(value)
        if not isinstance(value, self.kind) or isinstance(value, bool) != (self.kind is bool):
            hint = ": put it in quotes" if self.kind is str and type(value) in _KIND_NAMES else ""
            raise InputError(f"{self.name} must be {_KIND_NAMES[self.kind]}, not {value!r}{hint}")
        self._check(value)
        return value

    def _check(self, value: Any) -> None:
        if self.kind is float and not math.isfinite(value):
            raise InputError(f"{self.name} must be finite, not {value}")
        if self.low is not None and value < self.low:
            raise InputError(f"{self.name} must be at least {self.low:g}, not {value}")
        if self.high is not None and value > self.high:
            raise InputError(f"{self.name} must be at most {self.high:g}, not {value}")
        if self.choices is not None and value not in self.choices:
            choices = ", ".join(map(str, self.choices))
            raise InputError(f"{self.name} must be one of {choices}, not {value!r}")


def setting(
    default: T,
    description: str,
    *,
    low: float | None = None,
    high: float | None = None,
    choices: Sequence[Any] | None = None,
    dynamic: bool = False,
) -> T:
    """A dataclass field. Both ends of the range are allowed; `dynamic` ones may change later."""
    return dataclasses.field(
        default=default, metadata={"spec": (description, low, high, choices, dynamic)}
    )


def specs(settings_type: type) -> dict[str, Spec]:
    """The settings of a dataclass, by name."""
    hints = get_type_hints(settings_type)
    found = {}
    for field in dataclasses.fields(settings_type):
        item_types = get_args(hints[field.name])
        kind = item_types[0] if item_types else hints[field.name]
        found[field.name] = Spec(
            field.name, kind, bool(item_types), field.default, *field.metadata["spec"]
        )
    return found


def updated(settings: T, changes: Mapping[str, object]) -> T:
    """A copy with these changes, or an InputError for the first that is not allowed."""
    known = specs(type(settings))
    for name in changes:
        if name not in known:
            raise InputError(unknown_name(name, known))
    values = {name: known[name].coerce(value) for name, value in changes.items()}
    return dataclasses.replace(settings, **values)  # type: ignore[type-var]


def unknown_name(name: object, known: Iterable[str]) -> str:
    """The complaint about a misspelt parameter."""
    close = difflib.get_close_matches(str(name), list(known), n=1)
    return f"unknown parameter {name!r}" + (f" (did you mean {close[0]!r}?)" if close else "")
