"""Time, memory and quality against the number of users."""

from typing import TYPE_CHECKING

from sharecam_ros.bench.measure import BenchPlan, Run
from sharecam_ros.bench.series import SERIES

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["draw"]

_MARKERS = "osD^vXP<>"  # One for each series, so that colour is not the only cue.


def draw(figure: "Figure", plan: BenchPlan, runs: list[Run]) -> None:
    """Fill an empty figure. Time and memory are on log-log axes."""
    axes = figure.subplot_mosaic([["time", "time", "memory"], ["time", "time", "quality"]])
    for run in runs:
        if not run.measurements:
            continue
        index = SERIES.index(run.series)
        users = [each.users for each in run.measurements]
        for name, values in (
            ("time", [each.seconds for each in run.measurements]),
            ("memory", [each.peak_bytes / 1e6 for each in run.measurements]),
            ("quality", [each.quality for each in run.measurements]),
        ):
            axes[name].plot(
                users,
                values,
                label=run.series.name,
                color=f"C{index}",
                linestyle="--" if run.series.published else "-",
                marker=_MARKERS[index],
                markersize=4,
            )
    axes["time"].set(ylabel="seconds a solve", yscale="log")
    axes["memory"].set(ylabel="peak memory (MB)", yscale="log")
    axes["quality"].set(ylabel="share of the optimum")
    for each in axes.values():
        each.set(xlabel="users", xscale="log")
        each.grid(alpha=0.3)
    if axes["time"].lines:
        axes["time"].legend(loc="lower right", ncols=3)
    figure.suptitle(
        f"The paper's workload, {plan.camera.zoom_levels} zoom levels, ε = {plan.epsilon:g} "
        "(dashed: the paper's algorithms)"
    )
