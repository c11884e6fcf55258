"""Small things that turn up all over the scene. Each stands on its pen's origin, about 1 tall."""

from random import Random

from sharecam_ros.imaging.scene.palette import (
    BRIGHT,
    GOLD,
    GREEN,
    INK,
    ORANGE,
    PINE,
    PINK,
    RED,
    STEEL,
    TEAL,
    WHITE,
    WOOD,
    mix,
)
from sharecam_ros.imaging.scene.pen import Pen, Point

__all__ = ["bunting", "cat", "duck", "flag", "gull", "person", "pine", "robot", "tree"]

_SKINS = ("#f6d0b1", "#e0ac7e", "#b87a4b", "#7d4e2d")
_HAIRS = (INK, WOOD, "#d9a441", "#a8442a", "#d8d8d8")


def person(pen: Pen, rng: Random) -> None:
    coat, skin = rng.choice(BRIGHT), rng.choice(_SKINS)
    stride, hand_y = rng.uniform(0.05, 0.12), rng.choice((0.42, 0.42, 0.88))
    pen.line(INK, 0.07, (-stride, 0.03), (-0.04, 0.42))
    pen.line(INK, 0.07, (stride, 0.03), (0.04, 0.42))
    pen.line(mix(coat, INK, 0.2), 0.06, (-0.17, 0.42), (-0.1, 0.68), (0.1, 0.68), (0.2, hand_y))
    pen.disc(skin, -0.17, 0.41, 0.035)
    pen.disc(skin, 0.2, hand_y, 0.035)
    pen.mirrored(coat, (0.05, 0.75), (0.11, 0.7), (rng.choice((0.1, 0.16)), 0.34))
    pen.disc(rng.choice(_HAIRS), 0, 0.87, 0.115)
    pen.disc(skin, 0, 0.835, 0.095)
    for x in (-0.035, 0.035):
        pen.disc(INK, x, 0.85, 0.011)
    pen.polygon(RED, (-0.03, 0.805), (0.03, 0.805), (0.015, 0.785), (-0.015, 0.785))
    if hand_y > 0.5 and rng.random() < 0.5:
        pen.line(WHITE, 0.008, (0.2, hand_y), (0.26, 1.3))
        pen.disc(rng.choice(BRIGHT), 0.27, 1.42, 0.12, 1.2)


def cat(pen: Pen, fur: str) -> None:
    pen.line(fur, 0.09, (0.2, 0.05), (0.42, 0.1), (0.5, 0.25), (0.47, 0.45))
    pen.arch(fur, 0, 0, 0.52, 0.65)
    pen.mirrored(fur, (0.06, 0.88), (0.22, 1.03), (0.23, 0.72))
    pen.disc(fur, 0, 0.72, 0.24, 0.85)
    pen.disc(WHITE, 0, 0.3, 0.11, 1.7)
    for side in (-1, 1):
        pen.disc("#c8f07a", 0.095 * side, 0.76, 0.048)
        pen.disc(INK, 0.095 * side, 0.76, 0.015, 2.6)
        pen.line(WHITE, 0.008, (0.33 * side, 0.71), (0.08 * side, 0.66), (0.33 * side, 0.62))
    pen.mirrored(PINK, (0.03, 0.69), (0, 0.65))


def duck(pen: Pen, number: int) -> None:
    """One of the numbered ducks that the notice on the quay asks visitors to find."""
    pen.polygon(GOLD, (-0.68, 0.62), (-0.2, 0.45), (-0.45, 0.2))
    pen.disc(GOLD, 0, 0.3, 0.52, 0.62)
    pen.disc(ORANGE, 0.55, 0.72, 0.16, 0.4)
    pen.disc(GOLD, 0.25, 0.76, 0.25)
    pen.disc(INK, 0.33, 0.82, 0.04)
    pen.disc(WHITE, -0.03, 0.3, 0.21)
    pen.text(INK, -0.03, 0.18, 0.24, str(number))


def gull(pen: Pen, colour: str) -> None:
    """A bird in flight."""
    pen.mirrored(colour, (0, 0.08), (0.4, 0.38), (1, 0.22), (0.42, 0.24), (0.06, -0.08))


def robot(pen: Pen, paint: str) -> None:
    pen.line(STEEL, 0.04, (-0.33, 0.28), (-0.3, 0.48), (0.3, 0.48), (0.4, 0.68))
    pen.line(INK, 0.16, (-0.2, 0.08), (0.2, 0.08))
    for x in (-0.2, 0, 0.2):
        pen.disc(STEEL, x, 0.08, 0.05)
    pen.line(STEEL, 0.03, (0, 0.5), (0, 0.98))
    pen.disc(RED, 0, 1, 0.035)
    pen.box(paint, 0, 0.18, 0.44, 0.38)
    pen.text(WHITE, 0, 0.38, 0.07, "ROS 2")
    pen.box(paint, 0, 0.61, 0.38, 0.26)
    pen.box(INK, 0, 0.65, 0.31, 0.18)
    for x in (-0.08, 0.08):
        pen.disc(mix(TEAL, WHITE, 0.5), x, 0.75, 0.038)
    for x, light in ((-0.1, RED), (0, GOLD), (0.1, GREEN)):
        pen.disc(light, x, 0.27, 0.025)


def pine(pen: Pen, colour: str = PINE) -> None:
    tiers = (0.15, 0.68), (0.07, 0.68), (0.23, 0.4), (0.12, 0.4), (0.3, 0.1), (0.04, 0.1)
    pen.mirrored(colour, (0, 1), *tiers, (0.04, -0.1))


def tree(pen: Pen, rng: Random, leaves: str = GREEN) -> None:
    pen.mirrored(WOOD, (0.025, 0.5), (0.045, 0))
    for x, y, radius, shade in (
        (-0.16, 0.52, 0.21, 0.25),
        (0.17, 0.54, 0.2, 0.12),
        (0, 0.74, 0.25, 0),
    ):
        pen.disc(mix(leaves, INK, shade), x, y, radius)
    for _ in range(6):
        pen.disc(RED, rng.uniform(-0.22, 0.22), rng.uniform(0.45, 0.82), 0.018)


def flag(pen: Pen, colour: str) -> None:
    pen.line(INK, 0.04, (0, 0), (0, 1))
    pen.polygon(colour, (0, 1), (0.7, 0.82), (0, 0.6))


def bunting(pen: Pen, start: Point, end: Point, count: int) -> None:
    """A sagging string of pennants."""
    (x0, y0), (x1, y1) = start, end
    step = (x1 - x0) / count
    shares = [index / count for index in range(count + 1)]
    knots = [
        (x0 + (x1 - x0) * s, y0 + (y1 - y0) * s - 0.4 * (x1 - x0) * s * (1 - s)) for s in shares
    ]
    pen.line(INK, step / 25, *knots)
    for index, (x, y) in enumerate(knots[:-1]):
        colour = BRIGHT[index % len(BRIGHT)]
        pen.polygon(colour, (x, y), knots[index + 1], (x + step / 2, y - step))
