"""`LiveSolver`: what each source last said, and the way to solve that suits the crowd's size."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from sharecam_ros.solver.arrays import Floats, as_arrays, check_values
from sharecam_ros.solver.camera import Camera, Frame
from sharecam_ros.solver.methods import BRANCHING, Options, check_options
from sharecam_ros.solver.result import Result
from sharecam_ros.solver.scores import satisfaction

if TYPE_CHECKING:
    from sharecam_ros.solver.live.standing import StandingCrowd

__all__ = ["LiveSolver"]

_LARGE_CROWD = 30_000  # A smaller one is solved from cold in a few milliseconds.
_NOBODY = np.empty((0, 4)), np.empty(0)


class LiveSolver:
    """Keeps the rectangles of many sources, and solves for all of them together.

    For a large crowd, a solve reads only the users who changed and those near the best frames.
    The arguments and errors are those of `solve`. Use an instance from one thread at a time.
    """

    def __init__(
        self,
        camera: Camera,
        method: str = "exact",
        epsilon: float = 0.05,
        metric: str = "iom",
        slices: int | None = None,
        keep_out: ArrayLike | None = None,
        max_seconds: float | None = None,
    ) -> None:
        self._camera = camera
        self._options = check_options(method, metric, epsilon, slices, keep_out, max_seconds)
        self._sources: dict[Hashable, tuple[Floats, Floats]] = {}
        self._users = 0
        self._changed: dict[Hashable, None] = {}  # A set that keeps its order.
        self._standing: StandingCrowd | None = None
        self._last: tuple[object, Result] | None = None

    def __len__(self) -> int:
        """The number of rectangles."""
        return self._users

    def update(
        self, source: Hashable, rectangles: ArrayLike, weights: ArrayLike | None = None
    ) -> None:
        """Replace a source's rectangles with a copy of these.

        Args:
            source: Any name.
            rectangles: A row of (pan, tilt, width, height) for each of its users.
            weights: A number for each. By default all are 1.

        Raises:
            InputError: A value is bad. The source then keeps what it had.
        """
        table, column = as_arrays(rectangles, weights)
        check_values(table, column)
        self.remove(source)
        if len(table):
            self._sources[source] = (
                table.copy(),
                np.ones(len(table)) if column is None else column.copy(),
            )
            self._note_change(source, len(table))

    def remove(self, source: Hashable) -> None:
        """Forget a source, if it is known."""
        if source in self._sources:
            self._note_change(source, -len(self._sources.pop(source)[1]))

    def solve(self, keep_out: ArrayLike | None = None, max_seconds: float | None = None) -> Result:
        """Find the best frame, with the promise of `solve`. If nothing changed, nor does this.

        Args:
            keep_out: Replaces the constructor's for this call.
            max_seconds: Likewise.
        """
        method, metric, epsilon, slices, zones, seconds = self._options
        keep_out = zones if keep_out is None else keep_out
        max_seconds = seconds if max_seconds is None else max_seconds
        options = check_options(method, metric, epsilon, slices, keep_out, max_seconds)
        terms = options.zones.tobytes(), options.max_seconds
        if self._last is None or self._last[0] != terms:
            self._last = terms, self._solve(options)
        return self._last[1]

    def score(self, frame: Sequence[float] | None) -> float:
        """The weighted sum at a frame (pan, tilt, width, height). None scores 0."""
        metric, period = self._options.metric, self._camera.period
        satisfaction(_NOBODY[0], frame, metric, period)  # Checks the frame.
        if frame is not None and self._standing and not self._changed:
            known = self._standing.score(Frame(*map(float, frame)))
            if known is not None:
                return known
        table, weights = self._arrays()
        return float(satisfaction(table, frame, metric, period) @ weights)

    def _note_change(self, source: Hashable, users: int) -> None:
        self._users, self._last = self._users + users, None
        if self._standing:
            self._changed[source] = None

    def _solve(self, options: Options) -> Result:
        # These bring in Numba.
        from sharecam_ros.solver.crowd import Crowd
        from sharecam_ros.solver.live.standing import StandingCrowd
        from sharecam_ros.solver.pipeline import run

        standing, changed, found = self._standing, self._changed, None
        self._standing, self._changed = None, {}  # An interrupted solve leaves nothing half done.
        if self._users >= _LARGE_CROWD and options.method in BRANCHING:
            if standing is None:
                standing, changed = (
                    StandingCrowd(self._camera, options),
                    dict.fromkeys(self._sources),
                )
            changes = {name: Crowd.of(*self._sources.get(name, _NOBODY)) for name in changed}
            found = standing.solve(changes, options)
            self._standing = standing if standing.usable else None
        if isinstance(found, Result):
            return found
        return run(*self._arrays(), self._camera, options, found)

    def _arrays(self) -> tuple[Floats, Floats]:
        tables, weights = zip(_NOBODY, *self._sources.values(), strict=True)
        return np.concatenate(tables), np.concatenate(weights)
