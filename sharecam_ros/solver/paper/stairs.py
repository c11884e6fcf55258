"""Method `stairs`: section 3's sweep on O(1/ε²) rectangles a user, as remark 3.5 suggests.

Both of a user's trapezoids are rounded down to K equal steps. That can be far off in proportion
where the user is low, but at any frame the errors add up to at most 6/K of the optimum.
docs/algorithms.md has the proof.
"""

import math

import numpy as np

from sharecam_ros.solver.paper.coverage import Pattern, best_covered, refuse_large_pattern
from sharecam_ros.solver.problem import Found, Problem

__all__ = ["search", "stair_pattern"]

_LOSS = 6  # Three optima for each axis, over K.


def search(problem: Problem) -> Found:
    """A frame with at least 1 - ε of the optimum over the zoom levels."""
    steps = math.ceil(_LOSS / max(problem.epsilon, 1e-12))  # The floor only prevents an overflow.
    setting = f"epsilon {problem.epsilon:g}"
    refuse_large_pattern(problem, setting, "raise epsilon", cuts=steps, rectangles=steps**2)
    return best_covered(problem, stair_pattern(steps))


def stair_pattern(steps: int) -> Pattern:
    """K² rectangles of equal weight, which add up to ⌊Ku⌋ * ⌊Kv⌋ / K²."""
    cuts = np.arange(1, steps + 1) / steps
    return Pattern(cuts, np.full((steps, steps), 1 / steps**2), 1 - _LOSS / steps)
