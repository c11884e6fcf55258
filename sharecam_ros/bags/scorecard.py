"""How well a replay served its users, over time."""

import math
from typing import NamedTuple

import numpy as np

from sharecam_ros.bags.replay import Moment
from sharecam_ros.control import Decision, Pose
from sharecam_ros.control.served import best_scores, own_scores, served_by_any
from sharecam_ros.solver import Frame

__all__ = ["Scorecard", "Scores"]

_MIN_PRESENCE_SEC = 1.0  # A user who only flickers by would always be the worst served.
_ACCOUNT = np.dtype(
    [("id", "u8"), ("present_sec", "f8"), ("got_sec", "f8"), ("wait_sec", "f8"), ("seen_ns", "i8")]
)


class Scores(NamedTuple):
    """A replay in four figures. A user's satisfaction is the best IOM with a commanded frame."""

    mean_satisfaction: float
    worst_user: float
    """The lowest of the users' own means."""
    longest_wait: float
    """The most seconds on end that a user was there and not served."""
    moves: int


class Scorecard:
    """Follows each user through a replay. All count alike, but only while within reach."""

    def __init__(self, cameras: int) -> None:
        self._accounts: dict[str, np.ndarray] = {}
        self._decision: Decision | None = None
        self._poses: list[Pose | None] = [None] * cameras
        self._since_ns = 0
        self._longest_wait_sec = 0.0
        self._moves = 0

    def add(self, moment: Moment) -> None:
        """Take the replay's next moment."""
        if moment.decision or moment.commands:
            self._settle(moment.time_ns)
        self._decision = moment.decision or self._decision
        for command in moment.commands:
            self._poses[command.camera] = command.pose
            self._moves += 1

    def satisfaction_now(self) -> np.ndarray:
        """Return each present user's satisfaction."""
        if self._decision is None:
            return np.empty(0)
        return best_scores(self._decision.rectangles, self._frames(self._decision), math.tau)

    def scores(self, end_ns: int) -> Scores:
        """Return the figures for a recording that ends at this time."""
        self._settle(end_ns)
        if not self._accounts:  # A recording of one instant is scored on that instant.
            self._settle(end_ns + 1)
        users = np.concatenate([np.empty(0, _ACCOUNT), *self._accounts.values()])
        if not len(users):
            return Scores(0.0, 0.0, 0.0, self._moves)
        present, got = users["present_sec"], users["got_sec"]
        stayed = present >= min(_MIN_PRESENCE_SEC, present.max())
        mean, worst = got.sum() / present.sum(), (got / present)[stayed].min()
        return Scores(float(mean), float(worst), self._longest_wait_sec, self._moves)

    def _frames(self, decision: Decision) -> tuple[Frame | None, ...]:
        """The commanded frames. An override may ask for no field of view at all."""
        return decision.basis.frames_at([p if p and p.hfov > 0 else None for p in self._poses])

    def _settle(self, now_ns: int) -> None:
        """Book the time since the users or the frame last changed."""
        since_ns, self._since_ns = self._since_ns, now_ns
        if self._decision is None or now_ns <= since_ns:
            return
        seconds, rectangles = (now_ns - since_ns) / 1e9, self._decision.rectangles
        cameras, zones = self._decision.basis.cameras, self._decision.settings.zones
        got = self.satisfaction_now()
        served = served_by_any(rectangles, self._frames(self._decision), cameras, zones)
        within_reach = np.any([own_scores(rectangles, c, zones) > 0 for c in cameras], axis=0)
        start = 0
        for source, ids in self._decision.ids.items():
            kept = np.flatnonzero(within_reach[start : start + len(ids)])
            rows, start = start + kept, start + len(ids)
            accounts, at = self._find(source, ids[kept])
            waited = np.where(accounts["seen_ns"][at] == since_ns, accounts["wait_sec"][at], 0.0)
            waited = np.where(served[rows], 0.0, waited + seconds)
            accounts["present_sec"][at] += seconds
            accounts["got_sec"][at] += got[rows] * seconds
            accounts["wait_sec"][at], accounts["seen_ns"][at] = waited, now_ns
            self._longest_wait_sec = float(waited.max(initial=self._longest_wait_sec))

    def _find(self, source: str, ids: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the source's accounts, sorted by id, and where these users are in them."""
        accounts = self._accounts.get(source, np.empty(0, _ACCOUNT))
        new_ids = ids[~np.isin(ids, accounts["id"])]
        if len(new_ids):
            opened = np.zeros(len(new_ids), _ACCOUNT)
            opened["id"] = new_ids
            accounts = np.concatenate([accounts, opened])
            accounts = self._accounts[source] = accounts[accounts["id"].argsort()]
        return accounts, np.searchsorted(accounts["id"], ids)
