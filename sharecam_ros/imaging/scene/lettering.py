"""A stroke font of capitals and digits, so that the scene needs no font file."""

from functools import cache
from itertools import pairwise

__all__ = ["ADVANCE", "HEIGHT", "WIDTH", "segments"]

WIDTH, HEIGHT, ADVANCE = 4, 6, 6

# Strokes are parted by commas. Each point is two digits: x to the right, then y up.
_GLYPHS = {
    " ": "",
    "A": "00 26 40, 12 32",
    "B": "00 06 36 45 44 33 42 41 30 00, 03 33",
    "C": "45 36 16 05 01 10 30 41",
    "D": "00 06 26 44 42 20 00",
    "E": "46 06 00 40, 03 33",
    "F": "46 06 00, 03 33",
    "G": "45 36 16 05 01 10 30 41 43 23",
    "H": "00 06, 40 46, 03 43",
    "I": "20 26, 10 30, 16 36",
    "J": "46 41 30 10 01",
    "K": "00 06, 46 13 40, 03 13",
    "L": "06 00 40",
    "M": "00 06 23 46 40",
    "N": "00 06 40 46",
    "O": "10 01 05 16 36 45 41 30 10",
    "P": "00 06 36 45 44 33 03",
    "Q": "10 01 05 16 36 45 41 30 10, 22 40",
    "R": "00 06 36 45 44 33 03, 23 40",
    "S": "45 36 16 05 04 13 33 42 41 30 10 01",
    "T": "06 46, 26 20",
    "U": "06 01 10 30 41 46",
    "V": "06 20 46",
    "W": "06 10 24 30 46",
    "X": "00 46, 06 40",
    "Y": "06 23 46, 23 20",
    "Z": "06 46 00 40",
    "0": "10 01 05 16 36 45 41 30 10",
    "1": "15 26 20, 10 30",
    "2": "05 16 36 45 44 00 40",
    "3": "05 16 36 45 44 33 42 41 30 10 01, 23 33",
    "4": "30 36 02 42",
    "5": "46 06 04 34 43 41 30 10 01",
    "6": "36 16 05 01 10 30 41 42 33 03",
    "7": "06 46 10",
    "8": "13 04 05 16 36 45 44 33 13 02 01 10 30 41 42 33",
    "9": "10 30 41 45 36 16 05 04 13 43",
}


@cache
def segments(character: str) -> list[tuple[complex, complex]]:
    """Return the ends of a character's straight lines, as x + iy."""
    return [
        pair
        for stroke in _GLYPHS[character].split(",")
        for pair in pairwise(complex(int(point[0]), int(point[1])) for point in stroke.split())
    ]
