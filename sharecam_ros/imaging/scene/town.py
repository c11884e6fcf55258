"""The waterfront: houses and shops, the clock tower, the fair, the quay and the lighthouse."""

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
    SHADOW,
    STONE,
    TEAL,
    WATERLINE_DEG,
    WHITE,
    WOOD,
    mix,
)
from sharecam_ros.imaging.scene.pen import Pen, Point, around

__all__ = ["draw"]

_QUAY_DEG = range(-60, 70, 2)
_WALLS = ("#e8654f", "#f4c15d", "#5b9bd0", "#f6e3c5", "#4fb0a0", "#ee9aa0", "#f09a4e", "#9a7fbd")
_GLASS = "#3b5580"
_WEST_SHOPS = (
    "MAPS",
    "BAKERY",
    "CLOCKS",
    "FISH",
    "TOYS",
    "HOTEL",
    "CHEESE",
    "BOOKS",
    "ROBOTS",
    "CAFE",
)
_EAST_SHOPS = ("OPTICS", "FLOWERS", "MUSIC", "POST", "GELATO", "BIKES", "TEA", "KITES")
_OFFERS = ("OPEN", "SALE", "NEW", "HELLO", "SINCE 1902", "BACK SOON")
# The right half of each kind of gable, from its top, on a house that is 2 wide.
_GABLES: tuple[list[Point], ...] = (
    [(0, 1.05), (1, 0)],
    [
        (0.22, 1.05),
        (0.22, 0.75),
        (0.5, 0.75),
        (0.5, 0.4),
        (0.76, 0.4),
        (0.76, 0.12),
        (1, 0.12),
        (1, 0),
    ],
    [(0, 1.1), (0.25, 1.02), (0.4, 0.85), (0.45, 0.5), (0.62, 0.22), (1, 0.1), (1, 0)],
    [(0, 0.95), (0.65, 0.65), (1, 0)],
)


def draw(pen: Pen, rng: Random) -> None:
    """Add all that stands at the water's edge."""
    street = pen.at(0, WATERLINE_DEG + 1)
    for first, shops in ((-56.0, _WEST_SHOPS), (3.0, _EAST_SHOPS)):
        for index, shop in enumerate(shops):
            kind = index + len(shops)
            _house(
                street.at(first + 5 * index, 0), rng, shop, _WALLS[kind % 8], _GABLES[kind * 3 % 4]
            )
    _clock_tower(street.at(-4, 0))
    _wheel(street.at(51, 0), rng)
    _tent(street.at(64.5, 0))
    _quay(street, rng)
    _notice(street.at(-6.9, 0))
    _eye_chart(street.at(0.5, 0))
    figures.robot(street.at(-14.2, 0, 1.2), BLUE)
    _lighthouse(pen.at(90, WATERLINE_DEG), rng)


def _house(pen: Pen, rng: Random, shop: str, wall: str, gable: list[Point]) -> None:
    floors = rng.choice((2, 3, 3, 4))
    eaves = 2.6 + 1.7 * floors
    pen.box(mix(WOOD, RED, 0.4), 1.7, eaves, 0.5, 2)
    if rng.random() < 0.4:
        figures.cat(pen.at(1.7, eaves + 2, 0.55), rng.choice((INK, ORANGE)))
    pen.at(0, eaves + 0.16, 2.56).mirrored(mix(wall, INK, 0.65), *gable, (1, -0.07))
    pen.at(0, eaves, 2.5).mirrored(wall, *gable, (1, -eaves / 2.5))
    pen.box(SHADOW, -2.4, 0, 0.2, eaves)
    pen.box(WHITE, 0, eaves - 0.08, 5, 0.1)
    pen.disc(WHITE, 0, eaves + 1.1, 0.42)
    pen.disc(_GLASS, 0, eaves + 1.1, 0.33)
    pen.text(mix(wall, INK, 0.5), 0, eaves + 0.25, 0.2, str(rng.randrange(1650, 1900)))
    for _ in range(14):
        pen.box(
            mix(wall, INK, 0.12), rng.uniform(-2, 2.2), rng.uniform(2.6, eaves - 0.3), 0.22, 0.07
        )
    for floor in range(floors):
        for x in (-1.45, 0, 1.45):
            _window(pen.at(x, 2.85 + 1.7 * floor), rng, wall)
    _shop(pen, rng, shop)


def _window(pen: Pen, rng: Random, wall: str) -> None:
    life = rng.random()
    pen.box(WHITE, 0, -0.06, 0.92, 1.27)
    pen.box(LAMP if life < 0.5 else _GLASS, 0, 0, 0.78, 1.14)
    if life < 0.1:
        figures.cat(pen.at(-0.03, 0, 0.6), rng.choice((INK, ORANGE, STONE)))
    elif life < 0.24:
        figures.person(pen.at(0, -0.4, 1.05), rng)
        pen.box(wall, 0, -0.42, 0.5, 0.36)
    else:
        if life < 0.65:
            pen.mirrored(rng.choice(BRIGHT), (0, 1.14), (0.39, 1.14), (0.39, 0.1), (0.27, 0.7))
        pen.box(WHITE, 0, 0, 0.04, 1.14)
        pen.box(WHITE, 0, 0.72, 0.78, 0.04)
    if life > 0.75:
        petals = rng.choice((RED, PINK, GOLD))
        pen.line(GREEN, 0.16, (-0.36, 0.06), (0.36, 0.06))
        for x in (-0.32, -0.11, 0.11, 0.32):
            y = rng.uniform(0.1, 0.2)
            pen.disc(petals, x, y, 0.055)
            pen.disc(WHITE, x, y, 0.018)
    pen.box(WOOD if life > 0.75 else WHITE, 0, -0.14, 1.02, 0.15)


