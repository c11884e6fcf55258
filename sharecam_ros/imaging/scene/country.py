"""The land behind the harbour: mountains, wooded hills, a castle, a railway and a farm."""

import math
from collections.abc import Callable
from random import Random

from sharecam_ros.imaging.scene import figures
from sharecam_ros.imaging.scene.palette import (
    BLUE,
    CREAM,
    GOLD,
    GREEN,
    INK,
    LAMP,
    PINE,
    PLUM,
    RED,
    SHADOW,
    STONE,
    TEAL,
    WATERLINE_DEG,
    WHITE,
    WOOD,
    mix,
)
from sharecam_ros.imaging.scene.pen import Pen

__all__ = ["draw"]

# The coast runs from behind the camera's right, round by its left, to a cape. The rest is sea.
_COAST_DEG = range(-220, 84, 8)
# Pan and height of each summit, in degrees; the tallest, and so the farthest, first.
_SUMMITS = (
    (-36, 21),
    (-104, 20),
    (-160, 19),
    (24, 18),
    (-68, 17),
    (-14, 16.5),
    (-132, 15),
    (-186, 14),
    (4, 14),
    (46, 13),
    (-86, 13),
    (-52, 13),
)


def draw(pen: Pen, rng: Random) -> None:
    """Add the land, from far to near."""
    pan: float
    for pan, height in _SUMMITS:
        _mountain(pen.at(pan, -2, height + 2), rng, mix("#7d7fb5", "#aaa0c8", (height - 13) / 8))
    figures.flag(pen.at(-36, 21, 0.9), RED)
    figures.person(pen.at(-36.3, 20.7, 0.6), rng)
    for pan in (-128, -121, -114, 58, 65):
        _turbine(pen.at(pan, _far_hill(pan) - 0.2, 5), rng)
    _hill(pen, _far_hill, "#5f9490")
    for _ in range(420):
        pan = rng.uniform(-210, 72)
        figures.pine(
            pen.at(pan, _far_hill(pan) - 3 * rng.random() ** 2, rng.uniform(0.8, 1.4)), "#477c7c"
        )
    _castle(pen.at(-72, _far_hill(-72) - 1.2, 1.1))
    _viaduct(pen.at(-96, WATERLINE_DEG), rng)
    _train(pen.at(-89, WATERLINE_DEG + 7.5, 1.1), rng)
    _hill(pen, _near_hill, "#79ad62")
    for pan in (*range(-206, -112, 3), -110, -82, -79, -63, 71, 73):
        spot = pen.at(
            pan + rng.uniform(-1, 1), _near_hill(pan) - rng.uniform(0.4, 1), rng.uniform(2, 3.2)
        )
        if rng.random() < 0.5:
            figures.pine(spot)
        else:
            figures.tree(spot, rng)
    _windmill(pen.at(-67, -2.5, 1.1))
    for index in range(14):
        pan = -106 + 2.4 * index + rng.uniform(-0.8, 0.8)
        tilt = rng.uniform(WATERLINE_DEG + 0.5, _near_hill(pan) - 0.4)
        _sheep(pen.at(pan, tilt, 0.55), INK if index == 9 else WHITE)


def _inland(pan: float) -> float:
    """Return 1 away from the sea, easing to 0 at both ends of the coast."""
    return math.sin(
        min(1, (pan - _COAST_DEG.start) / 30, (_COAST_DEG.stop - pan) / 30) * math.pi / 2
    )


def _far_hill(pan: float) -> float:
    return WATERLINE_DEG + _inland(pan) * (
        10.5 + 1.8 * math.sin(pan / 9 + 3.3) + math.sin(pan / 23)
    )


def _near_hill(pan: float) -> float:
    valley = 4.2 * math.exp(-(((pan + 96) / 13) ** 2))
    return WATERLINE_DEG + _inland(pan) * (6.5 + 0.7 * math.sin(pan / 5) - valley)


def _hill(pen: Pen, height: Callable[[float], float], colour: str) -> None:
    for left in _COAST_DEG:
        pans = [left + step / 2 for step in range(2 * _COAST_DEG.step + 1)]
        ridge = [(pan, height(pan)) for pan in pans]
        pen.polygon(colour, *ridge, (pans[-1], WATERLINE_DEG), (left, WATERLINE_DEG))


def _mountain(pen: Pen, rng: Random, rock: str) -> None:
    heights = (0.88, 0.76, 0.6, 0.45, 0.25, 0)
    left, spine, right = (
        [(slope * (1 - y) + rng.uniform(-0.04, 0.04), y) for y in heights]
        for slope in (-0.95, 0.1, 0.95)
    )
    pen.polygon(rock, *left[::-1], (0, 1), *right)
    snowline = [(0.14, 0.8), (0.09, 0.7), (0.02, 0.79), (-0.06, 0.68), (-0.12, 0.79)]
    pen.polygon("#fff0ea", *left[1::-1], (0, 1), *right[:2], *snowline)
    pen.polygon(SHADOW, *left[::-1], (0, 1), *spine)


