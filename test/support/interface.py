"""Prints the Python names that the package offers, one fact a line, to compare two versions."""

import inspect
import re
from importlib import import_module

DOCUMENTED = ["", ".exceptions", ".solver", ".vcc4", ".vcc4.simulator"]
ONLY_EXPORTED = [".control", ".imaging.scene", ".teleop"]


def facts():
    for part in DOCUMENTED + ONLY_EXPORTED:
        module = import_module(f"sharecam_ros{part}")
        for name in getattr(module, "__all__", [n for n in vars(module) if n[0].isupper()]):
            value, full_name = getattr(module, name), f"{module.__name__}.{name}"
            yield from _facts_of(full_name, value) if part in DOCUMENTED else [full_name]


def _facts_of(name, value):
    yield name
    if inspect.isclass(value):
        for member in sorted(set(dir(value)) - {*dir(tuple), *dir(Exception), "add_note"}):
            if not member.startswith("_"):
                yield from _facts_of(f"{name}.{member}", getattr(value, member))
    try:
        parameters = inspect.signature(value).parameters.values()
    except (TypeError, ValueError):
        return
    for place, p in enumerate(parameters):
        yield f"{name}({p.name})" + f" at {place}" * (p.kind is p.POSITIONAL_OR_KEYWORD)
        if p.default is not p.empty:
            yield f"{name}({p.name}) = " + re.sub(r"(?<=\w)\(.+\)| at 0x\w+", "", repr(p.default))


if __name__ == "__main__":
    print("\n".join(facts()))
