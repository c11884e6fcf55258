"""The paper's figure 1: the requests and the chosen frame, over a heat map of satisfaction."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from sharecam_ros.geometry import nearest_turn
from sharecam_ros.solver import Camera, Frame, JointResult, satisfaction_map

__all__ = ["draw_solution"]

_MAX_OUTLINES = 300
_BLUE = "#0050e0"
_GRID = (320, 200)


def draw_solution(
    figure: Figure,
    rectangles: np.ndarray,
    weights: np.ndarray,
    camera: Camera,
    result: JointResult,
    metric: str,
    zones: np.ndarray,
) -> None:
    """Draw what a frame of the first one's size scores at each centre that the camera can reach."""
    frames = [frame for frame in result.frames if frame]
    size = frames[0] if frames else camera.frame(0.0, 0.0, camera.width[1])
    pan_edges = _edges(camera.pan, size.width, _GRID[0])
    tilt_edges = _edges(camera.tilt, size.height, _GRID[1])
    pans, tilts = ((edges[1:] + edges[:-1]) / 2 for edges in (pan_edges, tilt_edges))
    heat = satisfaction_map(
        rectangles, pans, tilts, size.width, size.height, weights, metric, camera.period
    )

    axes = figure.subplots()
    image = axes.imshow(
        heat,
        extent=(pan_edges[0], pan_edges[-1], tilt_edges[0], tilt_edges[-1]),
        origin="lower",
        cmap="YlOrRd",
        vmin=0.0,
        vmax=heat.max() or 1.0,
    )
    figure.colorbar(
        image,
        label=f"satisfaction with a frame {size.width:.3g} wide, centred here",
        shrink=0.75,
        pad=0.02,
    )
    label = f"requests ({len(rectangles):,})"
    if len(rectangles) > _MAX_OUTLINES:
        label = f"requests (a sample of {_MAX_OUTLINES} from {len(rectangles):,})"
        rectangles = np.random.default_rng(0).choice(rectangles, _MAX_OUTLINES, replace=False)
    ink = (0.1, 0.1, 0.1, 0.8 if len(rectangles) <= 50 else 0.25)
    _outline(axes, rectangles, camera, label=label, edgecolors=ink, linewidths=0.7)
    _outline(axes, zones, camera, label="keep-out zones", edgecolors="#404040", hatch="//")
    label = "chosen frames" if len(frames) > 1 else "chosen frame"
    _outline(
        axes,
        np.array(frames),
        camera,
        label=label,
        edgecolors=_BLUE,
        linestyles="--",
        linewidths=2.2,
    )
    for number, frame in enumerate(result.frames, 1):
        if frame and len(result.frames) > 1:
            disc = {"boxstyle": "circle", "facecolor": "white", "edgecolor": _BLUE}
            axes.text(*frame[:2], str(number), color=_BLUE, ha="center", va="center", bbox=disc)
    margin = camera.width[1] / 2
    axes.set(
        xlim=(camera.pan[0] - margin, camera.pan[1] + margin),
        ylim=(camera.tilt[0] - margin / camera.aspect, camera.tilt[1] + margin / camera.aspect),
        xlabel="pan",
        ylabel="tilt",
        title=_title(frames, result.satisfaction),
    )
    figure.legend(loc="outside lower center", ncols=3, frameon=False)


def _edges(limits: tuple[float, float], size: float, cells: int) -> np.ndarray:
    """Return the edges of the map's cells. An axis that cannot move still gets a visible strip."""
    padding = size / 20 if limits[0] == limits[1] else 0.0
    return np.linspace(limits[0] - padding, limits[1] + padding, cells + 1)


def _title(frames: list[Frame], satisfaction: float) -> str:
    if not frames:
        return "No request can be served"
    if len(frames) > 1:
        return f"Satisfaction {satisfaction:,.2f} with {len(frames)} cameras"
    pan, tilt, width, _ = frames[0]
    return f"Satisfaction {satisfaction:,.2f} at pan {pan:.1f}, tilt {tilt:.1f}, width {width:.1f}"


def _outline(axes: Axes, rectangles: np.ndarray, camera: Camera, **style: Any) -> None:
    """Draw rectangles. On a circle, draw them on both sides of the seam."""
    if len(rectangles) == 0:
        return
    if period := camera.period:
        nearest = rectangles.copy()
        nearest[:, 0] = nearest_turn(nearest[:, 0], sum(camera.pan) / 2, period)
        rectangles = np.vstack([nearest + np.array([k * period, 0, 0, 0]) for k in (-1, 0, 1)])
    corners = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])
    polygons = list(rectangles[:, None, :2] + corners * rectangles[:, None, 2:])
    axes.add_collection(PolyCollection(polygons, facecolors="none", **style), autolim=False)
