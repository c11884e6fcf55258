"""The water: reflections, ripples, boats and animals, and the pier that the camera stands on."""

import math
from collections.abc import Sequence
from random import Random

from sharecam_ros.imaging.scene import figures
from sharecam_ros.imaging.scene.palette import (
    BLUE,
    BRIGHT,
    CREAM,
    GOLD,
    GREEN,
    INK,
    LAMP,
    ORANGE,
    PINK,
    PLUM,
    RED,
    STEEL,
    TEAL,
    WATERLINE_DEG,
    WHITE,
    WOOD,
    channels,
    mix,
)
from sharecam_ros.imaging.scene.pen import Pen, Shape

__all__ = ["draw", "reflect"]

_PIER_DEG = -36
_GLASS = "#8fc4dd"
# Pan, tilt, scale, name and colour; the farthest first.
_YACHTS = (
    (76.0, -7.0, 0.6, "BREEZE", TEAL),
    (-128, -9, 0.9, "TERN", GOLD),
    (-44, -11, 1.0, "MEDIAN", BLUE),
    (15, -13, 1.15, "OPTIMUM", RED),
    (165, -14, 1.3, "ASTERN", PLUM),
    (-84, -19, 1.6, "EPSILON", ORANGE),
    (44, -23, 1.8, "QUORUM", TEAL),
)


def reflect(pen: Pen, shore: Sequence[Shape]) -> None:
    """Mirror the larger shapes of the shore in the water, foreshortened and tinted."""
    for shape in shore:
        heights = [corner.imag for corner in shape.outline]
        if len(channels(shape.colour)) == 3 and max(heights) - min(heights) > 0.9:
            pen.polygon(
                mix(shape.colour, "#4b98b0", 0.68),
                *((p.real, WATERLINE_DEG - 0.55 * (p.imag - WATERLINE_DEG)) for p in shape.outline),
            )


def draw(pen: Pen, rng: Random) -> None:
    """Add what is on the water, from far to near."""
    for _ in range(2200):
        depth = 31 * rng.random() ** 1.7
        ripple = pen.at(
            rng.uniform(-180, 180),
            WATERLINE_DEG - 0.2 - depth,
            rng.uniform(0.4, 1) * (1 + depth / 16),
        )
        _ripple(ripple, mix("#8fcbd0", "#3579a0", round(depth / 31, 1)))
    for _ in range(90):
        depth = 14 * rng.random() ** 1.5
        _ripple(
            pen.at(
                104 + rng.uniform(-1, 1) * (2.5 + depth / 5), -2.2 - depth, rng.uniform(0.5, 1.3)
            ),
            LAMP,
        )
    _freighter(pen.at(118, -3.2), rng)
    for pan, tilt, scale, name, paint in _YACHTS:
        _yacht(pen.at(pan, tilt, scale), rng, name, paint)
    _ferry(pen.at(-13, -13.5, 1.15), rng)
    _whale(pen.at(88, -19, 1.6))
    _submarine(pen.at(-48, -26, 1.6))
    for pan, tilt in ((2, -20), (-110, -24), (66, -13)):
        _rowing_boat(pen.at(pan, tilt, -tilt / 14), rng)
    for number, (pan, tilt) in enumerate(((-66, -12), (-27, -19), (30, -11), (112, -23)), 1):
        _buoy(pen.at(pan, tilt, -tilt / 13, rng.uniform(-8, 8)), number)
    for pan, tilt, scale in (
        (18, -27, 1.7),
        (15.6, -27.2, 0.7),
        (14.2, -27.1, 0.7),
        (-18, -28, 1.7),
    ):
        _swan(pen.at(pan, tilt, scale))
    _pier(pen, rng)


def _ripple(pen: Pen, colour: str) -> None:
    pen.mirrored(colour, (0.4, 0.045), (1, 0), (0.4, -0.045))


def _wake(pen: Pen, half_length: float) -> None:
    pen.disc("#12304f50", 0, -0.15, half_length, 0.09)
    _ripple(pen.at(0, 0, half_length * 1.2), "#cfeaea")


