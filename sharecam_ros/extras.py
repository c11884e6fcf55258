"""Late imports of the packages that only some commands need."""

from importlib import import_module
from types import ModuleType

from sharecam_ros.exceptions import InputError

__all__ = ["require"]


def require(module_name: str, extra: str) -> ModuleType:
    """Import a module, or raise InputError naming the extra of sharecam_ros that brings it."""
    try:
        return import_module(module_name)
    except ImportError as error:
        raise InputError(
            f"this needs {module_name.partition('.')[0]}, which cannot be imported ({error}); "
            f"install it with: pip install '.[{extra}]' in the sharecam_ros source folder"
        ) from error
