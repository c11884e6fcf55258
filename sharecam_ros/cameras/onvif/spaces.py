"""ONVIF's coordinate spaces, and what they say of a camera's axes and lens."""

import math
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element
from xml.sax.saxutils import quoteattr

import numpy as np

from sharecam_ros.cameras.contract import Axis
from sharecam_ros.cameras.http.backend import number
from sharecam_ros.cameras.onvif.soap import SPACES, text_at
from sharecam_ros.cameras.optics import GUESSED_LENS, ZoomTable
from sharecam_ros.geometry import clamp, nearest_turn

__all__ = ["Part", "Space", "coordinates"]

_Range = tuple[float, float]

# For each use of a space: the element that advertises it, and the generic space's name.
_USES = {
    "absolute": ("Absolute{}PositionSpace", "PositionGenericSpace"),
    "continuous": ("Continuous{}VelocitySpace", "VelocityGenericSpace"),
    "relative": ("Relative{}TranslationSpace", "TranslationGenericSpace"),
    "speed": ("{}SpeedSpace", "GenericSpeedSpace"),
}
# The first name is misspelt in the standard.
_DEFAULTS = {
    "PanTilt": "DefaultAbsolutePantTiltPositionSpace",
    "Zoom": "DefaultAbsoluteZoomPositionSpace",
}
_SPHERICAL = "SphericalPositionSpace"  # With or without "Degrees" after it.
_MAGNIFYING = "PositionSpaceMillimeter", "NormalizedDigitalPositionSpace"
_UNBOUNDED = -math.inf, math.inf


class Space(NamedTuple):
    """A coordinate system, with the range of x and, for pan and tilt, that of y."""

    uri: str
    ranges: tuple[_Range, ...]

    def vector(self, tag: str, values: Sequence[float]) -> str:
        """An element with these coordinates, brought within the ranges."""
        texts = [
            np.format_float_positional(clamp(round(value, 6), *ends) + 0.0, trim="0")
            for value, ends in zip(values, self.ranges, strict=True)
        ]
        pairs = " ".join(f'{name}="{text}"' for name, text in zip("xy", texts, strict=False))
        return f"<tt:{tag} {pairs} space={quoteattr(self.uri)}/>"


def coordinates(status: Element, tag: str) -> list[float] | None:
    """Pan and tilt, or the zoom, from a reply to GetStatus. None if it does not give them."""
    vector = status.find(f".//Position/{tag}")
    texts = [None if vector is None else vector.get(name) for name in _names(tag)]
    values = [value for value in map(number, texts) if value is not None]
    return values if len(values) == len(texts) else None


