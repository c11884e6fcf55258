"""Pose and satisfaction over the time of a replay."""

from array import array
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Timeline", "draw_timelines"]

_LABELS = ("pan (degrees)", "tilt (degrees)", "hfov (degrees)", "mean satisfaction")


class Timeline:
    """Values that each hold until the next."""

    def __init__(self) -> None:
        self._values = array("d")
        self._pose: Sequence[float] = (np.nan,) * 3

    def add(self, time_sec: float, pose: Sequence[float] | None, satisfaction: np.ndarray) -> None:
        """Note a new pose in radians, if there is one, and each user's satisfaction."""
        self._pose = pose or self._pose
        mean = satisfaction.mean() if len(satisfaction) else np.nan
        self._values.extend((time_sec, *np.degrees(self._pose), mean))

    def columns(self) -> np.ndarray:
        """Return the times, pans, tilts, fields of view and mean satisfactions."""
        return np.reshape(self._values, (-1, 5)).T


def draw_timelines(figure: "Figure", timelines: Mapping[str, Timeline]) -> None:
    """Draw one line for each named replay, in four panels."""
    figure.set_size_inches(10, 8)
    panels = figure.subplots(len(_LABELS), sharex=True)
    for name, timeline in timelines.items():
        times, *series = timeline.columns()
        for axes, values in zip(panels, series, strict=True):
            axes.step(times, values, where="post", linewidth=1.3, alpha=0.85, label=name)
    for axes, label in zip(panels, _LABELS, strict=True):
        axes.set_ylabel(label)
        axes.grid(alpha=0.3)
    panels[-1].set_ylim(bottom=0)
    panels[-1].set_xlabel("seconds from the start of the bag")
    figure.align_ylabels()
    figure.legend(handles=panels[0].lines, loc="outside upper center", ncols=4, frameon=False)
