"""The paper's figure 1: the requests and the chosen frame, over a heat map of satisfaction."""

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from sharecam_ros.solver import Camera, Frame, Result, satisfaction_map

__all__ = ["draw_solution"]

_MAX_OUTLINES = 300
_GRID = (320, 200)


def draw_solution(
    figure: Figure,
    rectangles: np.ndarray,
    weights: np.ndarray,
    camera: Camera,
    result: Result,
    metric: str,
) -> None:
    """Draw what a frame of the chosen size scores at each centre that the camera can reach."""
    frame = result.frame
    size = frame or camera.frame(0.0, 0.0, camera.width[1])
    pan_edges = _edges(camera.pan, size.width, _GRID[0])
    tilt_edges = _edges(camera.tilt, size.height, _GRID[1])
    pans, tilts = ((edges[1:] + edges[:-1]) / 2 for edges in (pan_edges, tilt_edges))
    heat = satisfaction_map(rectangles, pans, tilts, size.width, size.height, weights, metric)

    axes = figure.subplots()
    image = axes.imshow(
        heat,
        extent=(pan_edges[0], pan_edges[-1], tilt_edges[0], tilt_edges[-1]),
        origin="lower",
        cmap="YlOrRd",
        vmin=0.0,
        vmax=max(heat.max(), result.satisfaction) or 1.0,
    )
    figure.colorbar(
        image, label="satisfaction with a frame of this size, centred here", shrink=0.75, pad=0.02
    )
    axes.add_collection(_outlines(rectangles), autolim=False)
    if frame:
        axes.add_patch(_frame_outline(frame))
    margin = camera.width[1] / 2
    axes.set(
        xlim=(camera.pan[0] - margin, camera.pan[1] + margin),
        ylim=(camera.tilt[0] - margin / camera.aspect, camera.tilt[1] + margin / camera.aspect),
        xlabel="pan",
        ylabel="tilt",
        title=(
            f"Satisfaction {result.satisfaction:,.2f} at pan {frame.pan:.1f}, "
            f"tilt {frame.tilt:.1f}, width {frame.width:.1f}"
            if frame
            else "No request is within the camera's reach"
        ),
    )
    figure.legend(loc="outside lower center", ncols=2, frameon=False)


def _edges(limits: tuple[float, float], size: float, cells: int) -> np.ndarray:
    """Return the edges of the map's cells. An axis that cannot move still gets a visible strip."""
    padding = size / 20 if limits[0] == limits[1] else 0.0
    return np.linspace(limits[0] - padding, limits[1] + padding, cells + 1)


def _outlines(rectangles: np.ndarray) -> PolyCollection:
    count = len(rectangles)
    label = f"requests ({count:,})"
    if count > _MAX_OUTLINES:
        rectangles = np.random.default_rng(0).choice(rectangles, _MAX_OUTLINES, replace=False)
        label = f"requests (a sample of {_MAX_OUTLINES} from {count:,})"
    corners = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])
    return PolyCollection(
        list(rectangles[:, None, :2] + corners * rectangles[:, None, 2:]),
        facecolors="none",
        edgecolors=(0.1, 0.1, 0.1, 0.8 if count <= 50 else 0.25),
        linewidths=0.7,
        label=label,
    )


def _frame_outline(frame: Frame) -> Rectangle:
    return Rectangle(
        (frame.pan - frame.width / 2, frame.tilt - frame.height / 2),
        frame.width,
        frame.height,
        fill=False,
        edgecolor="#0050e0",
        linestyle="--",
        linewidth=2.2,
        zorder=3,
        label="chosen frame",
    )
