"""What the names and units in a header of rectangles mean."""

import re
import unicodedata
from collections.abc import Iterator
from difflib import get_close_matches
from typing import NamedTuple

from sharecam_ros.exceptions import InputError
from sharecam_ros.files.table import Block, quoted

__all__ = ["UNITS", "UNIT_KEYS", "Column", "bare", "doubts", "find_columns", "is_known"]

# Names are compared in lower case, without spaces and punctuation.
_NAMES = {
    "pan": ("pan", "panangle", "x", "centerx", "centrex", "xcenter", "xcentre", "cx", "left"),
    "tilt": ("tilt", "tiltangle", "y", "centery", "centrey", "ycenter", "ycentre", "cy", "top"),
    "width": ("width", "w", "hfov"),
    "height": ("height", "h", "vfov"),
    "weight": ("weight", "weights"),
}
_REQUIRED = {
    "pan": "pan, x, center_x or left",
    "tilt": "tilt, y, center_y or top",
    "width": "width, w or hfov",
}
UNITS = {
    "": "",
    **dict.fromkeys(("deg", "degs", "degree", "degrees", "°"), "deg"),
    **dict.fromkeys(("rad", "rads", "radian", "radians"), "rad"),
    **dict.fromkeys(("px", "pixel", "pixels"), "px"),
}
UNIT_KEYS = ("unit", "units")
_HEADINGS = {
    f"{name}{joint}{spelling}": (quantity, name, unit)
    for quantity, names in _NAMES.items()
    for name in names
    for spelling, unit in UNITS.items()
    for joint in (("", "in") if unit else ("",))
}


class Column(NamedTuple):
    """A column that holds one of the quantities."""

    position: int
    name: str
    unit: str
    """`deg`, `rad`, `px`, or empty if the header names none."""


def bare(text: str) -> str:
    """Return a name or unit as it is compared."""
    text = unicodedata.normalize("NFKC", re.sub("[º˚]", "°", text))
    return re.sub(r"[^\w°%]|_", "", text.casefold())


def is_known(heading: str) -> bool:
    """Whether this heading names a quantity of a rectangle."""
    return _meaning(heading) is not None


def find_columns(block: Block) -> dict[str, Column]:
    """Return the columns for pan, tilt, width and, if they are there, height and weight."""
    columns: dict[str, Column] = {}
    for position, heading in enumerate(block.names):
        if not (meaning := _meaning(heading)):
            continue
        quantity, name, unit = meaning
        place = f"{block.header_place}, column {quoted(heading)}"
        if quantity in columns:
            other = quoted(block.names[columns[quantity].position])
            raise InputError(f"{place}: {other} gives the {quantity} too; rename or remove one")
        if unit is None and quantity != "weight":
            raise InputError(f"{place}: unknown unit; use deg, rad or px")
        columns[quantity] = Column(position, name, unit if unit and quantity != "weight" else "")
    for quantity, names in _REQUIRED.items():
        if quantity not in columns:
            found = ", ".join(map(quoted, block.names[:12])) or "nothing"
            raise InputError(
                f"{block.header_place}: no column for the {quantity} ({names}); found {found}"
            )
    return columns


def doubts(block: Block, columns: dict[str, Column]) -> Iterator[str]:
    """Yield a warning for each ignored column that seems meant to change the rectangles."""
    absent = [quantity for quantity in _NAMES if quantity not in columns]
    for heading in block.names[:100]:
        name, ignored = bare(heading), f"column {quoted(heading)} is ignored"
        if name in UNIT_KEYS:
            yield f"{ignored}; a unit belongs in a column's name, as in pan_rad"
        elif name == "bottom" and "height" in absent:
            yield f"{ignored}; give the height instead"
        elif not is_known(heading) and (close := get_close_matches(name[:8], absent, 1, 0.7)):
            yield f"{ignored}; if it is the {close[0]}, name it so"


def _meaning(heading: str) -> tuple[str, str, str | None] | None:
    """Return the quantity, the name and the unit, which is None if it is not one of ours."""
    if meaning := _HEADINGS.get(bare(heading)):
        return meaning
    if meaning := _HEADINGS.get(bare(re.split(r"[(\[]", heading, maxsplit=1)[0])):
        return meaning[0], meaning[1], None
    return None
