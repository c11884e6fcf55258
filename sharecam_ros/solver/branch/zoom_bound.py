"""The bound of IOM for a box that spans a range of widths.

A user's IOM is the product of two shared lengths and δ. Each is bounded by a linear function,
so at any one width the bound peaks at a corner, and along the width it is a cubic, which bulges
only so far above its chord. The slack shrinks with the square of the box's size.
"""

import math

from sharecam_ros.solver.arrays import Floats
from sharecam_ros.solver.branch.active import Active, span, user
from sharecam_ros.solver.branch.box import PAN, TILT, WIDTH, Bound, Box
from sharecam_ros.solver.kernel import ANY_ORDER, helper
from sharecam_ros.solver.trapezoid import clamp

__all__ = ["bound_zoom"]

_RECIPROCALS = {"nnan", "nsz", "arcp"}  # Divisions by what a loop leaves alone become products.


@helper(fastmath=ANY_ORDER, forceinline=False)
def bound_zoom(
    columns: Floats, active: Active, box: Box, aspect: float, blocked: bool
) -> tuple[Bound, float, float]:
    """The box's bound, which of its two extreme widths looks better, and a hope for that one.

    If a zone has `blocked` some of the widest frames, what they gain counts as slack.
    """
    widths, heights = (box.narrow, box.wide), (box.narrow / aspect, box.wide / aspect)
    a = b = c = d = e = f = g = h = bulge = x_slack = y_slack = z_slack = 0.0
    for i in span(active.start, active.stop):
        pan, tilt, width, height, weight = user(columns, i)
        x0, x1, x_gain, x_excess = _length_plane(pan, width, widths, box.left, box.right)
        y0, y1, y_gain, y_excess = _length_plane(tilt, height, heights, box.bottom, box.top)
        delta, drop, z_excess = _delta_line(width * height, weight, widths, aspect)
        x, y = max(x0, x1), max(y0, y1)
        a, b = a + delta * y0 * x0, b + delta * y0 * x1
        c, d = c + delta * y1 * x0, d + delta * y1 * x1
        x0, x1 = x0 + x_gain, x1 + x_gain
        y0, y1 = (delta - drop) * (y0 + y_gain), (delta - drop) * (y1 + y_gain)
        e, f, g, h = e + y0 * x0, f + y0 * x1, g + y1 * x0, h + y1 * x1
        # The cubic less its chord, at t from 0 to 1, is at most t(1 - t) times this.
        bulge += drop * (x_gain * y + y_gain * x) + (2 * drop - delta) * x_gain * y_gain
        x_slack += delta * x_excess * (y + y_gain)
        y_slack += delta * y_excess * (x + x_gain)
        z_slack += z_excess * (x + x_gain) * (y + y_gain)
    narrow, wide, bulge = max(a, b, c, d), max(e, f, g, h), max(bulge, 0.0)
    value = max(narrow, wide) + max(bulge - abs(wide - narrow), 0.0) ** 2 / (4 * bulge + 1e-300)
    gain = max(wide - narrow, 0.0) if blocked else 0.0
    axis = _loosest_axis(box, aspect, x_slack, y_slack, z_slack + bulge / 4 + gain)
    cut = math.sqrt(box.narrow * box.wide) if axis == WIDTH else math.inf
    hope = max(narrow, wide) - (x_slack + y_slack + z_slack) / 2
    return Bound(value, axis, cut), box.narrow if narrow > wide or blocked else box.wide, hope


@helper(fastmath=_RECIPROCALS)
def _length_plane(
    centre: float, size: float, frame_sizes: tuple[float, float], low: float, high: float
) -> tuple[float, float, float, float]:
    """A plane above the shared length: its values at both ends for the smallest frame, what it
    gains up to the largest, and its excess.

    The length is the frame's far edge less its near edge, each clamped to the user's extent.
    """
    smallest, largest = frame_sizes
    half, travel, growth = size / 2, high - low, (largest - smallest) / 2
    far, far_rise, far_excess = _edge_line(low - centre + smallest / 2, travel + growth, half)
    near, near_rise, near_excess = _edge_line(centre - high + smallest / 2, travel + growth, half)
    excess, moved = far_excess + near_excess, travel / (travel + growth)
    first = far + near + excess + near_rise * moved
    last = far + near + excess + far_rise * moved
    gain = (far_rise + near_rise) * (growth / (travel + growth))
    top = min(size, largest)
    if first + last + gain > 2 * top:  # A level plane is lower on average.
        return top, top, 0.0, top - (far + near + min(far_rise, near_rise) * moved)
    return first, last, gain, excess


@helper(fastmath=_RECIPROCALS)
def _edge_line(start: float, length: float, half: float) -> tuple[float, float, float]:
    """The chord of clamp(t, -half, half) from `start` on: its first value, rise and excess."""
    first = clamp(start, -half, half)
    rise = clamp(start + length, -half, half) - first
    where = (half - start) / length
    return first, rise, rise * (1 - where) if (where > 0) & (where < 1) else 0.0


@helper(fastmath=_RECIPROCALS)
def _delta_line(
    area: float, weight: float, widths: tuple[float, float], aspect: float
) -> tuple[float, float, float]:
    """A line above weight · δ, which is level up to the user's own area and convex beyond.

    Returns its first value, its drop and its excess.
    """
    narrow, wide = widths
    own = weight / area
    first, last = min(own, weight * (aspect / narrow**2)), min(own, weight * (aspect / wide**2))
    where = clamp((math.sqrt(area * aspect) - narrow) / (wide - narrow), 0.0, 1.0)
    return first + (first - last) * where, first - last, (first - last) * where


@helper
def _loosest_axis(box: Box, aspect: float, x_slack: float, y_slack: float, z_slack: float) -> int:
    """The frame's edges move with its centre and with its size: share their slack out."""
    across, up, growth = box.right - box.left, box.top - box.bottom, (box.wide - box.narrow) / 2
    x_share, y_share = across / (across + growth), up / (up + growth / aspect)
    z_slack += x_slack * (1 - x_share) + y_slack * (1 - y_share)
    x_slack, y_slack = x_slack * x_share, y_slack * y_share
    if z_slack >= max(x_slack, y_slack):
        return WIDTH
    return PAN if x_slack >= y_slack else TILT