def _turbine(pen: Pen, rng: Random) -> None:
    pen.mirrored(WHITE, (0.01, 1), (0.025, 0))
    phase = rng.uniform(0, 120)
    for turn in (0, 120, 240):
        pen.at(0, 1, 1, phase + turn).polygon(WHITE, (0, -0.01), (0.5, 0), (0.1, 0.035))
    pen.disc(RED, 0, 1, 0.022)


def _castle(pen: Pen) -> None:
    pen.box(STONE, 0, 0, 6, 2.4)
    for index in range(-5, 6):
        pen.box(STONE, index * 0.5, 2.4, 0.28, 0.28)
    for x, height in ((-3, 3.6), (3, 3.2), (-0.9, 5), (0.7, 4)):
        tower = pen.at(x, 0)
        tower.box(CREAM, 0, 0, 1.2, height)
        tower.box(SHADOW, -0.4, 0, 0.4, height)
        figures.flag(tower.at(0, height + 1.6, 0.8), GOLD)
        tower.mirrored(PLUM, (0, height + 1.8), (0.8, height))
        tower.arch(INK, 0.05, height - 1.1, 0.5, 0.75)
    figures.duck(pen.at(-0.85, 3.9, 0.36), 4)
    pen.arch(WOOD, 1.85, 0, 0.8, 1.3)


def _viaduct(pen: Pen, rng: Random) -> None:
    brick = "#c98a6b"
    for index in range(-6, 7):
        bay = pen.at(index * 3.2, 0)
        curve = [
            (1.2 * math.cos(a * math.pi / 24), 5.3 + 1.2 * math.sin(a * math.pi / 24))
            for a in range(13)
        ]
        bay.mirrored(brick, (1.6, 7.5), (1.6, 0), (1.15, 0), *curve)
        bay.box(CREAM, 0, 7.2, 3.2, 0.3)
        bay.box(CREAM, 0, 6.5, 0.25, 0.4)
    for x, height in ((-22, 9.6), (-19.5, 10.4), (22.5, 8.8), (19.8, 9.8)):
        figures.tree(pen.at(x, height - 5.4, 5.4), rng, mix(GREEN, PINE, 0.4))


def _train(pen: Pen, rng: Random) -> None:
    for index in range(5):
        pen.disc("#ffffffb0", 0.9 - 0.2 * index**2, 2.1 + 0.4 * index, 0.22 + 0.14 * index)
    pen.line(INK, 0.08, (-13, 0.35), (1.4, 0.35))
    pen.mirrored(INK, (0.1, 1), (0.1, 1.3))
    pen.box(INK, 1, 1, 0.3, 0.7)
    pen.line(GREEN, 0.8, (0, 0.8), (1.1, 0.8))
    pen.text(GOLD, 0.65, 0.7, 0.2, "VC C4")
    for index, paint in enumerate((GREEN, RED, BLUE, GOLD, TEAL)):
        car, seats = (
            pen.at(-0.6 - 2.9 * index + (index > 0) * 0.7, 0),
            (-0.8, 0, 0.8) if index else (0,),
        )
        width = 0.8 * len(seats) + 0.25
        car.box(paint, 0, 0.3, width, 1.25)
        car.box(INK, 0, 1.55, width + 0.15, 0.12)
        for x in seats:
            car.box(LAMP, x, 0.85, 0.55, 0.55)
            figures.person(car.at(x, 0.5, 0.75), rng)
            car.box(paint, x, 0.4, 0.7, 0.5)
            car.disc(INK, x, 0.22, 0.22)
    for x in (0.3, 1):
        pen.disc(RED, x, 0.3, 0.3)


def _windmill(pen: Pen) -> None:
    pen.mirrored(CREAM, (0.7, 3.6), (1.2, 0))
    pen.arch(RED, 0, 3.5, 1.6, 0.9)
    pen.arch(WOOD, 0, 0, 0.6, 1)
    for turn in (25, 115, 205, 295):
        sail = pen.at(0, 3.7, 1, turn)
        sail.box(WHITE, 0.28, 0.6, 0.56, 2.2)
        sail.line(WOOD, 0.08, (0, 0), (0, 2.9))
        for rung in range(7):
            sail.box(WOOD, 0.28, 0.6 + rung * 0.36, 0.56, 0.03)


def _sheep(pen: Pen, wool: str) -> None:
    pen.line(INK, 0.08, (-0.3, 0), (-0.3, 0.4), (0.3, 0.4), (0.3, 0))
    for x, y in ((-0.35, 0.55), (-0.12, 0.68), (0.18, 0.68), (0.3, 0.5), (-0.05, 0.46)):
        pen.disc(wool, x, y, 0.25)
    pen.disc(INK, 0.58, 0.7, 0.19, 0.75)
    pen.disc(WHITE, 0.62, 0.74, 0.03)
