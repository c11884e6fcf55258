"""Whose turn comes next, with the queue or with fairness."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sharecam_ros.control.planner import Decision
from sharecam_ros.control.served import alone_scores, pair_scores, served_by_any
from sharecam_ros.control.settings import QUEUE
from sharecam_ros.control.users import User

__all__ = ["MAX_LISTED", "Turns", "turns_after"]

MAX_LISTED = 200


class Turns(NamedTuple):
    """The order of the coming turns."""

    duration_sec: float = 0.0
    end_ns: int | None = None
    """When the present turn ends."""
    waiting: int = 0
    holders: tuple[User, ...] = ()
    """Who has a slot now."""
    upcoming: tuple[tuple[User, float], ...] = ()
    """At most MAX_LISTED users in order, each with the seconds from `end_ns` to that turn."""


def turns_after(decision: Decision) -> Turns:
    """Return the turns that follow if nobody comes, moves or leaves. This reads every user."""
    basis, settings, since_ns = decision.basis, decision.settings, decision.waiting_since_ns
    if since_ns is None or not decision.turn_ends_ns:
        return Turns()
    rectangles, cameras, zones = decision.rectangles, list(basis.serving.values()), settings.zones
    end_ns, holders = (
        decision.turn_ends_ns[0],
        [r for r in decision.choice.holders if r is not None],
    )
    if settings.method == QUEUE:
        waiting = alone_scores(rectangles, cameras, zones) > 0
        waiting[holders] = False
    else:
        waiting = ~served_by_any(rectangles, decision.choice.frames, cameras, zones)
    everyone = np.flatnonzero(waiting)
    rows = everyone[since_ns[everyone].argsort(kind="stable")[:MAX_LISTED]]

    if settings.method == QUEUE:
        duration_sec = settings.slot_duration
        rounds, camera = np.divmod(np.arange(len(rows)), len(holders))
        after_sec = (np.array(decision.turn_ends_ns)[camera] - end_ns) / 1e9 + rounds * duration_sec
    else:
        duration_sec = settings.fairness_period
        needed_sec = _until_winning(decision, rows, (end_ns - since_ns[rows]) / 1e9, len(everyone))
        after_sec = np.maximum(np.floor(needed_sec / duration_sec) + 1, 0) * duration_sec
    user_at = basis.users.user_at
    upcoming = [(user_at(rows[i]), float(after_sec[i])) for i in after_sec.argsort(kind="stable")]
    return Turns(duration_sec, end_ns, len(everyone), tuple(map(user_at, holders)), tuple(upcoming))


def _until_winning(
    decision: Decision, rows: NDArray[np.intp], waited_sec: NDArray[np.float64], waiting: int
) -> NDArray[np.float64]:
    """Estimate the further seconds until each user's own rectangle beats a present frame.

    The listed users stand for all who are `waiting`.
    """
    basis, settings, rectangles = decision.basis, decision.settings, decision.rectangles[rows]
    support = pair_scores(rectangles, rectangles, basis.states[0].period)
    support *= alone_scores(rectangles, basis.serving.values(), settings.zones)
    support *= decision.weights[rows] * waiting / max(len(rows), 1)
    frames = max(sum(map(bool, decision.choice.frames)), 1)
    present = decision.satisfaction / frames * (1 + settings.min_gain)
    behind = present - support @ (1 + settings.fairness * waited_sec)
    return behind / np.maximum(settings.fairness * support.sum(axis=1), 1e-30)
