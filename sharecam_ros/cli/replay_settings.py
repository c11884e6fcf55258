"""The solver's settings for a replay, from parameter files, options and `--compare`."""

import argparse
import math
import re
from collections.abc import Iterable
from difflib import get_close_matches

from sharecam_ros.cli.common import warn
from sharecam_ros.control import SolverSettings
from sharecam_ros.exceptions import InputError
from sharecam_ros.files.parameters import Parameter, parse_assignment, read_parameters
from sharecam_ros.settings import specs, unknown_name, updated

__all__ = ["given_parameters", "variants_from"]

_DEFAULT_VARIANTS = ("exact", "approx", "queue")
_OUTSIDE_LISTS = re.compile(r",(?![^\[]*\])")  # The commas that are not within brackets.
_OF_EVERY_NODE = ("use_sim_time", "start_type_description_service", "qos_overrides")


def given_parameters(args: argparse.Namespace, namespace: str) -> dict[str, object]:
    """Return what the files and options set for the solver in this namespace."""
    node = args.node or "solver"
    node = node if node.startswith("/") else f"{namespace}/{node}"
    changes: dict[str, object] = {}
    for path in args.params_file:
        values = _checked(read_parameters(path, node))
        if not values:
            warn(f"{path} sets none of the solver's parameters for the node {node}")
        changes.update(values)
    changes.update(_options(args))
    changes.update(map(parse_assignment, args.param))
    return changes


def variants_from(words: Iterable[str], base: SolverSettings) -> dict[str, SolverSettings]:
    """Return the settings that each word of `--compare`, such as `approx+epsilon=0.2`, means."""
    names = [name.strip() for word in words for name in _OUTSIDE_LISTS.split(word) if name.strip()]
    variants = {}
    for name in names or _DEFAULT_VARIANTS:
        parts = re.split(r"\+(?=[a-z])", name)
        changes = (parse_assignment(part if "=" in part else f"method={part}") for part in parts)
        variants[name] = updated(base, dict(changes))
    return variants


def _checked(parameters: dict[str, Parameter]) -> dict[str, object]:
    known, values = specs(SolverSettings), {}
    for name, (value, place, shared) in parameters.items():
        if name in known:
            try:
                values[name] = known[name].coerce(value)
            except InputError as error:
                raise InputError(f"{place}: {error}") from error
        elif name.partition(".")[0] not in _OF_EVERY_NODE:
            complaint = f"{place}: {unknown_name(name, known)}"
            # A section for all nodes may hold the driver's parameters too.
            if not shared or get_close_matches(name, known, cutoff=0.8):
                raise InputError(complaint)
            warn(f"{complaint}; it is taken to be another node's")
    return values


def _options(args: argparse.Namespace) -> dict[str, object]:
    values = {
        "method": args.method,
        "epsilon": args.epsilon,
        "aspect_ratio": args.aspect,
        "zoom_levels": args.zoom_levels,
    }
    for axis, limits in (("pan", args.pan), ("tilt", args.tilt), ("hfov", args.width)):
        if limits:
            values[f"min_{axis}"], values[f"max_{axis}"] = map(math.radians, limits)
    return {name: value for name, value in values.items() if value is not None}