def _yacht(pen: Pen, rng: Random, name: str, paint: str) -> None:
    pen.line(WOOD, 0.08, (0, 0.6), (0, 6))
    figures.flag(pen.at(0, 5.7, 0.8), paint)
    pen.polygon(WHITE, (-0.1, 5.8), (-1.2, 3.9), (-2.1, 1.5), (-0.1, 1.5))
    pen.polygon(paint, (-0.1, 3), (-1.54, 3), (-1.69, 2.6), (-0.1, 2.6))
    pen.text(INK, -0.6, 3.4, 0.3, str(rng.randrange(10, 99)))
    pen.polygon(mix(paint, WHITE, 0.35), (0.12, 5.4), (1.5, 3.2), (2.3, 0.95), (0.12, 1.25))
    figures.person(pen.at(-1.5, 0.4, 0.95), rng)
    pen.polygon(paint, (-2.3, 0.7), (2.6, 0.8), (1.8, 0), (-2, 0))
    pen.line(WHITE, 0.07, (-2.3, 0.7), (2.6, 0.8))
    pen.text(WHITE, 0.9, 0.3, 0.2, name)
    _wake(pen, 2.2)


def _ferry(pen: Pen, rng: Random) -> None:
    pen.box(GOLD, 0.3, 2, 0.8, 1.9)
    pen.box(INK, 0.3, 3.6, 0.8, 0.35)
    for x in (-2.5, -1.8, -0.9, 1.5, 2.1):
        figures.person(pen.at(x, 2.2, 0.9), rng)
    pen.box(WHITE, -0.2, 0.9, 5.4, 1.3)
    pen.box(RED, -0.2, 2.1, 5.8, 0.14)
    pen.box(WHITE, -0.2, 2.58, 5.6, 0.04)
    for index in range(8):
        pen.box(WHITE, -3 + 0.8 * index, 2.24, 0.04, 0.36)
        pen.arch(rng.choice((LAMP, _GLASS)), -2.45 + 0.64 * index, 1.3, 0.42, 0.6)
    pen.polygon(INK, (-3.8, 1), (2.6, 1), (4.2, 1.35), (3.4, 0), (-3.5, 0))
    pen.polygon(RED, (-3.56, 0.22), (3.53, 0.22), (3.4, 0), (-3.5, 0))
    pen.text(WHITE, 1.6, 0.48, 0.26, "CONSENSUS")
    for x in (-2.6, -1.6):
        pen.disc(ORANGE, x, 0.62, 0.24)
        pen.disc(INK, x, 0.62, 0.13)
    _wake(pen, 3.7)


def _freighter(pen: Pen, rng: Random) -> None:
    for column in range(7):
        for row in range(rng.randrange(2, 5)):
            pen.box(rng.choice(BRIGHT), -3.6 + column, 0.9 + 0.42 * row, 0.95, 0.39)
            pen.text(
                WHITE, -3.6 + column, 1.04 + 0.42 * row, 0.11, rng.choice(("DDS", "TF", "BAG"))
            )
    pen.box(WHITE, 3.7, 0.9, 1.2, 2.3)
    pen.box(INK, 3.6, 2.8, 0.9, 0.18)
    pen.polygon(INK, (-5.6, 1.2), (-4.4, 0.9), (4.8, 0.9), (4.6, 0), (-4.8, 0))
    pen.text(WHITE, -2.8, 0.35, 0.24, "BEST EFFORT")


def _whale(pen: Pen) -> None:
    skin = "#2c3e66"
    for side in (-1, 1):
        pen.line(
            "#dff4f7",
            0.1,
            (-0.6, 1.5),
            (-0.6 + 0.1 * side, 2.6),
            (-0.6 + 0.35 * side, 3),
            (-0.6 + 0.7 * side, 3),
            (-0.6 + 0.95 * side, 2.7),
        )
    pen.polygon(
        skin,
        *((2.6 * math.cos(a * math.pi / 48), 1.6 * math.sin(a * math.pi / 48)) for a in range(49)),
    )
    pen.at(3.6, 0).mirrored(
        skin, (0, 1.35), (0.5, 1.7), (1.1, 1.8), (0.8, 1.15), (0.2, 0.85), (0.35, 0)
    )
    pen.disc(WHITE, -1.4, 0.75, 0.13)
    pen.disc(INK, -1.43, 0.75, 0.07)
    pen.line(STEEL, 0.04, (-2.52, 0.3), (-1.7, 0.22), (-1.2, 0.38))
    _wake(pen.at(0.6, 0), 3.2)


