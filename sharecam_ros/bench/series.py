"""What is measured: each method, and `slices` a second time in the setting of table 1."""

from typing import NamedTuple

__all__ = ["SERIES", "SIZES", "SWEEP", "TABLE_1", "THREE_SLICES", "Series"]


class Series(NamedTuple):
    """A method with its options. Its time grows as users ** `growth`, logarithms aside."""

    name: str
    method: str
    growth: float
    published: bool = False
    approximate: bool = False
    slices: int | None = None

    def promise(self, epsilon: float) -> float:
        """The share of the optimum that it must reach."""
        if self.slices is not None:
            return 0.0
        return 1 - epsilon if self.approximate else 1.0


SWEEP = Series("sweep", "sweep", 2.0)
THREE_SLICES = Series("slices=3", "slices", 1.0, published=True, slices=3)
SERIES = (
    Series("exact", "exact", 1.0),
    Series("approx", "approx", 1.0, approximate=True),
    Series("continuous", "continuous", 1.0, approximate=True),
    SWEEP,
    Series("kinetic", "kinetic", 1.5, published=True),
    Series("trellis", "trellis", 1.5, published=True),
    THREE_SLICES,
    Series("slices", "slices", 1.0, published=True, approximate=True),
    Series("stairs", "stairs", 1.0, published=True, approximate=True),
)

# The paper's table 1. Users: (the sweep's milliseconds, three slices' milliseconds and quality).
TABLE_1 = {
    200: (15, 125, 0.88),
    400: (32, 204, 0.86),
    600: (125, 562, 0.87),
    800: (157, 781, 0.88),
    1000: (281, 1578, 0.86),
}
SIZES = (5, 18, 60, *TABLE_1, 3_000, 10_000, 30_000, 100_000, 300_000, 1_000_000)
