"""Bounds for a box at one width.

Between two ends, a trapezoid is at most its chord plus its largest excess over that chord. The
product of two such lines is bilinear, so the sum is at most the largest of four corner sums.
The slack shrinks with the square of the box's size, and is zero once no plateau edge crosses it.
"""

from sharecam_ros.solver.arrays import Floats
from sharecam_ros.solver.branch.active import Active, span, user
from sharecam_ros.solver.branch.box import PAN, TILT, Bound, Box, Point, unfold
from sharecam_ros.solver.kernel import ANY_ORDER, helper
from sharecam_ros.solver.trapezoid import shared_length, trapezoid

__all__ = ["bound_iom", "bound_iou"]

Four = tuple[float, float, float, float]


@helper(fastmath=ANY_ORDER, forceinline=False)
def bound_iom(columns: Floats, active: Active, box: Box, aspect: float) -> tuple[Bound, Point]:
    """The box's bound, and its best corner."""
    frame_width, frame_height = box.wide, box.wide / aspect
    true = upper = unfold(active.folded, box)
    slack = (0.0, 0.0, 0.0, 0.0)
    for i in span(active.start, active.stop):
        pan, tilt, width, height, weight = user(columns, i)
        x0, x1, x_excess, x_where = _chord(pan, width, frame_width, box.left, box.right)
        y0, y1, y_excess, y_where = _chord(tilt, height, frame_height, box.bottom, box.top)
        delta = weight / max(width * height, frame_width * frame_height)
        y0, y1, y_excess = delta * y0, delta * y1, delta * y_excess
        true = _add(true, (x0 * y0, x1 * y0, x0 * y1, x1 * y1))
        x0, x1, y0, y1 = x0 + x_excess, x1 + x_excess, y0 + y_excess, y1 + y_excess
        upper = _add(upper, (x0 * y0, x1 * y0, x0 * y1, x1 * y1))
        x_slack, y_slack = x_excess * (y0 + y1), y_excess * (x0 + x1)
        slack = _add(slack, (x_slack, x_slack * x_where, y_slack, y_slack * y_where))
    return _conclude(box, true, upper, slack)


@helper(fastmath=ANY_ORDER, forceinline=False)
def bound_iou(
    columns: Floats, active: Active, box: Box, aspect: float, period: float
) -> tuple[Bound, Point]:
    """As `bound_iom`. IOU is convex and rising in the shared area, so corners still bound it.

    Over a range of widths it takes the widest frame's shared area and the narrowest one's own
    area. The corner that it returns is then overrated.

    On a circle, a frame can meet two copies of a wide user. Together they then share a length of
    `least`, and each gets its part of the user's IOU.
    """
    frame_width, frame_height = box.wide, box.wide / aspect
    upper = slack = (0.0, 0.0, 0.0, 0.0)
    for i in span(active.start, active.stop):
        pan, tilt, width, height, weight = user(columns, i)
        x0, x1, x_excess, x_where = _chord(pan, width, frame_width, box.left, box.right)
        y0, y1, y_excess, y_where = _chord(tilt, height, frame_height, box.bottom, box.top)
        areas = width * height + box.narrow * (box.narrow / aspect)
        least = max(width + frame_width - period, 1e-100)
        x0, x1, y0, y1 = x0 + x_excess, x1 + x_excess, y0 + y_excess, y1 + y_excess
        upper = _add(upper, _ious((x0, x1, y0, y1), least, areas, weight))
        delta = weight / areas
        x_slack, y_slack = delta * x_excess * (y0 + y1), delta * y_excess * (x0 + x1)
        slack = _add(slack, (x_slack, x_slack * x_where, y_slack, y_slack * y_where))
    # To save half the work, the corners get a floor for their sum: IOU's slope is at most 4 δ.
    loss = -4 * (slack[0] + slack[2])
    return _conclude(box, _add(upper, (loss, loss, loss, loss)), upper, slack)


@helper
def _chord(centre: float, size: float, frame_size: float, low: float, high: float) -> Four:
    """A trapezoid at both ends, its largest excess over the chord, and where (0 to 1) that is."""
    start, end, top = trapezoid(centre, size, frame_size)
    first, last = shared_length(start, end, top, low), shared_length(start, end, top, high)
    edge = start if last >= first else end  # The plateau's edge above the chord's lower part.
    inside = (low < edge) & (edge < high)
    where = (edge - low) * (1 / (high - low) if high > low else 0.0) if inside else 0.0
    excess = (top - first) - (last - first) * where if inside else 0.0
    return first, last, excess, where


@helper(fastmath=ANY_ORDER)
def _add(sums: Four, terms: Four) -> Four:
    return sums[0] + terms[0], sums[1] + terms[1], sums[2] + terms[2], sums[3] + terms[3]


@helper(fastmath=ANY_ORDER)
def _ious(lengths: Four, least: float, areas: float, weight: float) -> Four:
    x0, x1, y0, y1 = lengths
    return (
        _iou(x0, y0, least, areas, weight),
        _iou(x1, y0, least, areas, weight),
        _iou(x0, y1, least, areas, weight),
        _iou(x1, y1, least, areas, weight),
    )


@helper(fastmath=ANY_ORDER)
def _iou(across: float, up: float, least: float, areas: float, weight: float) -> float:
    """A bound on the shared area can pass what is possible. There, follow the tangent at 1."""
    both = max(across, least)
    possible = min(both * up, areas / 2)
    return weight * across * (2 * both * up - possible) / (both * (areas - possible))


@helper
def _conclude(box: Box, true: Four, upper: Four, slack: Four) -> tuple[Bound, Point]:
    """Cut the axis with more slack, at the mean of the edges that cause it.

    Where many users share an edge, that is the edge itself, and one cut removes all its slack.
    """
    corner = 0
    for other in range(1, 4):
        if true[other] > true[corner]:
            corner = other
    best = Point(true[corner], box[corner % 2], box[2 + corner // 2], box.wide)
    x_slack, x_moment, y_slack, y_moment = slack
    if x_slack <= 0 and y_slack <= 0:
        return Bound(best.value, PAN, box.left), best
    if x_slack >= y_slack:
        return Bound(max(upper), PAN, box.left + (box.right - box.left) * x_moment / x_slack), best
    return Bound(max(upper), TILT, box.bottom + (box.top - box.bottom) * y_moment / y_slack), best
