"""What VISCA does not tell about a camera: its scales, its lens and its speeds."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from sharecam_ros.cameras.optics import ZoomTable
from sharecam_ros.cameras.visca.protocol import LAYOUTS, OPTICAL_ZOOM_END, Layout

__all__ = ["MODELS", "UNKNOWN", "Model", "Travel", "model_named", "model_of_version"]

_SONY_VENDOR_IDS = b"\x00\x01", b"\x00\x20"


class Travel(NamedTuple):
    """The ends of an axis in degrees, and the camera's counts for one degree right or up."""

    low: float
    high: float
    counts_per_degree: float

    @property
    def counts(self) -> tuple[int, int]:
        """The low and the high end of the camera's own scale."""
        low, high = sorted(round(end * self.counts_per_degree) for end in self[:2])
        return low, high

    @property
    def angles(self) -> tuple[float, float]:
        """The radians at `counts`."""
        low, high = (math.radians(end / self.counts_per_degree) for end in self.counts)
        return low, high

    def mirrored(self) -> "Travel":
        return Travel(-self.high, -self.low, self.counts_per_degree)


def _lens(wide_deg: float, curve: Mapping[int, float], tele_deg: float = 0.0) -> ZoomTable:
    """`curve` has magnifications by zoom position. With `tele_deg`, only its shape is used."""
    wide, tele = math.radians(wide_deg), math.radians(tele_deg)
    known, logs = np.array([0, *curve]) / OPTICAL_ZOOM_END, np.log([1, *curve.values()])
    if tele:
        logs *= math.log(math.tan(wide / 2) / math.tan(tele / 2)) / logs[-1]
    zoom = np.union1d(known, np.linspace(0, 1, 65))
    factors = np.exp(np.interp(zoom, known, logs))
    return ZoomTable.of_lens(wide, dict(zip(zoom, factors, strict=True)))


def _curve(positions: str, longest: float) -> dict[int, float]:
    factors = 2, 3, 4, 5, 6, 8, 10, 15, 20
    curve = {int(at, 16): factor for at, factor in zip(positions.split(), factors, strict=False)}
    return {**curve, OPTICAL_ZOOM_END: longest}


_LENS_300 = _curve("16A1 2063 2628 2A1D 2D13 3161 3486 3A0A 3D60", 30)
_LENS_X400 = _curve("0DC1 186C 2015 2594 29B7 2FB0 342D 3B90", 20)
_LENS_X120 = _curve("0FB4 1BF0 24C5 2B1E 2FE4 36C9 3BF7", 12)
_LENS_120DH = _curve("1970 249C 2B5F 3020 33C4 392F 3D1E", 12)
_LENS_X1000 = _curve("1800 2340 2A40 2F00 3300 3880 3CC0", 12)
_LENS_D70 = _curve("1606 2151 2860 2CB5 3060 3545 38A9 3E4E", 18)

# Degrees a second at some of the speed codes. Those between are taken to lie on a straight line.
_SPEEDS_EVEN = {1: 1.7, 24: 100}
_SPEEDS_300 = {1: 1.1, 5: 2.9, 7: 11, 8: 23, 10: 27, 11: 41, 24: 101}
_SPEEDS_120DH = {1: 1.1, 6: 3.6, 11: 12, 12: 20, 14: 37, 16: 54, 19: 88, 24: 302}
_SPEEDS_STUDIO = {1: 0.3, 7: 1.2, 12: 4, 16: 10, 20: 24, 22: 38, 24: 60}


@dataclass(frozen=True)
class Model:
    """One row of the table. The driver takes the layout from the camera itself."""

    name: str
    id: int | None = None
    travels: tuple[Travel, Travel] | None = None
    """Pan and tilt."""
    lens: ZoomTable = field(default=_lens(60, _LENS_120DH))
    speeds: Mapping[int, float] = field(default_factory=lambda: _SPEEDS_EVEN)
    top_tilt_code: int = 0x14
    one_speed: bool = False
    """Whether a go-to has one speed for both axes, and 0 in the place of the tilt speed."""
    layout: Layout = LAYOUTS[8]
    zoom_end: int = OPTICAL_ZOOM_END
    aspect_ratio: float = 16 / 9

    def degrees_per_sec(self, code: int) -> float:
        return float(np.interp(code, list(self.speeds), list(self.speeds.values())))

    def speed_codes(self, pan_rad_s: float, tilt_rad_s: float) -> tuple[int, int]:
        """Return the fastest codes that keep within the speeds. A speed of 0 is no limit."""

        def fastest(rad_s: float, top: int) -> int:
            limit = math.degrees(rad_s) or math.inf
            return next((c for c in range(top, 1, -1) if self.degrees_per_sec(c) <= limit), 1)

        return fastest(pan_rad_s, 0x18), fastest(tilt_rad_s, self.top_tilt_code)