def _submarine(pen: Pen) -> None:
    pen.line(STEEL, 0.14, (0, 1.5), (0, 2.5), (0.4, 2.5))
    pen.disc(INK, 0.46, 2.5, 0.06, 2)
    pen.box(ORANGE, 0, 0.8, 1.2, 0.9)
    pen.mirrored(GOLD, (1.6, 1), (2.2, 0.8), (2.6, 0.45), (2.75, 0))
    for x in (-1.3, 0, 1.3):
        pen.disc(WOOD, x, 0.52, 0.33)
        pen.disc(_GLASS, x, 0.52, 0.26)
    figures.cat(pen.at(0, 0.3, 0.42), INK)
    _wake(pen, 2.7)


def _rowing_boat(pen: Pen, rng: Random) -> None:
    figures.person(pen.at(0.2, 0.05, 1.2), rng)
    figures.cat(pen.at(-0.7, 0.35, 0.5), ORANGE)
    pen.line(INK, 0.02, (0.4, 0.6), (2.2, 1.7), (2.2, 0))
    pen.disc(RED, 2.2, 0, 0.06)
    pen.mirrored(WOOD, (1.4, 0.45), (1, 0))
    pen.box(CREAM, 0, 0.38, 2.8, 0.07)
    _wake(pen, 1.2)


def _buoy(pen: Pen, number: int) -> None:
    paint = (RED, GREEN)[number % 2]
    pen.mirrored(paint, (0.12, 1.4), (0.38, 0.3), (0.6, 0.3), (0.55, 0))
    pen.disc(LAMP, 0, 1.5, 0.15)
    pen.text(WHITE, 0, 0.5, 0.3, str(number))
    _wake(pen, 0.7)


def _swan(pen: Pen) -> None:
    pen.polygon(WHITE, (-0.8, 0.55), (-0.3, 0.45), (0.1, 0.5), (0.55, 0.25), (0.45, 0), (-0.5, 0))
    pen.line(WHITE, 0.14, (0.46, 0.15), (0.45, 0.4), (0.34, 0.75), (0.38, 0.93), (0.52, 0.95))
    pen.polygon(ORANGE, (0.56, 1), (0.78, 0.87), (0.55, 0.88))
    pen.disc(INK, 0.5, 0.96, 0.02)
    _wake(pen, 0.6)


def _pier(pen: Pen, rng: Random) -> None:
    for pan in range(-180, 180, 4):
        plank = mix("#b9835a", WOOD, rng.choice((0, 0.2, 0.4, 0.6)))
        for top in (_PIER_DEG, _PIER_DEG - 26):
            pen.box(mix(WOOD, INK, 0.5), pan + 2, top - 27, 4, 27)
            pen.box(plank, pan + 2, top - 27, 3.85, 27)
        for x in (1, 3):
            pen.disc(INK, pan + x, _PIER_DEG - 1, 0.09)
    for pan in range(-170, 190, 20):
        sag = [(pan + x, _PIER_DEG + 1 + (x - 10) ** 2 / 55) for x in range(21)]
        pen.line(CREAM, 0.22, *sag)
    for pan in range(-170, 190, 20):
        pen.arch(mix(WOOD, INK, 0.3), pan, _PIER_DEG - 0.6, 1.5, 4.4)
        pen.box(CREAM, pan, _PIER_DEG + 2.5, 1.6, 0.5)
    figures.cat(pen.facing(-10, _PIER_DEG + 3.7, 2.6), ORANGE)
    figures.robot(pen.facing(22, _PIER_DEG - 3, 8), RED)
    figures.robot(pen.facing(-78, _PIER_DEG - 3, 7), TEAL)
    for pan in (-38, 60, 98):
        _crab(pen.facing(pan, _PIER_DEG - 1.5, 1.3))


def _crab(pen: Pen) -> None:
    for side in (-1, 1):
        for reach in (0.7, 0.85, 1):
            pen.line(RED, 0.06, (0, 0.35), (side * reach * 0.85, 0.3), (side * reach, 0))
        pen.line(RED, 0.08, (0, 0.4), (side * 0.7, 0.6), (side * 0.75, 0.9))
        pen.at(side * 0.75, 0.85).mirrored(RED, (0, 0.14), (0.12, 0.35), (0.2, 0.12), (0.08, -0.05))
        pen.disc(WHITE, side * 0.17, 0.76, 0.1)
        pen.disc(INK, side * 0.17, 0.76, 0.045)
    pen.disc(mix(RED, PINK, 0.2), 0, 0.4, 0.52, 0.6)
