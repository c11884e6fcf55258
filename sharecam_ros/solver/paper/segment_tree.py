"""Theorem 3.4's segment tree: weighted intervals on a line, and their maximally covered point.

Node 1 is the root, and node v has the children 2v and 2v + 1. Each node holds w(v), the weight of
the intervals that contain its leaves but not its parent's, and w(p(v)), the weight within its
subtree of its maximally covered point.
"""

import numpy as np

from sharecam_ros.solver.kernel import kernel

__all__ = ["add_interval", "heaviest_leaf", "heaviest_weight", "new_tree"]

_OWN, _HEAVIEST = 0, 1


def new_tree(leaves: int) -> np.ndarray:
    """An empty tree. A spare leaf at each end lets every update start outside its interval."""
    return np.zeros((2 << (leaves + 1).bit_length(), 2))


@kernel
def add_interval(tree: np.ndarray, first: int, last: int, weight: float) -> None:
    """Add `weight` to the leaves `first` to `last`, both included. Its negative removes it."""
    below, above = len(tree) // 2 + first, len(tree) // 2 + last + 2
    # `below` and `above` flank the interval. A sibling that lies between them is inside it.
    while above - below > 1:
        _add_to_sibling(tree, below, weight * (1 - below % 2))
        _add_to_sibling(tree, above, weight * (above % 2))
        below, above = below // 2, above // 2
    while below > 1:
        _add_to_sibling(tree, below, 0.0)
        _add_to_sibling(tree, above, 0.0)
        below, above = below // 2, above // 2


@kernel
def heaviest_weight(tree: np.ndarray) -> float:
    """The weight of the maximally covered point."""
    return tree[1, _HEAVIEST]


@kernel
def heaviest_leaf(tree: np.ndarray) -> int:
    """The maximally covered point."""
    v = 1
    while v < len(tree) // 2:
        v = 2 * v if tree[2 * v, _HEAVIEST] > tree[2 * v + 1, _HEAVIEST] else 2 * v + 1
    return v - len(tree) // 2 - 1


@kernel
def _add_to_sibling(tree: np.ndarray, v: int, weight: float) -> None:
    """Add `weight` to the sibling of `v`, and bring their parent up to date."""
    sibling, parent = v ^ 1, v // 2
    tree[sibling, _OWN] += weight
    tree[sibling, _HEAVIEST] += weight
    tree[parent, _HEAVIEST] = tree[parent, _OWN] + max(tree[v, _HEAVIEST], tree[sibling, _HEAVIEST])
