"""`solve`, and `warm_up` for those who cannot wait for a compiler in their first call."""

from collections.abc import Callable

from numpy.typing import ArrayLike

from sharecam_ros.solver.arrays import as_arrays
from sharecam_ros.solver.camera import Camera
from sharecam_ros.solver.methods import check_options
from sharecam_ros.solver.result import Result

__all__ = ["solve", "warm_up"]


def solve(
    rectangles: ArrayLike,
    camera: Camera,
    method: str = "exact",
    epsilon: float = 0.05,
    weights: ArrayLike | None = None,
    metric: str = "iom",
    slices: int | None = None,
    keep_out: ArrayLike | None = None,
    max_seconds: float | None = None,
) -> Result:
    """Find the frame that satisfies the users most.

    Args:
        rectangles: A row of (pan, tilt, width, height) for each user, in the camera's unit.
        camera: The frames to choose from.
        method: One of `METHODS`.
        epsilon: The share of the optimum that an approximate method may lose.
        weights: A number for each user. By default all are 1.
        metric: "iom" or "iou".
        slices: For method "slices" only: the number of slices, in place of `epsilon`.
        keep_out: Rows of (pan, tilt, width, height): zones that the frame may touch but not
            overlap.
        max_seconds: Return the best frame so far after this much work. Work is counted, not
            timed, so the answer repeats. None or 0 means no limit.

    Returns:
        The frame, its weighted sum, and a proven bound on every other frame's sum.

    Raises:
        InputError: An argument cannot be used. The text names the cause.
        WorkLimitError: With no `max_seconds`, the work would pass about 60 s or 2 GB.
    """
    options = check_options(method, metric, epsilon, slices, keep_out, max_seconds)
    arrays = as_arrays(rectangles, weights)
    from sharecam_ros.solver.pipeline import run  # Brings in Numba.

    return run(*arrays, camera, options)


def warm_up(
    method: str = "exact", metric: str = "iom", notify: Callable[[str], object] | None = None
) -> None:
    """Compile a method's kernels, or load them from the cache.

    Args:
        method: One of `METHODS`.
        metric: "iom" or "iou".
        notify: Called with a sentence for the user if the kernels must be compiled.

    Raises:
        InputError: The method or the metric is unknown, or they do not go together.
    """
    options = check_options(method, metric, 0.9)
    from sharecam_ros.solver.kernel import on_first_compile
    from sharecam_ros.solver.pipeline import run_every_kernel

    def announce() -> None:
        if notify is not None:
            notify(
                f"Compiling method '{method}'. This happens once, and takes about half a minute."
            )

    with on_first_compile(announce):
        run_every_kernel(options)
