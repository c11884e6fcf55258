"""The rectangles of this gateway's own visitors."""

from collections import Counter

import numpy as np

from sharecam_ros.control.rectangle_array import records
from sharecam_ros.solver import Camera
from sharecam_ros.web.protocol import Refusal, Request

__all__ = ["Voters"]


class Voters:
    def __init__(self, max_per_address: int) -> None:
        self._max_per_address = max_per_address
        self._requests: dict[int, Request] = {}
        self._per_address: Counter[str] = Counter()

    def __len__(self) -> int:
        return len(self._requests)

    def vote(self, user_id: int, address: str, request: Request) -> None:
        if user_id not in self._requests:
            if self._per_address[address] >= self._max_per_address:
                raise Refusal(
                    "too_many_voters",
                    f"Your address has reached its limit of rectangles ({self._max_per_address}). "
                    "You can watch, and try again later.",
                )
            self._per_address[address] += 1
        self._requests[user_id] = request

    def withdraw(self, user_id: int, address: str) -> bool:
        """Remove the user's rectangle, and tell whether there was one."""
        if self._requests.pop(user_id, None) is None:
            return False
        self._per_address[address] -= 1
        if not self._per_address[address]:
            del self._per_address[address]
        return True

    def rectangles(self, camera: Camera) -> np.ndarray:
        """Every request as the nearest frame that the camera can show, with weight 1."""
        pan, tilt, width = np.reshape(list(self._requests.values()), (-1, 3)).T
        width = width.clip(*camera.width)
        frames = [pan.clip(*camera.pan), tilt.clip(*camera.tilt), width, width / camera.aspect]
        return records(np.column_stack(frames), user_ids=list(self._requests))
