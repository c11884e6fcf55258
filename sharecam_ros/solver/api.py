"""`solve`, and `warm_up` for those who cannot wait for a compiler in their first call."""

from collections.abc import Callable
from dataclasses import dataclass

from numpy.typing import ArrayLike

from sharecam_ros.solver.camera import Camera, Frame
from sharecam_ros.solver.inputs import as_arrays, check_values
from sharecam_ros.solver.methods import check_options, load_method
from sharecam_ros.solver.problem import Problem
from sharecam_ros.solver.scores import satisfaction

__all__ = ["Result", "solve", "warm_up"]


@dataclass(frozen=True)
class Result:
    """The chosen frame (None if no user can be served) and its true weighted sum.

    No allowed frame scores more than `upper_bound`.
    """

    frame: Frame | None
    satisfaction: float
    upper_bound: float


def solve(
    rectangles: ArrayLike,
    camera: Camera,
    method: str = "exact",
    epsilon: float = 0.05,
    weights: ArrayLike | None = None,
    metric: str = "iom",
    slices: int | None = None,
) -> Result:
    """Find the frame that best satisfies rectangles given as rows of (pan, tilt, width, height)."""
    check_options(method, metric, epsilon, slices)
    table, weight = as_arrays(rectangles, weights)
    check_values(table, weight)
    problem = Problem(table, weight, camera, method, metric, float(epsilon), slices)
    if len(problem.users.pan) == 0:
        return Result(None, 0.0, 0.0)
    frame, bound = load_method(method).search(problem)
    scores = satisfaction(table, frame, metric)
    score = float(scores.sum() if weight is None else scores @ weight)
    bound = min(bound, float(problem.users.weight.sum()))
    return Result(frame, score, max(score, bound * (1 + 2e-10)))


def warm_up(
    method: str = "exact", metric: str = "iom", notify: Callable[[str], object] | None = None
) -> None:
    """Compile or load a method's kernels. If they must be compiled, `notify` is told first."""
    from sharecam_ros.solver.kernel import on_first_compile

    def announce() -> None:
        if notify is not None:
            notify(f"Compiling method '{method}'. This happens once, and takes about 20 s.")

    camera = Camera(pan=(0, 4), tilt=(0, 4), width=(1, 2), zoom_levels=2)
    with on_first_compile(announce):
        solve([(1, 1, 2, 1), (2, 1, 1, 2)], camera, method, 0.9, metric=metric)