def _shop(pen: Pen, rng: Random, name: str) -> None:
    paint = rng.choice((RED, TEAL, BLUE, GREEN))
    pen.box(mix(paint, INK, 0.7), 0, 0, 4.5, 2.45)
    pen.text(CREAM, 0, 1.9, 0.4, name)
    pen.box(LAMP, -0.6, 0.3, 2.8, 1.3)
    for y in (0.36, 0.82):
        pen.box(WOOD, -0.6, y - 0.04, 2.8, 0.04)
        for index in range(9):
            pen.arch(rng.choice(BRIGHT), -1.8 + 0.3 * index, y, 0.17, rng.uniform(0.15, 0.32))
    pen.box(paint, 1.55, 0, 0.85, 1.6)
    pen.box(WHITE, 1.55, 0.95, 0.68, 0.2)
    pen.text(INK, 1.55, 1.02, 0.06, rng.choice(_OFFERS))
    pen.disc(GOLD, 1.25, 0.7, 0.04)
    for index in range(10):
        pen.at(-1.98 + 0.3 * index, 1.75, 1, 180).arch((paint, WHITE)[index % 2], 0, 0, 0.3, 0.48)


def _clock_tower(pen: Pen) -> None:
    brick = "#cf7f5c"
    pen.mirrored(brick, (0, 8.5), (4.5, 5.5), (4.5, 0))
    pen.box(CREAM, 0, 0, 4, 15)
    pen.box(SHADOW, -1.75, 0, 0.5, 15)
    pen.mirrored(TEAL, (0, 20), (0.5, 17.6), (1.5, 15.8), (2.4, 15))
    pen.polygon(SHADOW, (0, 20), (-0.5, 17.6), (-1.5, 15.8), (-2.4, 15), (-0.7, 15))
    figures.duck(pen.at(0, 19.9, 0.6), 1)
    for y in (3.8, 8.2, 12.3, 14.8):
        pen.box(brick, 0, y, 4.3, 0.25)
    for x in (-1.0, 0.0, 1.0):
        pen.arch(INK, x, 12.8, 0.7, 1.7)
        pen.arch(GOLD, x, 13.3, 0.42, 0.5)
        pen.arch(_GLASS, x, 4.9, 0.55, 2.4)
    for x in (-3.3, 3.3):
        pen.arch(LAMP, x, 3, 0.9, 2)
    pen.arch(WOOD, 0, 0, 1.8, 2.7)
    pen.box(INK, 0, 0, 0.04, 2.7)
    pen.text(INK, 0, 3.05, 0.3, "TOWN HALL")
    dial = pen.at(0, 10.4, 1.5)
    dial.disc(INK, 0, 0, 1.07)
    dial.disc(WHITE, 0, 0, 1)
    for minute in range(60):
        dial.at(0, 0, 1, 6 * minute).box(INK, 0, 0.9, 0.03 if minute % 5 == 0 else 0.008, 0.07)
    for index, (x, y) in enumerate(around(12, 0.73)):
        dial.text(INK, x, y - 0.07, 0.14, str((2 - index) % 12 + 1))
    dial.text(RED, 0, 0.28, 0.04, "TIME TO SHARE")
    dial.line(INK, 0.05, (-0.3, -0.25), (0, 0), (-0.56, -0.15))


def _wheel(pen: Pen, rng: Random) -> None:
    hub = pen.at(0, 10.5)
    for radius in (8, 5):
        rim = list(around(112, radius))
        hub.line(PLUM, 0.16, *rim, rim[0])
    for x, y in around(14, 8):
        hub.line(PLUM, 0.07, (0, 0), (x, y))
    for x, y in around(42, 5):
        hub.disc(GOLD, x, y, 0.13)
    pen.line(RED, 0.4, (-4, 0.1), (0, 10.5), (4, 0.1))
    hub.disc(GOLD, 0, 0, 0.8)
    for index, (x, y) in enumerate(around(14, 8)):
        cabin, paint = hub.at(x, y - 1.6), BRIGHT[index % len(BRIGHT)]
        cabin.line(INK, 0.04, (-0.62, 0.5), (-0.62, 1.25), (0.62, 1.25), (0.62, 0.5))
        if index == 3:
            figures.duck(cabin.at(0, 0.5, 0.55), 2)
        else:
            figures.person(cabin.at(rng.uniform(-0.3, 0.3), 0.1, 0.95), rng)
        cabin.mirrored(paint, (0, 1.65), (0.8, 1.22))
        cabin.mirrored(paint, (0.75, 0.55), (0.55, 0))
        cabin.text(WHITE, 0, 0.15, 0.25, str(index + 1))


