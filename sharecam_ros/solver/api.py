"""`solve`, and `warm_up` for those who cannot wait for a compiler in their first call."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from numpy.typing import ArrayLike

from sharecam_ros.solver.camera import Camera, Frame
from sharecam_ros.solver.inputs import as_arrays
from sharecam_ros.solver.methods import check_options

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
    if camera.zoom_levels == 1 and method != "continuous":
        camera = replace(camera, width=(camera.width[0], camera.width[0]))
    # These two bring in Numba.
    from sharecam_ros.solver.pipeline import run
    from sharecam_ros.solver.problem import Problem

    return Result(*run(Problem(table, weight, camera, method, metric, float(epsilon), slices)))


def warm_up(
    method: str = "exact", metric: str = "iom", notify: Callable[[str], object] | None = None
) -> None:
    """Compile or load a method's kernels. If they must be compiled, `notify` is told first."""
    check_options(method, metric)
    from sharecam_ros.solver.kernel import on_first_compile
    from sharecam_ros.solver.pipeline import warm_up_method

    def announce() -> None:
        if notify is not None:
            notify(
                f"Compiling method '{method}'. This happens once, and takes about half a minute."
            )

    with on_first_compile(announce):
        warm_up_method(method, metric)
