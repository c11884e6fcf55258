"""Method `slices`: the ε-approximation of section 3, from level sets and staircase chains."""

import math

import numpy as np

from sharecam_ros.solver.paper.coverage import Pattern, best_covered, refuse_large_pattern
from sharecam_ros.solver.problem import Found, Problem

__all__ = ["approximating_slices", "search", "slice_pattern"]

_TAIL = 50  # Definition 3.1 lets a user be ignored below ε / 50 of its peak.
_PEAKS = 9  # The peaks of the users that one frame touches add up to at most 9 optima.


def search(problem: Problem) -> Found:
    """Theorem 3.4's frame; or, given a number of slices, the frame of section 5's experiment."""
    if problem.slices is None:
        # Lemma 3.3: losing e above the tails, and at most 9e / 50 in them, adds up to ε.
        count, ratio = approximating_slices(problem.epsilon / (1 + _PEAKS / _TAIL))
        setting, advice = f"epsilon {problem.epsilon:g}", "raise epsilon"
    else:
        count = min(int(problem.slices), 10**9)
        ratio = _ratio_for(count)
        setting, advice = f"{problem.slices} slices", "take fewer slices"
    refuse_large_pattern(problem, setting, advice, cuts=count, rectangles=count * (count + 1) / 2)
    return best_covered(problem, slice_pattern(count, ratio))


def approximating_slices(epsilon: float) -> tuple[int, float]:
    """The number M and the ratio of slices that ε-approximate a user, as in definition 3.1.

    A rectangle lies between the level sets j and j + 2 and has the lower one's weight. So it is
    the ratio's square that may lose ε, and the paper's ratio of 1 + ε would lose about 2ε.
    """
    step = -math.log1p(-max(epsilon, 1e-12)) / 2  # Far smaller than the limits of work allow.
    return math.ceil(math.log(_TAIL / max(epsilon, 1e-12)) / step) + 2, math.exp(step)


def slice_pattern(count: int, ratio: float) -> Pattern:
    """Lemma 3.2, for `count` slices at the heights β_j, which rise by `ratio` up to 1.

    The level set γ_j is the hyperbola u * v = β_j. The chain P_j steps from γ_j to γ_(j+1) and
    back, so the coordinates of all its corners are among the heights themselves.
    """
    beta = ratio ** np.arange(1.0 - count, 1.0)
    weights = np.zeros((count, count))
    for j, rise in enumerate(np.diff(beta, prepend=0.0)):
        # Inside P_j the weight function rises from β_(j-1) to β_j. That region is the rectangles
        # of the chain's corners on γ_j, less their overlaps: those of its corners on γ_(j+1).
        on_lower, on_upper = np.arange(j, count), np.arange(j + 1, count)
        weights[on_lower, on_lower[::-1]] += rise
        weights[on_upper, on_upper[::-1]] -= rise
    ignored = ratio ** (2 - count)  # Wherever u * v is this high, the outermost chain is passed.
    return Pattern(beta, weights, (1 - _PEAKS * ignored) / ratio**2)


def _ratio_for(count: int) -> float:
    """The ratio 1 + ε for which the paper's M = log(50 / ε) / log(1 + ε) equals `count`."""
    low, high = 0.0, float(_TAIL)
    for _ in range(60):
        epsilon = (low + high) / 2
        if count * math.log1p(epsilon) < math.log(_TAIL / epsilon):
            low = epsilon
        else:
            high = epsilon
    return 1 + high
