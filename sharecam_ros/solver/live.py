"""A crowd that changes a little between one solve and the next."""

from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from sharecam_ros.solver.camera import Camera
from sharecam_ros.solver.inputs import Floats, as_arrays, check_values
from sharecam_ros.solver.methods import check_options
from sharecam_ros.solver.result import Result
from sharecam_ros.solver.scores import satisfaction

__all__ = ["LiveSolver"]


class LiveSolver:
    """Keeps the rectangles of many sources, and solves for all of them together."""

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

    def __len__(self) -> int:
        """The number of rectangles."""
        return sum(len(weights) for _, weights in self._sources.values())

    def update(
        self, source: Hashable, rectangles: ArrayLike, weights: ArrayLike | None = None
    ) -> None:
        """Replace a source's rectangles with a copy of these."""
        table, column = as_arrays(rectangles, weights)
        check_values(table, column)
        column = np.ones(len(table)) if column is None else column.copy()
        self._sources[source] = table.copy(), column

    def remove(self, source: Hashable) -> None:
        """Forget a source, if it is known."""
        self._sources.pop(source, None)

    def solve(self, keep_out: ArrayLike | None = None, max_seconds: float | None = None) -> Result:
        """Find the best frame. The arguments replace the constructor's for this call."""
        from sharecam_ros.solver.pipeline import run

        method, metric, epsilon, slices, zones, seconds = self._options
        keep_out = zones if keep_out is None else keep_out
        max_seconds = seconds if max_seconds is None else max_seconds
        options = check_options(method, metric, epsilon, slices, keep_out, max_seconds)
        return run(*self._arrays(), self._camera, options)

    def score(self, frame: Sequence[float] | None) -> float:
        """The weighted sum at a frame."""
        table, weights = self._arrays()
        scores = satisfaction(table, frame, self._options.metric, self._camera.period)
        return float(scores @ weights)

    def _arrays(self) -> tuple[Floats, Floats]:
        tables, weights = zip((np.empty((0, 4)), np.empty(0)), *self._sources.values(), strict=True)
        return np.concatenate(tables), np.concatenate(weights)
