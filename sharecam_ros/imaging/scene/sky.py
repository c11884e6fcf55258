"""The sky: sun and clouds low down, then what flies, then the first stars."""

import math
from random import Random

from sharecam_ros.imaging.scene import figures
from sharecam_ros.imaging.scene.palette import (
    BLUE,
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
    WHITE,
    WOOD,
    mix,
)
from sharecam_ros.imaging.scene.pen import Pen, Point, around

__all__ = ["draw"]

_CONSTELLATIONS: dict[str, tuple[Point, list[Point]]] = {
    "THE PLOUGH": (
        (-62, 66),
        [(-7, 0), (-4.4, 1.6), (-2.4, 1.3), (0, 1), (1, -1), (4.4, -0.6), (4.8, 2), (0, 1)],
    ),
    "CASSIOPEIA": ((78, 68), [(-4.4, 2.4), (-2.4, -0.4), (0, 0.8), (2, -1), (4, 2)]),
    "LYRA": ((-108, 57), [(2.4, 4), (1, 2.6), (-0.6, 2.2), (-1.6, -1), (0, -0.7), (1, 2.6)]),
}


def draw(pen: Pen, rng: Random) -> None:
    """Add everything above the mountains."""
    _stars(pen, rng)
    _moon(pen.facing(28, 58, 4), rng)
    _saturn(pen.facing(-30, 71, 0.7))
    _station(pen.facing(-16, 56, 1.1).at(0, 0, 1, 18))
    _astronaut(pen.facing(2, 65, 1.4).at(0, 0, 1, -25))
    _rocket(pen.facing(98, 49, 1.3).at(0, 0, 1, 24))
    _saucer(pen.facing(-84, 51, 1.3).at(0, 0, 1, -10))
    for radius in (15, 11.5, 8.5, 6):
        pen.polygon("#fff0b030", *((104 + x, max(5 + y, -2)) for x, y in around(200, radius)))
    pen.disc("#fff6d5", 104, 5, 4)
    for index, pan in enumerate(range(-175, 180, 17)):
        tilt = (21, 35, 27, 41)[index % 4] + rng.uniform(-2, 2)
        _cloud(pen.at(pan + rng.uniform(-3, 3), tilt, rng.uniform(1.3, 2.2)), rng, tilt)
    _airship(pen.facing(-8, 32, 1.25))
    _aeroplane(pen.facing(62, 33, 1.2))
    _balloon(pen.facing(13, 11.6, 0.95), rng, RED, CREAM)
    _balloon(pen.facing(33, 25, 1.4), rng, TEAL, GOLD)
    _balloon(pen.facing(-48, 26, 1.25), rng, PLUM, PINK)
    _balloon(pen.facing(-92, 24, 0.8), rng, ORANGE, WHITE)
    _balloon(pen.facing(150, 22, 1.1), rng, BLUE, WHITE)
    for pan, tilt in ((-70, 33), (86, 17), (-19, 16.5), (46, 44)):
        for place in range(-4, 5):
            bird = pen.facing(pan, tilt).at(
                abs(place) * 1.0, place * 0.42, 0.4, rng.uniform(-20, 20)
            )
            figures.gull(bird, WHITE if tilt > 25 else mix(INK, PLUM, 0.5))


def _sparkle(pen: Pen, colour: str) -> None:
    pen.mirrored(colour, (0, 1), (0.22, 0.22), (1, 0), (0.22, -0.22), (0, -1))


def _stars(pen: Pen, rng: Random) -> None:
    for _ in range(1500):
        height = 1 - 0.32 * rng.random() ** 1.25  # The sine of the tilt: fewer towards the dusk.
        tilt = min(math.degrees(math.asin(height)), 89.3)
        star = pen.facing(rng.uniform(-180, 180), tilt, 0.04 + 0.3 * rng.random() ** 6)
        _sparkle(star, rng.choice((WHITE, LAMP, "#b9d0ff")))
    for name, (place, stars) in _CONSTELLATIONS.items():
        chart = pen.facing(*place)
        chart.line("#7f95d8", 0.04, *stars)
        chart.text("#b9d0ff", 0, -2.4, 0.4, name)
        for x, y in stars:
            _sparkle(chart.at(x, y, 0.45), WHITE)
    zenith = pen.facing(0, 90)
    for x, y in around(20, 0.9):
        _sparkle(zenith.at(x, y, 0.06), WHITE)
    zenith.text(LAMP, 0, 0.08, 0.16, "STRAIGHT")
    zenith.text(LAMP, 0, -0.24, 0.16, "UP")


