"""A settings dataclass as a node's ROS parameters."""

import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, Generic, TypeVar

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.node import Node
from rclpy.parameter import Parameter

from sharecam_ros.exceptions import InputError
from sharecam_ros.redaction import redact
from sharecam_ros.settings import Spec, specs, unknown_name, updated

__all__ = ["Parameters", "report_unknown_parameters"]

T = TypeVar("T")
_Type = Parameter.Type
_TYPES = {
    bool: (_Type.BOOL, _Type.BOOL_ARRAY),
    int: (_Type.INTEGER, _Type.INTEGER_ARRAY),
    float: (_Type.DOUBLE, _Type.DOUBLE_ARRAY),
    str: (_Type.STRING, _Type.STRING_ARRAY),
}


class Parameters(Generic[T]):
    """Declares the settings, and keeps `value` equal to the node's parameters.

    A change is checked as a whole, and takes effect only once rclpy has accepted all of it.
    Anyone on the graph can read parameters, so the password of a URL is in `value` alone.

    Attributes:
        value: The settings as they are now.
        given: The names of those that the user has set, at the start or later.
    """

    def __init__(
        self, node: Node, settings_type: type[T], on_change: Callable[[T], None] | None = None
    ) -> None:
        self._specs = specs(settings_type)
        self._on_change = on_change
        # rclpy reads the empty list of a parameter file as None.
        given = {
            name: () if value is None and self._specs[name].is_list else value
            for name, value in _overrides(node, self._specs).items()
            if name in self._specs
        }
        self.value: T = updated(settings_type(), given)
        self.given = frozenset(given)
        for name, spec in self._specs.items():
            _declare(node, spec, getattr(self.value, name))
        self._has_stages = hasattr(node, "add_post_set_parameters_callback")  # Humble has not.
        node.add_on_set_parameters_callback(self._check)
        if self._has_stages:
            node.add_pre_set_parameters_callback(self._convert)
            node.add_post_set_parameters_callback(self._apply)

    def _with(self, parameters: list[Parameter]) -> T:
        return updated(self.value, {p.name: p.value for p in parameters if p.name in self._specs})

    def _convert(self, parameters: list[Parameter]) -> list[Parameter]:
        """Turn 2 into 2.0 before rclpy refuses its type. What is wrong is refused later."""
        converted = []
        for parameter in parameters:
            if spec := self._specs.get(parameter.name):
                unbounded = spec._replace(low=None, high=None, choices=None)
                with suppress(InputError):
                    parameter = _parameter(spec, unbounded.coerce(parameter.value))
            converted.append(parameter)
        return converted

    def _check(self, parameters: list[Parameter]) -> SetParametersResult:
        try:
            self._with(parameters)
        except InputError as error:
            return SetParametersResult(successful=False, reason=redact(str(error)))
        if not self._has_stages:
            self._apply(parameters)
        return SetParametersResult(successful=True)

    def _apply(self, parameters: list[Parameter]) -> None:
        before = self.value, self.given
        self.value = self._with(parameters)
        self.given |= {p.name for p in parameters if p.name in self._specs}
        if self._on_change and (self.value, self.given) != before:
            self._on_change(self.value)


def report_unknown_parameters(node: Node) -> None:
    """Warn of parameters that were given but never declared, which rclpy ignores in silence."""
    declared = node.get_parameters_by_prefix("")
    for name in _overrides(node, ()):
        if name not in declared:
            node.get_logger().warning(f"{unknown_name(name, declared)}: it has no effect")


def _overrides(node: Node, names: Iterable[str]) -> dict[str, Any]:
    """Return the values that the node was started with: all, or else those of `names`."""
    if hasattr(node, "_parameter_overrides"):
        return {name: parameter.value for name, parameter in node._parameter_overrides.items()}
    # The public way finds no misspelt name, and shows each value on /parameter_events.
    values = {}
    for name in names:
        values[name] = node.declare_parameter(
            name, None, ParameterDescriptor(dynamic_typing=True)
        ).value
        if node.has_parameter(name):
            node.undeclare_parameter(name)
    return {name: value for name, value in values.items() if value is not None}


def _parameter(spec: Spec, value: Any) -> Parameter:
    kind = _TYPES[spec.kind][spec.is_list]
    return Parameter(spec.name, kind, list(value) if spec.is_list else value)


def _declare(node: Node, spec: Spec, value: Any) -> None:
    descriptor = ParameterDescriptor(description=spec.description, read_only=not spec.dynamic)
    if spec.choices:
        descriptor.additional_constraints = "One of " + ", ".join(map(str, spec.choices))
    if not spec.is_list and (spec.low is not None or spec.high is not None):
        largest = sys.float_info.max if spec.kind is float else sys.maxsize
        low = spec.kind(-largest if spec.low is None else spec.low)
        high = spec.kind(largest if spec.high is None else spec.high)
        if spec.kind is float:
            descriptor.floating_point_range = [FloatingPointRange(from_value=low, to_value=high)]
        else:
            descriptor.integer_range = [IntegerRange(from_value=low, to_value=high)]
    # rclpy takes an empty list for an array of bytes, unless the type is left open.
    descriptor.dynamic_typing = spec.is_list
    initial = list(value) if spec.is_list else redact(value) if spec.kind is str else value
    node.declare_parameter(spec.name, initial, descriptor, ignore_override=True)
