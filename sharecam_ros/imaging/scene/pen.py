"""Turns boxes, discs, lines and text into polygons on the sphere around the camera."""

import cmath
import math
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from sharecam_ros.imaging.scene import lettering

__all__ = ["Pen", "Point", "Shape", "around"]

Point = tuple[float, float]


class Shape(NamedTuple):
    """A filled polygon."""

    outline: list[complex]  # Pan + i tilt, in degrees, as a camera aimed at `anchor` finds them.
    colour: str
    anchor: complex
    size_deg: float  # It is left out of pictures too coarse to show this. 0: its own size.


class Pen(NamedTuple):
    """Adds shapes to a list, in coordinates of its own: x to the right and y up."""

    shapes: list[Shape]
    origin: complex = 0j
    unit: complex = 1 + 0j  # Where its x axis points, and how long a step is in degrees.
    anchor: complex = 0j

    def at(self, x: float, y: float, scale: float = 1, turn_deg: float = 0) -> "Pen":
        """Return a pen that is moved, scaled, and turned anticlockwise."""
        unit = self.unit * cmath.rect(scale, math.radians(turn_deg))
        return Pen(self.shapes, self.origin + self.unit * complex(x, y), unit, self.anchor)

    def facing(self, pan_deg: float, tilt_deg: float, scale: float = 1) -> "Pen":
        """Return a pen whose shapes look true from the camera, however steep the tilt."""
        return Pen(self.shapes, 0j, complex(scale), complex(pan_deg, tilt_deg))

    def polygon(self, colour: str, *points: Point) -> None:
        self._add(colour, [complex(x, y) for x, y in points])

    def mirrored(self, colour: str, *points: Point) -> None:
        """Fill a symmetric outline, given its right half."""
        self.polygon(colour, *points, *((-x, y) for x, y in reversed(points)))

    def box(self, colour: str, x: float, y: float, width: float, height: float) -> None:
        """Fill a rectangle that stands on (x, y), the middle of its lower edge."""
        left, right, top = x - width / 2, x + width / 2, y + height
        self.polygon(colour, (left, y), (right, y), (right, top), (left, top))

    def disc(self, colour: str, x: float, y: float, radius: float, squash: float = 1) -> None:
        """Fill a circle, or an ellipse `squash` times as tall as it is wide."""
        centre = complex(x, y)
        self._add(colour, [centre + radius * p for p in _ellipse(self._corners(radius), squash)])

    def arch(self, colour: str, x: float, y: float, width: float, height: float) -> None:
        """Fill a box whose top is a half circle."""
        radius = width / 2
        corners = self._corners(radius)
        centre = complex(x, y + height - radius)
        top = [centre + radius * p for p in _ellipse(corners, 1)[: corners // 2 + 1]]
        self._add(colour, [*top, complex(x - radius, y), complex(x + radius, y)])

    def line(self, colour: str, width: float, *points: Point) -> None:
        """Join the points with straight strokes that have rounded ends."""
        for start, end in pairwise(complex(x, y) for x, y in points):
            size = min(abs(end - start) + width, 8 * width)
            self._add(colour, _stroke(start, end, width), size)

    def text(self, colour: str, x: float, y: float, height: float, words: str) -> None:
        """Write capitals and digits, centred on x and standing on y."""
        length = (len(words) - 1) * lettering.ADVANCE + lettering.WIDTH
        grid = self.at(x, y, height / lettering.HEIGHT)
        for index, character in enumerate(words):
            letter = grid.at(index * lettering.ADVANCE - length / 2, 0)
            for outline in _letter(character):
                letter._add(colour, outline, lettering.WIDTH)

    def _corners(self, radius: float) -> int:
        # Enough for a curve to stay within half a pixel of true at the closest zoom.
        return 4 * math.ceil(1 + 11 * math.sqrt(radius * abs(self.unit)))

    def _add(self, colour: str, outline: Sequence[complex], size: float = 0) -> None:
        shapes, origin, unit, anchor = self
        shapes.append(Shape([origin + unit * p for p in outline], colour, anchor, size * abs(unit)))


def around(count: int, radius: float = 1) -> Iterable[Point]:
    """Return points evenly spaced on a circle, anticlockwise from the x axis."""
    return [(radius * p.real, radius * p.imag) for p in _ellipse(count, 1)]


@cache
def _ellipse(corners: int, squash: float) -> list[complex]:
    angles = (math.tau * index / corners for index in range(corners))
    return [complex(math.cos(angle), squash * math.sin(angle)) for angle in angles]


def _stroke(start: complex, end: complex, width: float) -> list[complex]:
    side = (end - start) / abs(end - start) * width / 2j
    cap = [side * p for p in _ellipse(8, 1)[:5]]
    return [end + p for p in cap] + [start - p for p in cap]


@cache
def _letter(character: str) -> list[list[complex]]:
    return [_stroke(start, end, 0.9) for start, end in lettering.segments(character)]
