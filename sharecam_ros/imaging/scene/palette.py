"""The scene's colours, written as #rrggbb, or #rrggbbaa for what lets the background through."""

from functools import cache

__all__ = ["channels", "mix"]

INK = "#232946"
WHITE = "#fffaf0"
CREAM = "#f7e6c4"
GOLD = "#ffc93c"
LAMP = "#ffe49a"
ORANGE = "#f28f3b"
RED = "#dc4b46"
PINK = "#f09aa4"
PLUM = "#80558c"
BLUE = "#3f7cbf"
TEAL = "#2aa198"
GREEN = "#4f9a5e"
PINE = "#25604f"
WOOD = "#8a5a3c"
STONE = "#b3a193"
STEEL = "#aab7c9"
SEA = "#2f7fa3"
SHADOW = "#1a1a4030"
BRIGHT = (RED, GOLD, TEAL, BLUE, ORANGE, PINK, PLUM, GREEN)

WATERLINE_DEG = -5.0
# The colour behind everything, by tilt in degrees: water, then sky.
BACKDROP = (
    (-40.0, "#17456e"),
    (-18.0, SEA),
    (-6.0, "#6cb4c0"),
    (-2.01, "#b9cfc4"),
    (-2.0, "#ffb677"),
    (7.0, "#ffd3a0"),
    (15.0, "#f3cfc0"),
    (25.0, "#9cc0e2"),
    (40.0, "#5485cc"),
    (58.0, "#2b438f"),
    (90.0, "#10163f"),
)


@cache
def channels(colour: str) -> tuple[int, ...]:
    """Return red, green, blue and, if it is given, opacity."""
    return tuple(bytes.fromhex(colour[1:]))


@cache
def mix(first: str, second: str, share: float) -> str:
    """Return the opaque colour that lies `share` of the way from the first to the second."""
    pairs = zip(channels(first)[:3], channels(second)[:3], strict=True)
    return "#" + bytes(round(a + (b - a) * share) for a, b in pairs).hex()