def _moon(pen: Pen, rng: Random) -> None:
    for radius in (1.7, 1.3):
        pen.disc("#dfe8ff14", 0, 0, radius)
    pen.disc("#f6f1dc", 0, 0, 1)
    for x, y, radius in ((-0.35, 0.35, 0.3), (0.1, 0.5, 0.2), (0.4, 0.2, 0.22), (-0.5, -0.1, 0.25)):
        pen.disc("#e4dfcd", x, y, radius)
    for x, y in around(40):
        distance, radius = 0.88 * math.sqrt(rng.random()), 0.015 + 0.08 * rng.random() ** 3
        crater = pen.at(x * distance, y * distance, radius)
        crater.disc("#bdb8ab", 0, 0, 1)
        crater.disc("#d9d4c3", -0.14, -0.1, 0.8)
    figures.flag(pen.at(-0.1, 0.99, 0.2, 6), RED)
    figures.duck(pen.at(0.12, 0.985, 0.13, -7), 7)


def _saturn(pen: Pen) -> None:
    pen = pen.at(0, 0, 1, 20)
    ring = [(x, 0.3 * y) for x, y in around(40, 1.9)]
    pen.line(CREAM, 0.2, *ring[:21])
    pen.disc("#e8b877", 0, 0, 1)
    pen.disc("#d49a5a", 0, 0.3, 0.93, 0.12)
    pen.line(CREAM, 0.2, *ring[20:], ring[0])


