"""Finds a camera on a port and reads what it will tell, without moving it."""

import contextlib
from collections.abc import Callable, Iterable
from typing import NamedTuple

from sharecam_ros.cameras.errors import Silence
from sharecam_ros.cameras.serial_port import SerialPort
from sharecam_ros.cameras.vcc4 import commands
from sharecam_ros.cameras.vcc4.commands import StatusBits
from sharecam_ros.cameras.vcc4.identity import Identity, read_identity
from sharecam_ros.cameras.vcc4.link import Link
from sharecam_ros.cameras.vcc4.refusal import Refused

__all__ = ["Finding", "probe"]


class Finding(NamedTuple):
    """A camera as it was found. What it would not tell in that state is None."""

    baud: int
    device: int
    status: StatusBits
    identity: Identity | None = None
    pose_steps: tuple[int, ...] | None = None
    zoom: int | None = None


def probe(
    port_name: str,
    bauds: Iterable[int],
    rtscts: bool,
    device: int,
    on_try: Callable[[int], None],
) -> Finding | None:
    """Try each baud rate in turn. A camera is left in the mode in which it was found."""
    for baud in bauds:
        with contextlib.closing(SerialPort(port_name, baud, rtscts)) as port:
            on_try(baud)
            link = Link(port, device)
            try:
                answer = link.greet()
            except Silence:
                continue
            link.device = answer.device  # In a cascade, 0 would change the mode of every unit.
            return _question(
                link, Finding(baud, answer.device, commands.decode_status(answer.data))
            )
    return None


def _question(link: Link, found: Finding) -> Finding:
    if found.status & (StatusBits.OFF | StatusBits.MENU_OPEN):
        return found
    try:
        if found.status & StatusBits.LOCAL:
            link.ask(commands.HOST_MODE)
        found = found._replace(identity=read_identity(link))
        found = found._replace(zoom=int(link.ask(commands.READ_ZOOM), 16))
        if not found.status & StatusBits.UNINITIALISED:  # Or the mere question would move the head.
            found = found._replace(pose_steps=commands.decode_angles(link.ask(commands.READ_POSE)))
    except Refused as refusal:
        if not refusal.wrong_mode:
            raise
    finally:
        if found.status & StatusBits.LOCAL:
            link.insist(commands.LOCAL_MODE)
    return found