def _head(pan: float, down: float, up: float, counts_per_degree: float) -> tuple[Travel, Travel]:
    return Travel(-pan, pan, counts_per_degree), Travel(down, up, counts_per_degree)


_D30_HEAD = Travel(-100, 100, 8.8), Travel(-25, 25, 12)
_BRC_COUNTS = 0x9CA7 / 170
_X1000_HEAD = Travel(-170, 170, -_BRC_COUNTS), Travel(-30, 90, _BRC_COUNTS)

_evi = partial(Model, aspect_ratio=4 / 3)
_srg = partial(Model, travels=_head(170, -20, 90, 51.2), speeds=_SPEEDS_300, top_tilt_code=0x17)
_x400 = partial(_srg, lens=_lens(70, _LENS_X400), one_speed=True)
_studio = partial(Model, speeds=_SPEEDS_STUDIO, one_speed=True, layout=LAYOUTS[10])
_ptzoptics = partial(Model, travels=_head(170, -30, 90, 14.4))

UNKNOWN = Model("unknown")
MODELS = (
    _evi("EVI-D30", 0x0402, _D30_HEAD, _lens(48.8, _LENS_120DH, 4.4), zoom_end=0x03FF),
    _evi("EVI-D70", 0x040E, _head(170, -30, 90, 40 / 3), _lens(48, _LENS_D70), top_tilt_code=0x17),
    _evi("EVI-D100", 0x040D, _head(100, -25, 25, 14.4), _lens(65, _LENS_120DH, 6.6), _SPEEDS_120DH),
    Model("EVI-H100", None, _head(170, -20, 90, 45.3), _lens(55.4, _LENS_D70, 2.9)),
    Model("SRG-120DH", 0x0511, _head(100, -25, 25, 51.2), _lens(71, _LENS_120DH), _SPEEDS_120DH),
    _srg("SRG-300H", 0x0513, lens=_lens(63.7, _LENS_300)),
    _srg("SRG-300SE", 0x0516, lens=_lens(63.7, _LENS_300)),
    _x400("SRG-X120", 0x0618, lens=_lens(70, _LENS_X120)),
    _x400("SRG-X400", 0x0617),
    _x400("BRC-X400", 0x051C),
    _x400("SRG-A12", 0x0622, lens=_lens(70, _LENS_X120)),
    _x400("SRG-A40", 0x0621),
    _studio("SRG-360SHE", 0x0604, _head(170, -30, 90, 512), _lens(63.7, _LENS_300)),
    _studio("BRC-X1000", 0x0519, _X1000_HEAD, _lens(64.6, _LENS_X1000), layout=LAYOUTS[9]),
    _studio("ILME-FR7", 0x051E, _head(170, -30, 195, _BRC_COUNTS)),
    _ptzoptics("PTZOptics-12x", lens=_lens(72.5, _LENS_120DH, 6.9)),
    _ptzoptics("PTZOptics-20x", lens=_lens(60.7, _LENS_D70, 3.36)),
    _ptzoptics("PTZOptics-30x", lens=_lens(60.7, _LENS_300, 2.28)),
)


def model_named(name: str) -> Model | None:
    """Find a model by its name. Case, punctuation, "Sony" and "G2" do not matter."""

    def plain(text: str) -> str:
        return re.sub(r"sony|g2|[^a-z0-9]", "", text.lower())

    return next((model for model in MODELS if plain(model.name) == plain(name)), None)


def model_of_version(version: bytes) -> Model | None:
    """Find a model by the answer to the version inquiry."""
    if version[:2] not in _SONY_VENDOR_IDS:
        return None
    return next((m for m in MODELS if m.id == int.from_bytes(version[2:4], "big")), None)
