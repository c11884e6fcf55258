"""The rectangles of this gateway's own visitors."""

import time
from collections import Counter
from collections.abc import Collection

import numpy as np

from sharecam_ros.control.rectangle_array import records
from sharecam_ros.geometry import Limits, Pose, wrap
from sharecam_ros.web.protocol import Rejection
from sharecam_ros.web.visitor import Visitor

__all__ = ["REMOVED", "Voters"]

REMOVED = ("removed", "An operator has removed a request from your address. You can still watch.")


class Voters:
    """Each visitor has one view at most, and each address a limited number."""

    def __init__(self, max_per_address: int) -> None:
        self._max_per_address = max_per_address
        self._views: dict[Visitor, Pose] = {}
        self._voted_at: dict[Visitor, float] = {}
        self._per_address: Counter[str] = Counter()
        self._barred: dict[int, str] = {}  # The addresses of removed voters, by their ids.

    def __len__(self) -> int:
        return len(self._views)

    def vote(self, visitor: Visitor, view: Pose) -> None:
        """Set the visitor's view, or raise a Rejection."""
        if not visitor.may_vote:
            raise Rejection("watch_only", "You may watch this camera, but not steer it.")
        if visitor not in self._views:
            if visitor.address in self._barred.values():
                raise Rejection(*REMOVED)
            if self._per_address[visitor.address] >= self._max_per_address:
                raise Rejection(
                    "too_many_voters",
                    f"Your address has reached its limit of rectangles ({self._max_per_address}). "
                    "You can watch, and try again later.",
                )
            self._per_address[visitor.address] += 1
        self._views[visitor], self._voted_at[visitor] = view, time.monotonic()

    def withdraw(self, visitor: Visitor) -> bool:
        """Remove the visitor's rectangle, and tell whether there was one."""
        if self._views.pop(visitor, None) is None:
            return False
        del self._voted_at[visitor]
        self._per_address[visitor.address] -= 1
        if not self._per_address[visitor.address]:
            del self._per_address[visitor.address]
        return True

    def idle(self, timeout_sec: float) -> list[Visitor]:
        """Return the voters who have not sent a request for this long."""
        oldest = time.monotonic() - timeout_sec
        return [visitor for visitor, voted_at in self._voted_at.items() if voted_at < oldest]

    def bar(self, ids: Collection[int]) -> list[Visitor]:
        """Bar the addresses of exactly these ids from new votes. Return those who still vote."""
        voting = [visitor for visitor in self._views if visitor.id in ids] if ids else []
        self._barred = {key: address for key, address in self._barred.items() if key in ids}
        self._barred |= {visitor.id: visitor.address for visitor in voting}
        return voting

    def rectangles(self, limits: Limits) -> np.ndarray:
        """Return every request as the nearest frame that the camera can show, with weight 1."""
        pan, tilt, width = np.reshape(list(self._views.values()), (-1, 3)).T
        width = width.clip(limits.min_hfov, limits.max_hfov)
        frames = [
            wrap(pan % (2 * np.pi)) if limits.endless else pan.clip(limits.min_pan, limits.max_pan),
            tilt.clip(limits.min_tilt, limits.max_tilt),
            width,
            width / limits.aspect_ratio,
        ]
        return records(np.column_stack(frames), user_ids=[visitor.id for visitor in self._views])
