"""How well a replay served its users, over time."""

from typing import NamedTuple

import numpy as np

from sharecam_ros.bags.replay import Moment
from sharecam_ros.control import Decision
from sharecam_ros.control.served import is_served, own_scores
from sharecam_ros.solver import Camera, Frame, satisfaction

__all__ = ["Scorecard", "Scores"]

_MIN_PRESENCE_SEC = 1.0  # A user who only flickers by would always be the worst served.
_ACCOUNT = np.dtype(
    [("id", "u8"), ("present_sec", "f8"), ("got_sec", "f8"), ("wait_sec", "f8"), ("seen_ns", "i8")]
)


class Scores(NamedTuple):
    """A replay in four figures. A user's satisfaction is the IOM with the commanded frame."""

    mean_satisfaction: float
    worst_user: float
    """The lowest of the users' own means."""
    longest_wait: float
    """The most seconds on end that a user was there and not served."""
    moves: int


class Scorecard:
    """Follows each user through a replay. All count alike, but only while within reach."""

    def __init__(self, camera: Camera) -> None:
        self._camera = camera
        self._accounts: dict[str, np.ndarray] = {}
        self._decision: Decision | None = None
        self._frame: Frame | None = None
        self._since_ns = 0
        self._longest_wait_sec = 0.0
        self._moves = 0

    def add(self, moment: Moment) -> None:
        """Take the replay's next moment."""
        if moment.decision or moment.command:
            self._settle(moment.time_ns)
        self._decision = moment.decision or self._decision
        if pose := moment.command:
            self._frame = Frame(*pose, pose.hfov / self._camera.aspect)
            self._moves += 1

    def satisfaction_now(self) -> np.ndarray:
        """Return each present user's satisfaction."""
        rectangles = self._decision.rectangles if self._decision else np.empty((0, 4))
        return satisfaction(rectangles, self._view())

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

    def _view(self) -> Frame | None:
        """The commanded frame. An override may ask for no field of view at all."""
        return self._frame if self._frame and self._frame.height > 0 else None

    def _settle(self, now_ns: int) -> None:
        """Book the time since the users or the frame last changed."""
        since_ns, self._since_ns = self._since_ns, now_ns
        if self._decision is None or now_ns <= since_ns:
            return
        seconds, rectangles = (now_ns - since_ns) / 1e9, self._decision.rectangles
        got, view = self.satisfaction_now(), self._view()
        served = is_served(rectangles, view, self._camera) if view else np.zeros(len(got), bool)
        within_reach = own_scores(rectangles, self._camera) > 0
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
