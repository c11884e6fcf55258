"""The most time and memory that a method may plan to use."""

from sharecam_ros.exceptions import WorkLimitError
from sharecam_ros.solver.problem import Problem

__all__ = ["MAX_BYTES", "MAX_SECONDS", "refuse_excess"]

MAX_SECONDS = 60.0
MAX_BYTES = 2e9


def refuse_excess(
    problem: Problem, work: str, advice: str, *, seconds: float = 0, memory_bytes: float = 0
) -> None:
    """Raise WorkLimitError if an estimate for compiled code on one desktop core is too large.

    `work` reads like "sweep on 100,000 users", and `advice` like "use method 'exact'".
    """
    if memory_bytes > MAX_BYTES:
        raise WorkLimitError(
            f"{work} would need about {memory_bytes / 1e9:,.1f} GB, and the limit is "
            f"{MAX_BYTES / 1e9:g} GB: {advice}"
        )
    if seconds > min(MAX_SECONDS, problem.max_seconds):
        raise WorkLimitError(
            f"{work} would take about {seconds:,.0f} s, and the limit is "
            f"{MAX_SECONDS:g} s: {advice}"
        )
