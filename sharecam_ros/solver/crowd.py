"""The caller's arrays as kernels read them: in place, and on two threads when they are long."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future
from threading import Thread
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from sharecam_ros.solver.arrays import Floats, read_only
from sharecam_ros.solver.kernel import helper

__all__ = ["THREADED_USERS", "Crowd", "request", "side_by_side"]

Part = TypeVar("Part")
Outcome = TypeVar("Outcome")

THREADED_USERS = 100_000  # Below this, starting a thread costs more than it saves.
_EQUAL_WEIGHTS = read_only(np.empty(0))


class Crowd(NamedTuple):
    """Read-only rectangles (n, 4) and weights, which are empty if all are 1."""

    rectangles: Floats
    weights: Floats

    @staticmethod
    def of(rectangles: Floats, weights: Floats | None) -> "Crowd":
        """A crowd that views these arrays."""
        return Crowd(
            read_only(rectangles), _EQUAL_WEIGHTS if weights is None else read_only(weights)
        )

    def take(self, rows: NDArray[np.int64]) -> "Crowd":
        """A copy of some users."""
        weights = self.weights.take(rows) if len(self.weights) else None
        return Crowd.of(self.rectangles.take(rows, axis=0), weights)

    def in_parts(self, function: Callable[..., Outcome], *arguments: Any) -> list[Outcome]:
        """`function(part, *arguments)` for the whole of a small crowd, or each half of a large one.

        The parts depend on the crowd alone, so results do not depend on the number of cores.
        """
        if len(self.rectangles) < THREADED_USERS:
            return [function(self, *arguments)]
        middle = len(self.rectangles) // 2
        halves = (slice(middle), slice(middle, None))
        parts = [Crowd(self.rectangles[half], self.weights[half]) for half in halves]
        return side_by_side(lambda part: function(part, *arguments), parts)


def side_by_side(function: Callable[[Part], Outcome], parts: Sequence[Part]) -> list[Outcome]:
    """Map over one or two parts at once. No thread outlives the call, so forking stays safe."""
    if len(parts) == 1:
        return [function(parts[0])]
    first, second = parts
    future: Future[Outcome] = Future()

    def work() -> None:
        try:
            future.set_result(function(second))
        except BaseException as error:
            future.set_exception(error)

    thread = Thread(target=work, name="sharecam-solver", daemon=True)
    thread.start()
    outcome = function(first)
    thread.join()
    return [outcome, future.result()]


@helper(fastmath=False)
def request(crowd: Crowd, i: int) -> tuple[float, float, float, float, float]:
    """(pan, tilt, width, height, weight) of one user."""
    values: Any = crowd.rectangles.flat  # So that the compiler knows how far apart the rows are.
    # A signed index could wrap around, which would keep the caller's loop from vectorising.
    weight = crowd.weights[np.uint64(i)] if len(crowd.weights) else 1.0
    return values[4 * i], values[4 * i + 1], values[4 * i + 2], values[4 * i + 3], weight
