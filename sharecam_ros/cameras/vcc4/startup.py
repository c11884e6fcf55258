"""From whatever state a camera is in to one that takes commands."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

from sharecam_ros.cameras.errors import CameraError, LostAnswer, Silence, Starting, SwitchedOff
from sharecam_ros.cameras.vcc4 import commands
from sharecam_ros.cameras.vcc4.commands import StatusBits
from sharecam_ros.cameras.vcc4.link import Link
from sharecam_ros.cameras.vcc4.packets import Command

__all__ = ["find_camera", "wake"]

_SLOW_SEC = 12.0  # Other clients allow up to 8 s for switching on, and 5 s for initialising.
_STUCK_SEC = 30.0


class _Step(NamedTuple):
    message: str
    command: Command | None = None
    takes_sec: float = 0.0
    """Once accepted, the command is not repeated for this long."""
    reported_as: type[CameraError] = Starting


def find_camera(link: Link) -> None:
    """Get an answer from the link's device. A cascade is numbered first if it has to be."""
    device = link.device
    try:
        link.greet()
        return
    except Silence:
        if not device:
            raise
    link.device = 0  # After power is applied, cameras answer to nothing else.
    try:
        link.greet()
        link.ask(commands.CASCADE_OFF)
        link.ask(commands.CASCADE_ON)
        units = link.greet().device
    finally:
        link.device = device
    if units < device:
        raise CameraError(
            f"device_number is {device} but the cascade ends at unit {units}: "
            "check the power and cables of the units"
        )


def wake(link: Link, wanted_on: Callable[[], bool]) -> Iterator[CameraError]:
    """Yield why the camera is not ready, until it is in host mode, on, initialised and at rest.

    Each step is chosen from a fresh status, so that none is taken needlessly, and so that the
    camera may change under us at any point.
    """
    accepted: Command | None = None
    accepted_until_sec = -math.inf
    previous, since_sec, rested_sec = None, 0.0, time.monotonic()
    while True:
        status = commands.decode_status(link.ask(commands.READ_STATUS))
        now_sec = time.monotonic()
        if not status & StatusBits.TURNING:
            rested_sec = now_sec
        elif accepted == commands.STOP or now_sec - rested_sec > _SLOW_SEC:
            status &= ~StatusBits.TURNING.value  # These bits can stick.
        under_way = accepted if now_sec < accepted_until_sec else None
        step = _next_step(status, wanted_on(), under_way)
        if step is None:
            return
        if step != previous:
            previous, since_sec = step, now_sec
            if step.command == commands.INITIALISE:
                continue  # Read it twice: one damaged digit must not set the head moving.
        if step.command and step.command != under_way:
            with contextlib.suppress(LostAnswer):  # The next status tells whether it ran.
                if link.attempt(step.command) is not None:
                    accepted, accepted_until_sec = step.command, now_sec + step.takes_sec
        if step.reported_as is Starting and now_sec - since_sec > _STUCK_SEC:
            yield CameraError(f"stuck {step.message}: switch the camera's power off and on")
        else:
            yield step.reported_as(step.message)


def _next_step(status: StatusBits, wanted_on: bool, under_way: Command | None) -> _Step | None:
    if status & StatusBits.LOCAL and status & StatusBits.MENU_OPEN:
        return _Step("the camera's menu is open: close it with the remote", reported_as=CameraError)
    if status & StatusBits.LOCAL:
        return _Step("taking control of the camera", commands.HOST_MODE)
    if not wanted_on and status & StatusBits.OFF:
        return _Step("the camera is switched off", reported_as=SwitchedOff)
    if not wanted_on:
        return _Step("switching the camera off", commands.POWER_OFF, _SLOW_SEC)
    if status & StatusBits.OFF:
        return _Step("switching the camera on", commands.POWER_ON, _SLOW_SEC)
    # The manual does not say at which point of initialising its bit clears.
    if status & StatusBits.TURNING:
        if status & StatusBits.UNINITIALISED or under_way == commands.INITIALISE:
            return _Step("initialising the head")
        return _Step("stopping the head", commands.STOP)
    if status & StatusBits.UNINITIALISED:
        return _Step("initialising the head", commands.INITIALISE, _SLOW_SEC)
    return None