class Part:
    """What ONVIF moves as one: "PanTilt" or "Zoom".

    Targets are sent in the space in which the camera gives its position, so that they can be
    compared without conversion. Other spaces only add angles and magnifications.
    """

    def __init__(self, tag: str, options: Element, configuration: Element, status: Element) -> None:
        self.tag = tag
        self.indices = range(2) if tag == "PanTilt" else range(2, 3)
        """Its place in a Position."""
        self._offered = {
            use: [_space(found, tag) for found in options.iter(element.format(tag))]
            for use, (element, _) in _USES.items()
        }
        self.advertised = any(self._offered.values())
        vector = status.find(f".//Position/{tag}")
        uri = "" if vector is None else vector.get("space", "").strip()
        uri = uri or text_at(configuration, _DEFAULTS[tag])
        known = self._offered["absolute"]
        limits = [_space(found, tag) for found in configuration.findall(f"{tag}Limits/Range")[:1]]
        self._absolute = _pick(known, _kind(uri)) if uri else self._generic_or_first("absolute")
        uri = uri or self._standard("absolute").uri
        self.scale = self._bounded(
            self._absolute or _pick(limits, _kind(uri)) or Space(uri, (_UNBOUNDED,) * 2)
        )
        """The space of the camera's readings."""
        self._degrees = self.scale if _SPHERICAL in self.scale.uri else _pick(known, _SPHERICAL)
        if self._degrees:
            self._degrees = self._bounded(self._degrees)
        self._reach = list(self.scale.ranges)
        for limit in limits:
            if whole := _pick([self.scale, *known], _kind(limit.uri)):
                self._narrow(limit.ranges, self._bounded(whole))
        if self._degrees:  # Past the pole the picture is upside down, or the head has flipped.
            self._narrow((_UNBOUNDED, (-90.0, 90.0)), self._degrees)

    def space_for(self, use: str) -> Space | None:
        """The space for a kind of move, or for its speed. None if the camera has none."""
        if use == "speed":
            return _pick(self._offered[use], _USES[use][1])
        if use == "absolute":
            return self.scale if self._absolute or not self.advertised else None
        if space := self._generic_or_first(use):
            return space._replace(ranges=tuple(_finite(r, (-1.0, 1.0)) for r in space.ranges))
        return self._standard(use) if use == "continuous" else None  # Every PTZ camera must.

    @property
    def speed_in_degrees(self) -> Space | None:
        return _pick(self._offered["speed"], "SpeedSpaceDegrees")

    @property
    def axes(self) -> list[Axis]:
        # Many cameras round their readings to two decimals, or to whole degrees.
        share = 1 / 300 if self.tag == "PanTilt" else 1 / 100
        least = 0.6 if _SPHERICAL in self.scale.uri else 0.0
        return [
            Axis(low, high, tolerance=max(share * (high - low), least), reach=reach)
            for (low, high), reach in zip(self.scale.ranges, self._reach, strict=True)
        ]

    @property
    def angles(self) -> Sequence[_Range | None]:
        """Pan and tilt at the ends of the scale, in radians, if the camera says."""
        if not self._degrees:
            return None, None
        pan, tilt = self._degrees.ranges
        if max(map(abs, (*pan, *tilt))) > 720 or tilt[0] >= 90 or tilt[1] <= -90:
            return None, None  # Whatever these are, they are not the standard's degrees.
        return [(math.radians(low), math.radians(high)) for low, high in (pan, tilt)]

    def reading(self, status: Element) -> list[float] | None:
        """The coordinates in a reply to GetStatus."""
        values = coordinates(status, self.tag)
        low, high = self.scale.ranges[0]
        if values and _SPHERICAL in self.scale.uri and not low <= values[0] <= high:
            values[0] = nearest_turn(values[0], (low + high) / 2, 360.0)
        return values

    def lens(self, status: Element) -> tuple[ZoomTable, bool]:
        """For the zoom: the lens, and whether the camera gave all that it takes to know it."""
        spaces = [self.scale, *self._offered["absolute"]]
        true = next((space for space in spaces if space.uri.endswith(_MAGNIFYING)), None)
        low, high = true.ranges[0] if true else (0.0, 0.0)
        if not 0 < low * 1.01 < high < low * 1000:
            return GUESSED_LENS, False
        view, zoom = status.find(".//FieldOfView"), coordinates(status, self.tag)
        hfov_deg = None if view is None else number(view.get("hfov"))
        wide_rad, known = GUESSED_LENS.hfov_at(0.0), False
        if hfov_deg and zoom and 0.01 < hfov_deg < 170 and true is self.scale:
            half_width = math.tan(math.radians(hfov_deg) / 2) * clamp(zoom[0], low, high) / low
            wide_rad, known = round(2 * math.atan(half_width), 4), True
        return ZoomTable.of_lens(wide_rad, {1.0: high / low}), known

    def _generic_or_first(self, use: str) -> Space | None:
        offered = self._offered[use]
        return _pick(offered, _USES[use][1]) or next(iter(offered), None)

    def _standard(self, use: str) -> Space:
        uri = f"{SPACES}{self.tag}Spaces/{_USES[use][1]}"
        return Space(uri, ((-1.0, 1.0),) * len(self.indices))

    def _bounded(self, space: Space) -> Space:
        """A position space with the standard's ranges where the camera gives none."""
        usual = [(-180.0, 180.0), (-90.0, 90.0)] if _SPHERICAL in space.uri else [(-1.0, 1.0)] * 2
        if self.tag == "Zoom":  # Focal lengths have no usual range, so that zoom is left alone.
            usual = [(0.0, 0.0 if space.uri.endswith(_MAGNIFYING) else 1.0)]
        return space._replace(ranges=tuple(map(_finite, space.ranges, usual)))

    def _narrow(self, limits: Sequence[_Range], whole: Space) -> None:
        """Apply limits that are given in the space `whole`. Limits that leave nothing are unset."""
        for index, (low, high) in enumerate(self._reach):
            ends = np.interp(limits[index], whole.ranges[index], self.scale.ranges[index])
            if (reach := (max(low, float(ends[0])), min(high, float(ends[1]))))[0] < reach[1]:
                self._reach[index] = reach


def _names(tag: str) -> str:
    return "xy" if tag == "PanTilt" else "x"


def _space(element: Element, tag: str) -> Space:
    ranges = []
    for name in _names(tag).upper():
        # A speed space has only the range of x.
        found = f"{name}Range" if element.find(f"{name}Range") is not None else "XRange"
        low, high = (number(text_at(element, f"{found}/{end}")) for end in ("Min", "Max"))
        low, high = -math.inf if low is None else low, math.inf if high is None else high
        ranges.append((min(low, high), max(low, high)))
    return Space(text_at(element, "URI"), tuple(ranges))


def _finite(ends: _Range, usual: _Range) -> _Range:
    low, high = (
        end if math.isfinite(end) else other for end, other in zip(ends, usual, strict=True)
    )
    return (low, high) if low <= high else usual


def _kind(uri: str) -> str:
    return uri.rpartition("/")[2].removesuffix("Degrees")


def _pick(spaces: Sequence[Space], kind: str) -> Space | None:
    return next((space for space in spaces if kind in space.uri), None)
