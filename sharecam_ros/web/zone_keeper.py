"""Keeps places and zones through restarts of the gateway and of the solver.

The zones in force are the solver's `keep_out`. Those drawn on this gateway's panel are also in the
file of places, and are given to each new solver. The gateway masks both kinds.
"""

import asyncio
import math
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from sharecam_ros.exceptions import InputError
from sharecam_ros.web.places import Place, Places, Zone, read_places, write_places
from sharecam_ros.web.solver_link import SolverLink, SolverReport

__all__ = ["ZoneKeeper"]

_HANDOVER_SEC = 10.0  # Time for another gateway to give its zones to a restarted solver.
_RETRY_SEC = 1.0


class ZoneKeeper:
    """`saved` is the file of places. `problem` says why its zones are not in force."""

    def __init__(
        self, path: Path, memory: Path, solver: SolverLink, warn: Callable[[str], None]
    ) -> None:
        self.saved = read_places(path)
        self.problem = ""
        self._path, self._memory, self._solver, self._warn = path, memory, solver, warn
        self._heard: tuple[Zone, ...] | None = None
        self._confirmed: set[Zone] = set()  # Those that the present solver has had.
        self._handover_ends = -math.inf
        self._giving: asyncio.Task[None] | None = None
        try:  # The masks must not wait for the solver to start.
            self._heard = read_places(memory).zones
        except InputError as error:
            warn(f"Everything is masked until the solver is heard, because of {error}")

    @property
    def zones(self) -> tuple[Zone, ...] | None:
        """All that must be masked. None if that is unknown."""
        return None if self._heard is None else _joined(self._heard, self.saved.zones)

    def hear(self, report: SolverReport, is_first: bool) -> None:
        """Follow the solver's zones, and give it those that it lacks."""
        if is_first:
            self._confirmed.clear()
            self._handover_ends = time.monotonic() + _HANDOVER_SEC
        removed = self._confirmed - set(report.zones)  # On some panel, or with ros2 param.
        self._confirmed = set(report.zones)
        kept = (self._heard or ()) if time.monotonic() < self._handover_ends else ()
        heard = _joined(report.zones, (zone for zone in kept if zone not in removed))
        try:
            if removed & set(self.saved.zones):
                self._drop_zones(removed)
            if heard != self._heard:
                self._heard = heard
                write_places(self._memory, Places(zones=heard))
        except InputError as error:
            self._heard = heard
            self._warn(f"The zones were not saved: {error}")
        if self._confirmed.issuperset(self.saved.zones):
            self.problem = ""
        elif self._giving is None or self._giving.done():
            self._giving = asyncio.create_task(self._give())

    def set_place(self, name: str, place: Place | None) -> None:
        """Add or replace a place, or remove it with None."""
        saved = read_places(self._path)  # It may have been edited by hand.
        named = {old.name: old for old in saved.places} | {name.strip(): place}
        places = tuple(filter(None, named.values()))
        self.saved = write_places(self._path, saved._replace(places=places))

    def add_zone(self, zone: Zone) -> None:
        """Save and mask a zone at once. The solver gets it as soon as it can."""
        saved = read_places(self._path)
        self.saved = write_places(self._path, saved._replace(zones=(*saved.zones, zone)))

    async def remove_zone(self, zone: Zone) -> None:
        """Remove a zone. It stays masked unless the solver gives it up too."""
        await self._solver.change(lambda now: _keep_out(z for z in now.zones if z != zone))
        if zone in self.saved.zones:
            self._drop_zones({zone})

    def _drop_zones(self, zones: set[Zone]) -> None:
        saved = read_places(self._path)
        kept = tuple(zone for zone in saved.zones if zone not in zones)
        self.saved = write_places(self._path, saved._replace(zones=kept))

    async def _give(self) -> None:
        try:
            await self._solver.change(lambda now: _keep_out(_joined(now.zones, self.saved.zones)))
        except InputError as error:
            if self.problem:  # The first try may come before the solver's service is found.
                self._warn(self.problem)
            self.problem = f"A saved zone is masked, but the camera may still point there. {error}"
            await asyncio.sleep(_RETRY_SEC)


def _joined(first: Iterable[Zone], second: Iterable[Zone]) -> tuple[Zone, ...]:
    return tuple(dict.fromkeys([*first, *second]))


def _keep_out(zones: Iterable[Zone]) -> dict[str, Any]:
    return {"keep_out": [math.radians(angle) for zone in zones for angle in zone]}
