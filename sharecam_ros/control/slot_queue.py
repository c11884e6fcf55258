"""The time-slot queue that the paper argues against: one user at a time has a camera."""

from typing import NamedTuple

import numpy as np

from sharecam_ros.control.basis import Basis
from sharecam_ros.control.settings import SolverSettings, nanoseconds
from sharecam_ros.control.users import User, Users

__all__ = ["SlotQueue"]


class _Slot(NamedTuple):
    holder: User
    started_ns: int


class SlotQueue:
    """Keeps who has each camera, and since when the others wait. Newcomers join at the back."""

    def __init__(self) -> None:
        self.since_ns = np.empty(0, np.int64)
        self._users = Users()
        self._slots: dict[int, _Slot] = {}

    def slot_ends_ns(self, settings: SolverSettings) -> dict[int, int]:
        """Return when the slot ends, for each camera that has a holder."""
        duration_ns = nanoseconds(settings.slot_duration)
        return {camera: slot.started_ns + duration_ns for camera, slot in self._slots.items()}

    def advance(self, basis: Basis, now_ns: int) -> tuple[int | None, ...]:
        """Follow the users. Return for each camera the row of the user whose slot goes on."""
        self.since_ns = basis.users.carry(self._users, self.since_ns, now_ns)
        self._users = basis.users
        holders: list[int | None] = [None] * len(basis.states)
        for camera, end_ns in self.slot_ends_ns(basis.settings).items():
            if (row := self._users.row_of(self._slots[camera].holder)) is not None:
                self.since_ns[row] = now_ns + 1  # Behind those who arrive at this instant.
                holders[camera] = row if now_ns < end_ns else None
        return tuple(holders)

    def grant(self, basis: Basis, holders: tuple[int | None, ...], now_ns: int) -> None:
        """Start a slot for each holder who is new."""
        ends_ns = self.slot_ends_ns(basis.settings)
        for camera, row in enumerate(holders):
            if row is None:
                self._slots.pop(camera, None)
            elif row != basis.holders[camera]:
                # Slots follow on one another exactly, so that lateness does not add up.
                end_ns = ends_ns.get(camera, now_ns)
                punctual = 0 <= now_ns - end_ns < nanoseconds(basis.settings.slot_duration) / 2
                self._slots[camera] = _Slot(
                    self._users.user_at(row), end_ns if punctual else now_ns
                )
