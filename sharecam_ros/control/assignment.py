"""Which camera takes which frame, so that heads do not swap places for nothing."""

import math
from functools import lru_cache
from itertools import permutations

import numpy as np
from numpy.typing import NDArray

from sharecam_ros.control.arbiter import CameraState
from sharecam_ros.control.basis import Basis, Frames
from sharecam_ros.control.keep_out import is_clear
from sharecam_ros.control.served import best_scores
from sharecam_ros.geometry import wrap
from sharecam_ros.solver import Camera, Frame

__all__ = ["without_needless_swaps"]

_MAX_TRIES = 6  # Each one scores every user.
_ALIKE = 0.5  # A camera that cannot show this much of a frame is not tried for it.
_WAKING = 1e3  # More than any move costs: an idle camera stays idle if the busy ones will do.


def without_needless_swaps(basis: Basis, frames: Frames, least_score: float) -> Frames:
    """Share the frames out again, for the least movement that still scores `least_score`."""
    count, zones = len(frames), basis.settings.zones
    costs = np.zeros((count, count))
    shown: dict[tuple[int, int], Frame] = {}
    for owner, frame in enumerate(frames):
        if frame is None:
            continue
        costs[:, owner] = math.inf
        for taker, camera in basis.serving.items():
            copy = shown[taker, owner] = camera.frame(*frame[:3])
            alike = best_scores(np.array([frame]), [copy], camera.period)[0] >= _ALIKE
            if alike and is_clear(copy, zones):
                costs[taker, owner] = _movement(basis.states[taker], camera, copy)

    orders = _orders(count)
    totals = costs[np.arange(count), orders].sum(axis=1)
    better = np.flatnonzero(totals < totals[0])
    for order in orders[better[totals[better].argsort(kind="stable")[:_MAX_TRIES]]].tolist():
        shared_out = tuple(map(shown.get, enumerate(order)))
        if basis.score(shared_out) >= least_score:
            return shared_out
    return frames


def _movement(state: CameraState, camera: Camera, frame: Frame) -> float:
    """The square of the distance, so that two short moves beat a long one past each other."""
    cost = 0.0 if state.crowd else _WAKING
    if not (pose := state.last_command):
        return cost
    pan = wrap(frame.pan - pose.pan) if camera.endless else frame.pan - pose.pan
    return cost + pan**2 + (frame.tilt - pose.tilt) ** 2 + (frame.width - pose.hfov) ** 2


@lru_cache(maxsize=1)
def _orders(count: int) -> NDArray[np.intp]:
    """Every permutation, the unchanged order first."""
    return np.array(list(permutations(range(count))))
