"""A search for large crowds that reads only the sources that have changed."""

from sharecam_ros.control.basis import Basis, Frames
from sharecam_ros.control.choice import Choice, choose
from sharecam_ros.control.keep_out import Zones
from sharecam_ros.control.users import Users
from sharecam_ros.solver import Camera, LiveSolver

__all__ = ["LARGE_CROWD", "LiveSearch"]

LARGE_CROWD = 30_000  # A smaller one is solved afresh in a few milliseconds, and repeatably.
_METHODS = ("exact", "approx", "continuous")


class LiveSearch:
    """Keeps a LiveSolver up to date, for as long as `suits` holds."""

    def __init__(self, basis: Basis) -> None:
        self._terms = _terms(basis)
        self._solver = LiveSolver(*self._terms)
        self._users = Users()
        self._last: tuple[Basis, Choice] | None = None

    @staticmethod
    def suits(basis: Basis) -> bool:
        """Return whether to use one. Fairness and several cameras must read every user anyway."""
        plain = len(basis.states) == 1 and not basis.boosted
        return plain and basis.settings.method in _METHODS and len(basis.users) >= LARGE_CROWD

    def fits(self, basis: Basis) -> bool:
        """Return whether this one was made for the same camera and method."""
        return self._terms == _terms(basis)

    def choose(self, basis: Basis) -> Choice:
        """Return the crowd's frame. While the votes and settings stand still, so does it."""
        users, last = basis.users, self._last
        changed = users.changed_since(last[0].users) if last else []
        new = sum(len(users.by_source[name].ids) for name in changed if name in users.arrays)
        if last and not changed and last[0].settings == basis.settings:
            choice = last[1]
        elif new > len(users) / 2:
            choice = choose(basis)  # When most of the crowd is new, a fresh solve is quicker.
        else:
            self._follow(users)
            choice = choose(basis, self)
        self._last = basis, choice
        return choice

    def solve(self, zones: Zones, max_seconds: float) -> Choice:
        """Return the best frame whose rectangle overlaps no zone."""
        best = self._solver.solve(keep_out=zones, max_seconds=max_seconds)
        return Choice((best.frame,), best.satisfaction, best.upper_bound, best.cut_short)

    def score(self, frames: Frames) -> float:
        """Return the sum that `solve` maximises."""
        return self._solver.score(frames[0])

    def _follow(self, users: Users) -> None:
        for name in users.changed_since(self._users):
            if valid := users.by_source.get(name):
                self._solver.update(name, valid.rectangles, valid.weights)
            else:
                self._solver.remove(name)
        self._users = users


def _terms(basis: Basis) -> tuple[Camera, str, float, str]:
    return basis.cameras[0], basis.settings.method, basis.settings.epsilon, basis.settings.metric
