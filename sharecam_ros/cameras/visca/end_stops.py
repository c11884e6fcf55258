"""Finds the ends of a head's scales by driving there, since VISCA has no inquiry for them."""

import contextlib
import time
from collections.abc import Callable

from sharecam_ros.cameras.visca import protocol
from sharecam_ros.cameras.visca.link import ErrorReply, ViscaLink
from sharecam_ros.cameras.visca.protocol import Layout

__all__ = ["Ends", "find_ends"]

Ends = tuple[tuple[int, ...], tuple[int, ...]]  # The lowest and highest count of pan, and of tilt.

_POLL_SEC = 0.05
_REST_SEC = 0.7
_LONGEST_RUN_SEC = 60.0
_JITTER_COUNTS = 1


def find_ends(
    link: ViscaLink,
    layout: Layout,
    go_to: Callable[[int, int], None],
    pause: Callable[[float], None],
) -> Ends | None:
    """Visit two opposite corners. Return None if the head does not move, or never stops."""

    def drive(sign: int) -> None:
        link.command(protocol.DRIVE_UP_RIGHT if sign > 0 else protocol.DRIVE_DOWN_LEFT)

    def go_too_far(sign: int) -> None:
        go_to(*(sign * high for _, high in layout.extremes))

    for start in (drive, go_too_far):
        corners = []
        for sign in (-1, 1):
            try:
                with contextlib.suppress(ErrorReply):
                    start(sign)
                corner = _come_to_rest(link, layout, pause)
            finally:
                link.stop()
            if corner is None:
                return None
            corners.append(corner)
        pan, tilt = (tuple(sorted(ends)) for ends in zip(*corners, strict=True))
        if min(pan[1] - pan[0], tilt[1] - tilt[0]) > 2 * _JITTER_COUNTS:
            return pan, tilt
    return None


def _come_to_rest(
    link: ViscaLink, layout: Layout, pause: Callable[[float], None]
) -> tuple[int, int] | None:
    last = layout.decode(link.ask(layout.inquiry))
    started_sec = changed_sec = time.monotonic()
    while (now_sec := time.monotonic()) - started_sec < _LONGEST_RUN_SEC:
        position = layout.decode(link.ask(layout.inquiry))
        if max(abs(a - b) for a, b in zip(position, last, strict=True)) > _JITTER_COUNTS:
            last, changed_sec = position, time.monotonic()
        elif now_sec - changed_sec > _REST_SEC:
            return position
        pause(_POLL_SEC)
    return None
