"""The angles that a panorama file covers: our record of them, and the two common conventions."""

import json
import math
import re
from typing import Any, NamedTuple

from sharecam_ros.exceptions import InputError

__all__ = [
    "RECORD_NAME",
    "Extent",
    "Span",
    "check_extent",
    "describe_extent",
    "format_record",
    "parse_record",
    "photo_extent",
]

Span = tuple[float, float]

RECORD_NAME = "sharecam_panorama"
_VERSION = 1
_KEYS = (RECORD_NAME, "pan_deg", "tilt_deg", "pixels")
_ROUNDING_RAD = 1e-6
_PHOTO_SPHERE_TAGS = (
    "FullPanoWidthPixels",
    "FullPanoHeightPixels",
    "CroppedAreaImageWidthPixels",
    "CroppedAreaImageHeightPixels",
    "CroppedAreaLeftPixels",
    "CroppedAreaTopPixels",
)


class Extent(NamedTuple):
    """The angles at a picture's edges, in radians, each as (low, high)."""

    pan: Span
    tilt: Span


def check_extent(pan: Span, tilt: Span) -> None:
    """Raise InputError unless the spans are a part of the sphere."""
    for name, (low, high), limit in (("pan", pan, math.tau), ("tilt", tilt, math.pi / 2)):
        if not (-limit - _ROUNDING_RAD <= low < high - _ROUNDING_RAD <= limit):
            raise InputError(
                f"{name} must run from low to high within ±{math.degrees(limit):g}°, "
                f"not from {math.degrees(low):g}° to {math.degrees(high):g}°"
            )
    if pan[1] - pan[0] > math.tau + _ROUNDING_RAD:
        raise InputError(f"pan spans {math.degrees(pan[1] - pan[0]):g}°, more than a full turn")


def describe_extent(pan: Span, tilt: Span) -> str:
    """Put the spans into words, in degrees."""
    return "pan {:.1f}° to {:.1f}°, tilt {:.1f}° to {:.1f}°".format(
        *map(math.degrees, [*pan, *tilt])
    )


def format_record(extent: Extent, size: tuple[int, int]) -> str:
    """Write the record for a picture of `size` pixels."""
    pan, tilt = ([round(math.degrees(angle), 9) for angle in span] for span in extent)
    return json.dumps(dict(zip(_KEYS, (_VERSION, pan, tilt, size), strict=True)))


def parse_record(text: str | bytes, size: tuple[int, int]) -> Extent:
    """Read the record of a picture that now has `size` pixels."""
    try:
        record = json.loads(text, object_pairs_hook=_without_repeats, parse_int=float)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"the extent is not valid JSON: {error}") from None
    version = record.get(RECORD_NAME) if isinstance(record, dict) else None
    if not isinstance(version, float):
        raise InputError(f'the extent must be a JSON object with "{RECORD_NAME}": {_VERSION}')
    if version != _VERSION:
        raise InputError(f"the extent has version {version:g}, and this release reads {_VERSION}")
    for key in record:
        if key not in _KEYS:
            raise InputError(f"the extent has the unknown key {key!r}; known: {', '.join(_KEYS)}")
    if "pixels" in record:
        _check_shape(size, _pair(record, "pixels"))
    (left, right), (bottom, top) = _pair(record, "pan_deg"), _pair(record, "tilt_deg")
    return _extent(left, right, bottom, top)


def photo_extent(xmp: bytes, size: tuple[int, int]) -> Extent | None:
    """Return what a photo covers by its Photo Sphere tags or its 2:1 shape, if either tells."""
    projection = re.search(rb"GPano:ProjectionType\s*(?:=\s*[\"']|>)\s*(\w+)", xmp)
    if projection and projection[1].lower() != b"equirectangular":
        raise InputError(f"the photo's projection is {projection[1].decode()}, not equirectangular")
    tags = {
        tag: int(found[1])
        for tag in _PHOTO_SPHERE_TAGS
        if (found := re.search(rb"GPano:%b\s*(?:=\s*[\"']|>)\s*(-?\d{1,9})" % tag.encode(), xmp))
    }
    full_width, full_height, width, height, left, top = (
        tags.get(tag, 0) for tag in _PHOTO_SPHERE_TAGS
    )
    if len(tags) == len(_PHOTO_SPHERE_TAGS) and min(full_width, full_height, width, height) >= 1:
        _check_shape(size, (width, height))
        return _extent(
            360 * left / full_width - 180,
            360 * (left + width) / full_width - 180,
            90 - 180 * (top + height) / full_height,
            90 - 180 * top / full_height,
        )
    # Some cameras write only a few of the tags. That will do if none of them tells of a crop.
    cropped = left or top or 0 < width < full_width or 0 < height < full_height
    if not cropped and abs(size[0] - 2 * size[1]) <= 1:
        return _extent(-180, 180, -90, 90)
    if tags:
        raise InputError("its Photo Sphere tags are incomplete, or give a size below one pixel")
    return None


def _extent(left_deg: float, right_deg: float, bottom_deg: float, top_deg: float) -> Extent:
    left, right, bottom, top = map(math.radians, (left_deg, right_deg, bottom_deg, top_deg))
    check_extent((left, right), (bottom, top))
    return Extent((left, right), (bottom, top))


def _check_shape(size: tuple[int, int], recorded: tuple[float, float]) -> None:
    # Editors keep metadata when they crop. Scaling is harmless, and rounds each side.
    width, height = recorded
    mismatch = abs(size[0] * height - size[1] * width)
    if not (min(recorded) >= 1 and mismatch <= width + height < math.inf):
        raise InputError(
            f"the extent is that of a {width:g} × {height:g} picture, but this one is "
            f"{size[0]} × {size[1]}: it was cropped or turned since"
        )


def _pair(record: dict[str, Any], key: str) -> tuple[float, float]:
    match record.get(key):
        case [float(first), float(second)]:
            return first, second
    raise InputError(f'the extent needs "{key}", as a list of two numbers')


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record: dict[str, Any] = {}
    for key, value in pairs:
        if key in record:
            raise InputError(f"the extent has the key {key!r} twice")
        record[key] = value
    return record
