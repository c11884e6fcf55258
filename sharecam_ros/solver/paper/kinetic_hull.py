"""Lemma 4.2: the upper hull of points that move vertically, each at a constant speed.

The hull is a tree of bridges, after Overmars and van Leeuwen, laid out in order in one array:
node 2j is point j, and node 2j + 1 holds the bridge over the gap between points j and j + 1.
A bridge's slope is linear in time, so the moment when a certificate fails is one division. Each
node keeps the first such moment below it, which makes the tree its own event queue.

Predicates compare slopes. Those come from differences of stored numbers, and so stay accurate
between points that nearly coincide. Functions that walk the tree return their number of steps.
"""

import numpy as np

from sharecam_ros.solver.kernel import kernel

__all__ = ["NODE", "advance", "extreme_point", "link", "rebuild"]

NODE = np.dtype(
    [
        ("y", "f8"),  # A point's fixed coordinate.
        ("value", "f8"),  # At time 0: a point's height, or a bridge's slope.
        ("rate", "f8"),  # How fast `value` changes.
        ("expiry", "f8"),  # When the first certificate in this subtree fails.
        ("p", "i4"),  # The bridge's ends. Both ends of a leaf are the leaf itself.
        ("q", "i4"),
        ("left", "i4"),
        ("right", "i4"),
        ("parent", "i4"),
    ],
    align=True,
)


@kernel
def link(nodes: np.ndarray, first: int, last: int) -> int:
    """Join the points `first` to `last`, both included, in a balanced tree. Return its root."""
    spans = [(first, last, -1)]
    while spans:
        low, high, parent = spans.pop()
        v = _root(low, high)
        node = nodes[v]
        node["parent"], node["p"], node["q"], node["expiry"] = parent, v, v, np.inf
        if low < high:
            middle = v // 2
            node["left"], node["right"] = _root(low, middle), _root(middle + 1, high)
            spans.append((low, middle, v))
            spans.append((middle + 1, high, v))
    return _root(first, last)


@kernel
def rebuild(nodes: np.ndarray, first: int, last: int, slack: float) -> int:
    """Build the hull at time 0, after the points' heights or speeds were changed."""
    for j in range(first, last):
        nodes[2 * j + 1]["expiry"] = -np.inf
    return advance(nodes, _root(first, last), 0.0, slack)


@kernel
def advance(nodes: np.ndarray, root: int, t: float, slack: float) -> int:
    """Move on to time `t`, mending each bridge with a failed certificate, and those above it.

    A certificate may be wrong by `slack`, a slope, before it fails. Otherwise rounding alone
    would keep changing the hull of points that move in one straight line.
    """
    steps, v = 0, root
    # Children are mended first, and a mended node cannot expire before t, so each is met once.
    while nodes[root]["expiry"] < t:
        node = nodes[v]
        left, right = node["left"], node["right"]
        if nodes[left]["expiry"] < t:
            v = left
        elif nodes[right]["expiry"] < t:
            v = right
        else:
            steps += _find_bridge(nodes, v, t)
            failure, certificates = _certify(nodes, v, t, slack)
            steps += certificates
            node["expiry"] = min(failure, nodes[left]["expiry"], nodes[right]["expiry"])
            v = node["parent"]
    return steps


@kernel
def extreme_point(nodes: np.ndarray, root: int, t: float, skew: float) -> tuple[int, int]:
    """Return the node of the point with the greatest height + skew * y, and the steps taken."""
    steps, v = 1, root
    while v % 2:
        node = nodes[v]
        v = node["right"] if node["value"] + node["rate"] * t + skew > 0 else node["left"]
        steps += 1
    return v, steps


@kernel
def _root(first: int, last: int) -> int:
    return 2 * first if first == last else 2 * ((first + last) // 2) + 1


@kernel
def _find_bridge(nodes: np.ndarray, v: int, t: float) -> int:
    """Descend both children's hulls at once, keeping the bridge's ends under `left` and `right`."""
    node, gap = nodes[v], nodes[v - 1]["y"]
    left, right, steps = node["left"], node["right"], 1
    while left % 2 or right % 2:
        before, after = nodes[left], nodes[right]
        # Three edges in a row: the left bridge, which ends at b, then bc, then the right bridge.
        b, c = nodes[before["q"]], nodes[after["p"]]
        rise, run = (c["value"] - b["value"]) + (c["rate"] - b["rate"]) * t, c["y"] - b["y"]
        into_b = before["value"] + before["rate"] * t
        out_of_c = after["value"] + after["rate"] * t
        if left % 2 and rise > into_b * run:
            left = before["left"]  # b is a dent.
        elif right % 2 and rise < out_of_c * run:
            right = after["right"]  # c is a dent.
        elif right % 2 == 0:
            left = before["right"]
        elif left % 2 == 0:
            right = after["left"]
        elif into_b * (gap - b["y"]) + out_of_c * (c["y"] - gap) > rise:
            left = before["right"]  # The two bridges' lines cross left of the gap.
        else:
            right = after["left"]
        steps += 1
    p, q = nodes[left], nodes[right]
    node["p"], node["q"] = left, right
    node["value"] = (q["value"] - p["value"]) / (q["y"] - p["y"])
    node["rate"] = (q["rate"] - p["rate"]) / (q["y"] - p["y"])
    return steps


@kernel
def _certify(nodes: np.ndarray, v: int, t: float, slack: float) -> tuple[float, int]:
    """Return when the bridge at `v` stops being one, and the number of its certificates.

    On the way down to either end, the bridges left of that end must stay steeper than this one,
    and those right of it less steep. Four of them are the adjacent edges of the paper's figure 4.
    """
    node = nodes[v]
    failure, certificates = np.inf, 0
    for u, end in ((node["left"], node["p"]), (node["right"], node["q"])):
        while u != end:
            edge = nodes[u]
            side = 1.0 if u < end else -1.0
            closing = side * (node["rate"] - edge["rate"])
            if closing > 0:
                failure = min(failure, (side * (edge["value"] - node["value"]) + slack) / closing)
            u = edge["right"] if u < end else edge["left"]
            certificates += 1
    return max(failure, t), certificates
