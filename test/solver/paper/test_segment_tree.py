"""The segment tree agrees with a plain array."""

import numpy as np
import pytest

from sharecam_ros.solver.paper import segment_tree


@pytest.mark.parametrize("leaves", [1, 2, 3, 6, 7, 8, 62, 63, 200])
def test_tracks_the_maximally_covered_point(leaves):
    rng = np.random.default_rng(leaves)
    tree, cover, present = segment_tree.new_tree(leaves), np.zeros(leaves), []
    for _ in range(300):
        if len(present) > 1 and rng.random() < 0.45:
            first, last, weight = present.pop(rng.integers(len(present)))
            weight = -weight
        else:
            first, last = np.sort(rng.integers(leaves, size=2))
            weight = float(rng.integers(1, 9))
            present.append((first, last, weight))
        segment_tree.add_interval(tree, first, last, weight)
        cover[first : last + 1] += weight
        assert segment_tree.heaviest_weight(tree) == cover.max()
        assert cover[segment_tree.heaviest_leaf(tree)] == cover.max()