def _tent(pen: Pen) -> None:
    figures.flag(pen.at(0, 5.9, 1.3), GOLD)
    for index, x in enumerate((4.5, 3.5, 2.5, 1.5, 0.5)):
        pen.mirrored((RED, WHITE)[index % 2], (0, 6), (x * 0.4, 4.2), (x, 2.8), (x * 0.95, 0))
    pen.box(BLUE, 0, 2.4, 9.1, 0.65)
    pen.text(GOLD, 0, 2.53, 0.38, "CIRCUS")
    pen.mirrored(INK, (0, 2.3), (1.1, 0))


def _quay(pen: Pen, rng: Random) -> None:
    for left in _QUAY_DEG:
        pen.box(mix(STONE, INK, 0.35), left + 1, -1, 2, 1)
        pen.box(CREAM, left + 1, -0.16, 2, 0.16)
        for offset, y in ((0.5, -0.52), (1.5, -0.52), (0, -0.9), (1, -0.9)):
            pen.box(mix(STONE, INK, rng.choice((0.1, 0.17, 0.24))), left + offset, y, 0.92, 0.3)
    for x in (-58.5, -48.5, -38.5, -28.5, -18.5, -8.5, 5.5, 15.5, 25.5, 35.5, 45.5):
        pen.line(INK, 0.08, (x, 0), (x, 2.7))
        pen.disc("#fff0b050", x, 2.85, 0.42)
        pen.disc(WHITE, x, 2.85, 0.18)
    figures.bunting(pen, (-16, 7.6), (-6, 8.2), 22)
    figures.bunting(pen, (-2, 8.2), (8, 7.6), 22)
    for x in range(_QUAY_DEG.start + 1, _QUAY_DEG.stop, 2):
        if x not in (-15, -7, 1):  # The robot and the signs stand there.
            figures.person(pen.at(x + rng.uniform(-0.7, 0.7), 0, rng.uniform(0.8, 1.25)), rng)


def _notice(pen: Pen) -> None:
    pen.line(WOOD, 0.08, (-0.6, 0), (-0.6, 1), (0.6, 1), (0.6, 0))
    pen.box(WOOD, 0, 0.6, 1.9, 1.3)
    pen.box(WHITE, 0, 0.66, 1.78, 1.18)
    pen.text(RED, 0, 1.45, 0.26, "LOST")
    pen.text(INK, 0, 1.15, 0.17, "7 DUCKS")
    pen.text(INK, 0, 0.95, 0.07, "YELLOW AND NUMBERED")
    pen.text(INK, 0, 0.79, 0.06, "SOME OF THEM CAN FLY")


def _eye_chart(pen: Pen) -> None:
    pen.box(INK, 0, 0, 1.1, 1.7)
    pen.box(WHITE, 0, 0.1, 1, 1.55)
    rows = ((1.2, 0.34, "Y"), (0.88, 0.21, "OU"), (0.64, 0.14, "HAVE"), (0.46, 0.09, "A VERY"))
    for y, height, words in (*rows, (0.32, 0.06, "GOOD ZOOM"), (0.2, 0.04, "LENS INDEED")):
        pen.text(INK, 0, y, height, words)


def _lighthouse(pen: Pen, rng: Random) -> None:
    for reach in range(4, 20, 2):
        pen.polygon("#fffbe818", (0, 14), (-reach, 14 + reach / 8), (-reach, 14 - reach / 12))
    for index in range(6):
        low, high = 1 + 2 * index, 3 + 2 * index
        pen.mirrored((WHITE, RED)[index % 2], (1.9 - 0.06 * high, high), (1.9 - 0.06 * low, low))
        pen.arch(_GLASS, 0.1, low + 0.6, 0.36, 0.7)
    pen.polygon(SHADOW, (-1.84, 1), (-1.12, 13), (-0.6, 13), (-1, 1))
    pen.box(LAMP, 0, 13, 1.5, 1.8)
    pen.disc(WHITE, 0, 14, 0.45)
    pen.mirrored(INK, (0, 16), (1.1, 14.8))
    figures.person(pen.at(1.1, 13.1, 0.9), rng)
    pen.box(INK, 0, 12.9, 3.2, 0.2)
    pen.box(INK, 0, 13.55, 3.1, 0.04)
    for index in range(-5, 6):
        pen.box(INK, index * 0.3, 13, 0.03, 0.55)
    for x, size in ((-1.5, 2.2), (2, 2.4), (-4, 1.4), (4.6, 1.3), (0.2, 1.5)):
        rock = pen.at(x, 0, size)
        rock.polygon(mix(STONE, INK, 0.4), (-1.3, 0), (-0.8, 0.7), (0.1, 1), (0.9, 0.6), (1.3, 0))
        rock.polygon(STONE, (0.1, 1), (0.9, 0.6), (1.3, 0), (0.4, 0))
    figures.duck(pen.at(4.7, 1.25, 0.55), 3)