def _station(pen: Pen) -> None:
    pen.box(STEEL, 0, -0.08, 6, 0.16)
    for x in (-2.7, -1.9, 1.9, 2.7):
        for y in (-1.8, 0.2):
            pen.box(GOLD, x, y, 0.64, 1.6)
            for cell in range(12):
                pen.box(BLUE, x - 0.15 + cell % 2 * 0.3, y + 0.04 + cell // 2 * 0.26, 0.26, 0.22)
    pen.line(STEEL, 0.4, (0, -1.2), (0, 1))
    pen.line(WHITE, 0.55, (-0.7, 0), (0.7, 0))
    pen.text(INK, 0, -0.08, 0.16, "HI EARTH")


def _astronaut(pen: Pen) -> None:
    pen.box(STEEL, 0, -0.25, 0.75, 0.7)
    pen.line(WHITE, 0.24, (-0.45, -0.95), (-0.2, -0.65), (0, -0.1), (0.2, -0.6), (0.25, -1))
    pen.line(WHITE, 0.2, (-0.7, -0.05), (-0.3, 0.28), (0.4, 0.28), (0.7, 0.7))
    pen.line(WHITE, 0.55, (0, -0.15), (0, 0.2))
    pen.disc(WHITE, 0, 0.68, 0.33)
    pen.disc(INK, 0, 0.68, 0.25, 0.8)
    _sparkle(pen.at(-0.09, 0.74, 0.07), WHITE)
    pen.box(RED, 0, -0.05, 0.36, 0.2)
    pen.text(WHITE, 0, 0.02, 0.055, "HELLO")


def _rocket(pen: Pen) -> None:
    pen.mirrored("#ffffff30", (0.25, -1.6), (0.9, -10), (0, -12))
    pen.mirrored(ORANGE, (0.3, -1.5), (0.42, -2), (0, -3.4))
    pen.mirrored(LAMP, (0.18, -1.5), (0.22, -1.9), (0, -2.6))
    pen.mirrored(RED, (0.4, -0.4), (1, -1.2), (1, -1.9), (0.4, -1.4))
    pen.mirrored(WHITE, (0.42, 1.2), (0.55, 0.5), (0.56, -0.4), (0.4, -1.5))
    pen.mirrored(RED, (0, 2), (0.25, 1.65), (0.42, 1.2))
    pen.disc(STEEL, 0, 0.5, 0.33)
    pen.disc(INK, 0, 0.5, 0.27)
    figures.cat(pen.at(0, 0.29, 0.42), ORANGE)
    pen.text(INK, 0, -0.5, 0.16, "JAZZY")


def _saucer(pen: Pen) -> None:
    pen.mirrored("#c8f07a30", (0.4, 0), (1.3, -3.2))
    pen.arch("#a9dcec", 0, 0, 1.2, 0.9)
    pen.disc(GREEN, 0, 0.5, 0.22)
    for x in (-0.09, 0.09):
        pen.disc(INK, x, 0.53, 0.05, 1.5)
    pen.disc(STEEL, 0, 0, 1.4, 0.24)
    for x in (-1, -0.5, 0, 0.5, 1):
        pen.disc(GOLD, x, 0.08 * x * x - 0.08, 0.08)
    figures.duck(pen.at(0, -2.2, 0.6, 25), 6)


def _cloud(pen: Pen, rng: Random, tilt: float) -> None:
    light = mix("#fff1e0", "#a9c0ea", min(1, max(0, (tilt - 24) / 24)))
    puffs = [(x, rng.uniform(0.75, 1.1) * (1.9 - 0.42 * abs(x))) for x in (-2.6, -1.4, 0, 1.3, 2.5)]
    for colour, shift in ((mix(light, PINK, 0.4), 0), (light, 0.14)):
        for x, height in puffs:
            pen.arch(colour, x + shift, shift, 2 * (height - shift), height - shift / 2)


def _balloon(pen: Pen, rng: Random, first: str, second: str) -> None:
    """Its basket stands on the origin."""
    angles = [math.radians(angle) for angle in range(0, 136, 5)]
    profile = [(1.9 * math.sin(a), 3.5 + 1.9 * math.cos(a)) for a in angles] + [(0.4, 1.15)]
    for x in (-0.36, 0.36):
        pen.line(INK, 0.02, (x, 0.35), (x, 1.15))
    for index, share in enumerate((1, 0.85, 0.56, 0.2)):
        pen.mirrored((first, second)[index % 2], *((x * share, y) for x, y in profile))
    pen.mirrored(GOLD, (0, 1.14), (0.06, 0.98), (0, 0.9))
    for x in (-0.17, 0.15):
        figures.person(pen.at(x, 0.1, 0.65), rng)
    pen.mirrored(WOOD, (0.38, 0.4), (0.31, 0))
    for y in (0.1, 0.2, 0.3):
        pen.line(CREAM, 0.012, (-0.31, y), (0.31, y))


def _airship(pen: Pen) -> None:
    pen.polygon(RED, (-3.6, 0), (-5.4, 2), (-6.6, 2), (-6, 0), (-6.6, -2), (-5.4, -2))
    pen.line(INK, 0.75, (-1, -2.25), (1.4, -2.25))
    for x in (-0.9, -0.35, 0.2, 0.75, 1.3):
        pen.disc(LAMP, x, -2.3, 0.19)
    figures.cat(pen.at(1.3, -2.45, 0.3), INK)
    pen.disc(mix(CREAM, PLUM, 0.3), 0, 0, 6, 0.34)
    pen.disc(WHITE, 0.05, 0.18, 5.85, 0.315)
    pen.text(BLUE, 0.2, -0.1, 0.95, "SHARECAM")
    pen.text(RED, 0.2, -0.75, 0.2, "ONE CAMERA FOR EVERYONE")
    figures.duck(pen.at(1.5, 1.95, 0.45), 5)


def _aeroplane(pen: Pen) -> None:
    pen.line(WHITE, 0.025, (-3.4, 0.5), (-1.8, 0), (-3.4, -0.5))
    pen.polygon(WHITE, (-3.4, 0.55), (-11, 0.55), (-10.5, 0), (-11, -0.55), (-3.4, -0.55))
    pen.text(RED, -6.9, -0.26, 0.52, "PAN TILT ZOOM")
    pen.disc(WOOD, 0, 0.42, 0.17)
    pen.disc(STEEL, 0.08, 0.45, 0.06)
    pen.polygon(
        RED,
        (1.3, 0.3),
        (-1.3, 0.15),
        (-1.6, 0.7),
        (-1.9, 0.7),
        (-1.85, -0.05),
        (0.4, -0.38),
        (1.3, -0.3),
    )
    pen.line(INK, 0.03, (0.3, 0.75), (0.3, -0.3), (0.9, 0.75), (0.9, -0.3), (0.7, -0.7))
    for y in (-0.28, 0.78):
        pen.disc(GOLD, 0.55, y, 0.7, 0.12)
    pen.disc(INK, 0.7, -0.72, 0.16)
    pen.disc(STEEL, 1.38, 0, 0.06, 11)
