"""Renders polygons on the sphere, as a camera sees them or as a panorama."""

import math
from collections.abc import Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw

from sharecam_ros.geometry import Pose
from sharecam_ros.imaging.pinhole import camera_axes, directions, focal_length, view_angles
from sharecam_ros.imaging.scene.palette import channels
from sharecam_ros.imaging.scene.pen import Shape

__all__ = ["Drawing"]

_OVERSAMPLING = 2  # Pillow does not smooth edges, so we draw larger and average.
_SMALLEST_PIXELS = 2.0
_LONGEST_EDGE_DEG = 1.0  # Longer edges are cut, so that they bend as the projection demands.
_BACKDROP_PIXELS = 4  # The gradient is worked out once for a square of this side.
_BACKDROP_STEPS = 3600
_STRIP_ROWS = 256


class Drawing:
    """Shapes, from back to front, before a gradient of (tilt in degrees, colour).

    No shape may cover a pole, or reach more than 25° from its centre: then whatever touches a view
    of up to 80° from corner to corner lies wholly in front of the camera, and needs no clipping.
    """

    def __init__(self, shapes: Sequence[Shape], backdrop: Sequence[tuple[float, str]]) -> None:
        self._colours = [channels(shape.colour) for shape in shapes]
        self._points, self._counts = _outlines(shapes)
        self._starts = np.cumsum(self._counts) - self._counts
        centres = np.minimum.reduceat(self._points, self._starts)
        centres += np.maximum.reduceat(self._points, self._starts)
        self._centres = centres / np.linalg.norm(centres, axis=1, keepdims=True)
        chords = np.linalg.norm(self._points - self._centres.repeat(self._counts, axis=0), axis=1)
        self._radii = 2 * np.arcsin(np.maximum.reduceat(chords, self._starts) / 2)
        sizes = np.radians([shape.size_deg for shape in shapes])
        self._sizes = np.where(sizes > 0, sizes, 2 * self._radii)
        tilts, colours = zip(*backdrop, strict=True)
        steps = np.linspace(-90, 90, _BACKDROP_STEPS + 1)
        bands = [np.interp(steps, tilts, band) for band in np.transpose([*map(channels, colours)])]
        self._backdrop = np.stack(bands, axis=1).round().astype(np.uint8)

    def view(self, pose: Pose, size: tuple[int, int]) -> Image.Image:
        """Return what a pinhole camera sees."""
        width, height = size
        axes, focal = camera_axes(pose).astype(np.float32), focal_length(pose.hfov, width)
        # A shape is out of sight if its bounding circle is beyond the view's corners or a side.
        x, y, z = np.einsum("ij,nj->in", axes, self._centres)
        seen = self._sizes * focal >= _SMALLEST_PIXELS
        seen &= z > np.cos(self._radii + math.atan(math.hypot(width, height) / 2 / focal))
        for offset, half in ((x, width / 2), (y, height / 2)):
            seen &= np.abs(offset) * focal - z * half < self._radii * math.hypot(focal, half)
        chosen = np.flatnonzero(seen)
        x, y, z = np.einsum("ij,nj->in", axes, self._gather(chosen))
        _, tilts = view_angles(
            pose, (-(-width // _BACKDROP_PIXELS), -(-height // _BACKDROP_PIXELS))
        )
        return self._paint(
            size, tilts, chosen, width / 2 + focal * x / z, height / 2 - focal * y / z
        )

    def sphere(self, width: int) -> NDArray[np.uint8]:
        """Return the equirectangular picture of pan -180° to 180° and tilt -90° to 90°."""
        height, scale = width // 2, width / math.tau
        pans, tilts = _angles(self._centres)
        pixels = np.empty((height, width, 3), np.uint8)
        for top in range(0, height, _STRIP_ROWS):  # Strips keep the oversampled picture small.
            rows = np.arange(top, min(top + _STRIP_ROWS, height))
            row_tilts = math.pi / 2 - (rows + 0.5) / scale
            near = np.abs(tilts - row_tilts.mean()) < self._radii + len(rows) / scale / 2
            shapes = np.flatnonzero(near & (self._sizes * scale >= _SMALLEST_PIXELS))
            # A shape that may cross the seam is drawn at both ends.
            crossing = (math.pi - np.abs(pans[shapes])) * np.cos(tilts[shapes]) < 2 * self._radii[
                shapes
            ]
            chosen = shapes.repeat(1 + crossing)
            again = np.diff(chosen, prepend=-1) == 0
            middles = pans[chosen] - again * np.copysign(math.tau, pans[chosen])
            middles = middles.repeat(self._counts[chosen])
            pan, tilt = _angles(self._gather(chosen))
            pan += math.tau * np.round((middles - pan) / math.tau)
            x, y = (pan + math.pi) * scale, (math.pi / 2 - tilt) * scale - top
            strip = self._paint((width, len(rows)), row_tilts[:, None], chosen, x, y)
            pixels[rows] = np.asarray(strip)
        return pixels

    def _gather(self, chosen: NDArray) -> NDArray:
        counts = self._counts[chosen]
        return self._points.take(self._starts[chosen].repeat(counts) + _ranks(counts), axis=0)

    def _paint(
        self, size: tuple[int, int], tilts: NDArray, chosen: NDArray, x: NDArray, y: NDArray
    ) -> Image.Image:
        steps = ((tilts / math.pi + 0.5) * _BACKDROP_STEPS).round().astype(np.intp)
        canvas = Image.fromarray(self._backdrop.take(steps, axis=0)).resize(
            (size[0] * _OVERSAMPLING, size[1] * _OVERSAMPLING), Image.Resampling.NEAREST
        )
        # By the number of channels: blending is slower, so opaque shapes do without.
        fill = {3: ImageDraw.Draw(canvas).polygon, 4: ImageDraw.Draw(canvas, "RGBA").polygon}
        flat = np.floor(np.stack([x, y], axis=1) * _OVERSAMPLING).ravel().tolist()
        start = 0
        for index, stop in zip(
            chosen.tolist(), (2 * self._counts[chosen].cumsum()).tolist(), strict=True
        ):
            colour = self._colours[index]
            fill[len(colour)](flat[start:stop], colour)
            start = stop
        return canvas.reduce(_OVERSAMPLING)


def _outlines(shapes: Sequence[Shape]) -> tuple[NDArray, NDArray]:
    """Return the directions of all shapes' corners in one array, and how many each shape has."""
    counts = np.array([len(shape.outline) for shape in shapes])
    starts = np.cumsum(counts) - counts
    corners = np.fromiter(chain.from_iterable(shape.outline for shape in shapes), np.complex64)
    following = np.roll(corners, -1)
    following[starts + counts - 1] = corners[starts]
    edges = following - corners
    cuts = 1 + (np.abs(edges) / _LONGEST_EDGE_DEG).astype(np.intp)
    corners = corners.repeat(cuts) + (edges / cuts).repeat(cuts) * _ranks(cuts)
    counts = np.add.reduceat(cuts, starts)
    anchors = np.array([shape.anchor for shape in shapes]).repeat(counts)
    # Tilt each shape up to its anchor, then pan it there.
    right, up, forward = directions(np.radians(corners.real), np.radians(corners.imag)).T
    raised = (forward + 1j * up) * np.exp(1j * np.radians(anchors.imag))
    turned = (raised.real + 1j * right) * np.exp(1j * np.radians(anchors.real))
    return np.stack([turned.imag, raised.imag, turned.real], axis=1, dtype=np.float32), counts


def _ranks(counts: NDArray) -> NDArray:
    """Count from 0 within each group: [2, 3] gives [0, 1, 0, 1, 2]."""
    return np.arange(counts.sum()) - (np.cumsum(counts) - counts).repeat(counts)


def _angles(points: NDArray) -> tuple[NDArray, NDArray]:
    right, up, forward = points.T
    return np.arctan2(right, forward), np.arctan2(up, np.hypot(right, forward))
