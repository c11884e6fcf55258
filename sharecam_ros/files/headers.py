"""What the names and units in a header of rectangles mean."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace
from difflib import get_close_matches
from typing import NamedTuple

from sharecam_ros.exceptions import InputError
from sharecam_ros.files.table import Block, quoted

__all__ = [
    "AXES",
    "UNITS",
    "UNIT_KEYS",
    "Column",
    "bare",
    "doubts",
    "find_columns",
    "is_known",
    "with_bbox_split",
]

# Names are compared in lower case, without spaces and punctuation.
_NAMES = {
    "pan": ("pan", "panangle", "x", "centerx", "centrex", "xcenter", "xcentre", "cx"),
    "tilt": ("tilt", "tiltangle", "y", "centery", "centrey", "ycenter", "ycentre", "cy"),
    "width": ("width", "w", "hfov"),
    "height": ("height", "h", "vfov"),
    "weight": ("weight", "weights"),
    "left": ("left", "xmin", "minx", "x1", "xtl", "bboxx", "bboxleft", "bbleft"),
    "top": ("top", "ymin", "miny", "y1", "ytl", "bboxy", "bboxtop", "bbtop"),
    "right": ("right", "xmax", "maxx", "x2", "xbr"),
    "bottom": ("bottom", "ymax", "maxy", "y2", "ybr"),
    "box width": ("bboxwidth", "bboxw", "bbwidth"),
    "box height": ("bboxheight", "bboxh", "bbheight"),
}
# For each axis: its centre, its size, its two edges, and the names to suggest.
AXES = (
    ("pan", "width", "left", "right", "pan, x, center_x, left or xmin"),
    ("tilt", "height", "top", "bottom", "tilt, y, center_y, top or ymin"),
)
_BOX_PARTS = ("bbox_x", "bbox_y", "bbox_width", "bbox_height")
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
    return _meaning(heading) is not None or bare(heading) == "bbox"


def with_bbox_split(block: Block) -> Block:
    """Add four columns for COCO's `bbox`, unless other columns place the rectangles."""
    names = list(map(bare, block.names))
    placed = any(m[0] in ("pan", "left") for m in map(_meaning, block.names) if m)
    if placed or "bbox" not in names:
        return block
    boxes = [re.findall(r"[^][()\s,;']+", cell) for cell in block.column(names.index("bbox"))]
    for row, box in enumerate(boxes):
        if len(box) != len(_BOX_PARTS):
            raise block.error(row, names.index("bbox"), "expected [left, top, width, height]")

    def column(index: int) -> Sequence[str]:
        part = index - len(names)
        return block.column(index) if part < 0 else [box[part] for box in boxes]

    return replace(block, names=[*block.names, *_BOX_PARTS], column=column)


def find_columns(block: Block) -> dict[str, Column]:
    """Return the columns to read: on each axis a centre or an edge, and a size or the other edge.

    The height and the weight may be missing.
    """
    found: dict[str, list[int]] = {}
    for position, heading in enumerate(block.names):
        if meaning := _meaning(heading):
            found.setdefault(meaning[0], []).append(position)

    def missing(quantity: str, names: str) -> InputError:
        listed = ", ".join(map(quoted, block.names[:12])) or "nothing"
        return InputError(
            f"{block.header_place}: no column for the {quantity} ({names}); found {listed}"
        )

    chosen = {"weight": found.get("weight")}
    for centre, size, edge, far_edge, names in AXES:
        if centre in found:
            rivals = [at for at in found.get(edge, []) if bare(block.names[at]).startswith(edge)]
            chosen[centre] = found[centre] + rivals
            chosen[size] = found.get(size) or found.get(f"box {size}")
        elif edge not in found:
            raise missing(centre, names)
        # Labelling tools give the picture's width and height beside each box.
        elif far_edge in found:
            chosen[edge], chosen[far_edge] = found[edge], found[far_edge]
        else:
            chosen[edge], chosen[size] = found[edge], found.get(f"box {size}") or found.get(size)
    columns = {quantity: _column(block, quantity, at) for quantity, at in chosen.items() if at}
    if not columns.keys() & {"width", "right"}:
        raise missing("width", "width, w, hfov, right or xmax")
    return columns


def _column(block: Block, quantity: str, positions: list[int]) -> Column:
    first, last = block.names[positions[0]], block.names[positions[-1]]
    place = f"{block.header_place}, column {quoted(last)}"
    if len(positions) > 1:
        raise InputError(f"{place}: {quoted(first)} gives the {quantity} too; rename or remove one")
    _, name, unit = _meaning(first) or ("", "", None)
    if unit is None and quantity != "weight":
        raise InputError(f"{place}: unknown unit; use deg, rad or px")
    return Column(positions[0], name, unit if unit and quantity != "weight" else "")


def doubts(block: Block, columns: dict[str, Column]) -> Iterator[str]:
    """Yield a warning for each ignored column that seems meant to change the rectangles."""
    absent = [] if "weight" in columns else ["weight"]
    absent += [] if columns.keys() & {"height", "bottom"} else ["height"]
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
