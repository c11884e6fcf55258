"""A few users who stand for the whole crowd, for drawing."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sharecam_ros.control.rectangle_array import source_key
from sharecam_ros.control.users import Users
from sharecam_ros.control.validation import ValidUsers
from sharecam_ros.geometry import wrap

__all__ = ["MAX_PEOPLE", "MAX_SYNTHETIC", "Sample", "Sampler"]

MAX_PEOPLE = 400
MAX_SYNTHETIC = 100
_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)  # 2**64 over the golden ratio.


class Sample(NamedTuple):
    """The fields of a CrowdSample message."""

    users: int
    synthetic_users: int
    sources: NDArray[np.uint32]
    user_ids: NDArray[np.uint64]
    synthetic: NDArray[np.bool_]
    rectangles: NDArray[np.float64]
    weights: NDArray[np.float64]


class _Ranked(NamedTuple):
    """The users of one source in the order in which they are shown."""

    users: ValidUsers
    key: int
    rows: NDArray[np.intp]
    weight: float


class Sampler:
    """Picks users by a hash of their id, so the same ones stay on show while others come and go.

    Every source gets an equal share, so that a lone voter is seen beside a large gateway. Only
    the sources that have changed are read again.
    """

    def __init__(self) -> None:
        self._ranked: dict[str, _Ranked] = {}

    def sample(self, users: Users) -> Sample:
        """Return at most MAX_PEOPLE people, followed by at most MAX_SYNTHETIC synthetic users."""
        known = self._ranked
        self._ranked = {
            name: known[name]
            if name in known and known[name].users is valid
            else _rank(name, valid)
            for name, valid in users.by_source.items()
            if len(valid.ids)
        }
        people = [r for name, r in self._ranked.items() if not name.startswith("synthetic")]
        synthetic = [r for name, r in self._ranked.items() if name.startswith("synthetic")]
        of_people, of_synthetic = _shares(people, MAX_PEOPLE), _shares(synthetic, MAX_SYNTHETIC)
        shares = of_people + of_synthetic
        counts = [len(rows) for _, rows, _ in shares]
        rectangles = np.concatenate(
            [np.empty((0, 4))] + [r.users.rectangles[s] for r, s, _ in shares]
        )
        rectangles[:, 0] = wrap(rectangles[:, 0])
        return Sample(
            len(users),
            sum(len(ranked.users.ids) for ranked in synthetic),
            np.repeat(np.array([r.key for r, _, _ in shares], np.uint32), counts),
            np.concatenate([np.empty(0, np.uint64)] + [r.users.ids[s] for r, s, _ in shares]),
            np.arange(len(rectangles)) >= sum(counts[: len(of_people)]),
            rectangles,
            np.concatenate([np.empty(0)] + [weights for _, _, weights in shares]),
        )


def _rank(name: str, users: ValidUsers) -> _Ranked:
    key = source_key(name)
    hashes = (users.ids + np.uint64(key)) * _SCRAMBLE
    rows = np.argpartition(hashes, min(MAX_PEOPLE, len(hashes)) - 1)[:MAX_PEOPLE]
    return _Ranked(users, key, rows[hashes[rows].argsort()], float(users.weights.sum()))


def _shares(
    sources: list[_Ranked], budget: int
) -> list[tuple[_Ranked, NDArray[np.intp], NDArray[np.float64]]]:
    """Split a budget evenly; what a small source leaves goes to the larger ones.

    Returns each chosen source, its rows, and weights that add up to those of all `sources`.
    """
    chosen = sorted(sources, key=lambda ranked: ranked.key)[:budget]
    scale = sum(r.weight for r in sources) / sum(r.weight for r in chosen) if chosen else 1.0
    shares = []
    for index, ranked in enumerate(sorted(chosen, key=lambda ranked: len(ranked.rows))):
        rows = ranked.rows[: budget // (len(chosen) - index)]
        weights = ranked.users.weights[rows]
        shares.append((ranked, rows, weights / weights.sum() * (scale * ranked.weight)))
        budget -= len(rows)
    return shares
