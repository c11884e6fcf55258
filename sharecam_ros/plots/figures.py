"""Figures that need no display, saved safely."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from sharecam_ros.exceptions import InputError
from sharecam_ros.extras import require
from sharecam_ros.files.outputs import new_output

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["figure_output"]

FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")


@contextmanager
def figure_output(path: str | Path, overwrite: bool = False) -> Iterator["Figure"]:
    """Yield an empty figure, and save it on success in the format that `path` ends with."""
    file_format = Path(path).suffix.lower().removeprefix(".")
    if file_format not in FORMATS:
        raise InputError(f"{path}: a plot's name must end in .png, .svg, .pdf or .jpg")
    figure = require("matplotlib.figure", "plot").Figure(figsize=(10, 6), layout="constrained")
    with new_output(path, overwrite) as draft:
        yield figure
        figure.savefig(draft, format=file_format, dpi=130, bbox_inches="tight", pad_inches=0.3)
