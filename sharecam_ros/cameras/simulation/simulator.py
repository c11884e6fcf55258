"""What every camera's simulator offers: a URL, the true pose, and faults."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar, TypeVar

from sharecam_ros.exceptions import InputError
from sharecam_ros.geometry import Pose

__all__ = ["NETWORK_FAULTS", "CameraSimulator"]

_Self = TypeVar("_Self", bound="CameraSimulator")

NETWORK_FAULTS = {
    "unplug": "Connections are cut and refused. The camera runs on.",
    "silence": "Nothing gets through in either direction.",
    "no_replies": "Commands run, but nothing comes back.",
    "power_cycle": "The camera has no power, and then starts again at its home position.",
}


class CameraSimulator(ABC):
    """A camera that speaks a real protocol on this machine. Use it as a context manager."""

    faults: ClassVar[Mapping[str, str]] = NETWORK_FAULTS
    """What `inject` takes, and what each does."""
    url: str
    """What to give a driver. It is known once the simulator has started."""

    def __init__(self) -> None:
        self._fault_ends_sec: dict[str, float] = {}

    def __enter__(self: _Self) -> _Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @abstractmethod
    def start(self) -> None:
        """Begin to serve. Raises InputError if the port is taken."""

    @abstractmethod
    def close(self) -> None:
        """End the service, and free the port."""

    @abstractmethod
    def view(self) -> Pose | None:
        """Where the camera truly looks, or None while it is off."""

    def inject(self, fault: str, duration_sec: float = math.inf) -> None:
        """Begin one of `faults`. It lasts for `duration_sec`, or until `clear_faults`."""
        if fault not in self.faults:
            raise InputError(f"there is no fault {fault!r}: choose from {', '.join(self.faults)}")
        if not duration_sec >= 0:
            raise InputError(f"a fault cannot last {duration_sec} s")
        self._fault_ends_sec = {**self._fault_ends_sec, fault: time.monotonic() + duration_sec}

    def clear_faults(self) -> None:
        """End every fault now."""
        self._fault_ends_sec = {}

    @property
    def active_faults(self) -> set[str]:
        now_sec = time.monotonic()
        return {fault for fault, end_sec in self._fault_ends_sec.items() if end_sec > now_sec}
