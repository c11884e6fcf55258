"""An oracle that shares nothing with the solver: every vertex of the paper's grid is scored."""

import numpy as np


def _shared(centres, sizes, at, size):
    """(users, places): the length of the intersection of two intervals."""
    offset = np.atleast_1d(at) - centres[:, None]
    half = sizes[:, None] / 2
    return np.maximum(np.minimum(half, offset + size / 2) - np.maximum(-half, offset - size / 2), 0)


def _turns(pans, period):
    """The pans, and on a circle the same directions for some turns each way."""
    return [pans] if period is None else [pans % period + k * period for k in range(-4, 4)]


def score_grid(rectangles, pans, tilts, width, height, weights=None, metric="iom", period=None):
    """(pans, tilts): the weighted sum for a frame of one size at each centre."""
    x, y, w, h = np.asarray(rectangles, float).reshape(-1, 4).T
    weights = np.ones(len(x)) if weights is None else np.asarray(weights, float)
    w = np.minimum(w, period or np.inf)
    across = sum(_shared(turn, w, pans, width) for turn in _turns(x, period))
    up = _shared(y, h, tilts, height)
    if metric == "iom":
        return (across * (weights / np.maximum(w * h, width * height))[:, None]).T @ up
    total = np.zeros((across.shape[1], up.shape[1]))
    for i in range(len(x)):
        shared = np.outer(across[i], up[i])
        total += weights[i] * shared / (w[i] * h[i] + width * height - shared)
    return total


def score(rectangles, frame, weights=None, metric="iom", period=None):
    """The weighted sum at one frame (pan, tilt, width, height); 0 for None."""
    if frame is None:
        return 0.0
    return float(score_grid(rectangles, *frame, weights, metric, period)[0, 0])


def overlaps_zone(zones, pans, tilts, width, height, period=None, margin=1e-12):
    """(pans, tilts): whether a frame overlaps some zone by more than rounding."""
    x, y, w, h = np.asarray(zones, float).reshape(-1, 4).T[:, :, None]
    across = np.any([abs(t - pans) < (w + width) / 2 - margin for t in _turns(x, period)], axis=0)
    return across.T @ (abs(y - tilts) < (h + height) / 2 - margin)


def optimum(rectangles, camera, weights=None, metric="iom", widths=None, zones=()):
    """The best sum over the camera's zoom levels, or over `widths`. Cubic in the users."""
    x, y, w, h = np.vstack([np.reshape(rectangles, (-1, 4)), np.reshape(zones, (-1, 4))]).T
    period, turns = camera.period, _turns(x, camera.period)
    x, w = np.concatenate(turns), np.tile(np.minimum(w, period or np.inf), len(turns))

    def lines(centres, sizes, size, limits):
        corners = [centres + (a * sizes + b * size) / 2 for a in (-1, 1) for b in (-1, 1)]
        return np.unique(np.clip(np.concatenate([limits, *corners]), *limits))

    best = 0.0
    for width in np.linspace(*camera.width, camera.zoom_levels) if widths is None else widths:
        height = width / camera.aspect
        pans, tilts = lines(x, w, width, camera.pan), lines(y, h, height, camera.tilt)
        scores = score_grid(rectangles, pans, tilts, width, height, weights, metric, period)
        scores[overlaps_zone(zones, pans, tilts, width, height, period)] = 0
        best = max(best, scores.max())
    return float(best)
