"""Finds the ends of a head's scales by driving there, since VISCA has no inquiry for them."""

import contextlib
import time
from collections.abc import Callable

from sharecam_ros.cameras.visca import protocol
from sharecam_ros.cameras.visca.link import ErrorReply, ViscaLink
from sharecam_ros.cameras.visca.protocol import Layout

__all__ = ["Ends", "find_ends"]

Ends = tuple[tuple[int, ...], tuple[int, ...]]  # The lowest and highest count of pan, and of tilt.
_Counts = tuple[int, int]

_POLL_SEC = 0.05
_REST_SEC = 0.7
_LONGEST_RUN_SEC = 60.0
_MOST_RUNS = 10
_JITTER_COUNTS = 1


def find_ends(
    link: ViscaLink,
    layout: Layout,
    go_to: Callable[[int, int], None],
    pause: Callable[[float], None],
) -> Ends | None:
    """Visit two opposite corners. Return None if the head does not move, or never stops.

    Raises ErrorReply if the camera cannot move just now.
    """

    def drive(sign: int) -> None:
        try:
            link.command(protocol.DRIVE_UP_RIGHT if sign > 0 else protocol.DRIVE_DOWN_LEFT)
        except ErrorReply as error:
            if error.temporary:
                raise

    def go_too_far(sign: int) -> None:
        with contextlib.suppress(ErrorReply):
            go_to(*(sign * high for _, high in layout.extremes))

    def find_corner(start: Callable[[int], None], sign: int) -> _Counts | None:
        """A head may rest for another cause, such as a restart. At an end it goes no further."""
        last = None
        for _ in range(_MOST_RUNS):
            try:
                start(sign)
                corner = _come_to_rest(link, layout, pause)
            finally:
                link.stop()
            if corner is None or (last and not _differ(corner, last)):
                return corner
            last = corner
        return None

    for start in (drive, go_too_far):
        corners = []
        for sign in (-1, 1):
            if not (corner := find_corner(start, sign)):
                return None
            corners.append(corner)
        pan, tilt = (tuple(sorted(ends)) for ends in zip(*corners, strict=True))
        if min(pan[1] - pan[0], tilt[1] - tilt[0]) > 2 * _JITTER_COUNTS:
            return pan, tilt
    return None


def _differ(one: _Counts, other: _Counts) -> bool:
    return max(abs(a - b) for a, b in zip(one, other, strict=True)) > _JITTER_COUNTS


def _come_to_rest(
    link: ViscaLink, layout: Layout, pause: Callable[[float], None]
) -> _Counts | None:
    last = layout.decode(link.ask(layout.inquiry))
    started_sec = changed_sec = time.monotonic()
    while (now_sec := time.monotonic()) - started_sec < _LONGEST_RUN_SEC:
        position = layout.decode(link.ask(layout.inquiry))
        if _differ(position, last):
            last, changed_sec = position, time.monotonic()
        elif now_sec - changed_sec > _REST_SEC:
            return position
        pause(_POLL_SEC)
    return None
