"""An oracle that shares nothing with the solver: every vertex of the paper's grid is scored."""

import numpy as np


def _shared(centres, sizes, at, size):
    """(users, places): the length of the intersection of two intervals."""
    offset = np.atleast_1d(at) - centres[:, None]
    half = sizes[:, None] / 2
    return np.maximum(np.minimum(half, offset + size / 2) - np.maximum(-half, offset - size / 2), 0)


def score_grid(rectangles, pans, tilts, width, height, weights=None, metric="iom"):
    """(pans, tilts): the weighted sum for a frame of one size at each centre."""
    x, y, w, h = np.asarray(rectangles, float).reshape(-1, 4).T
    weights = np.ones(len(x)) if weights is None else np.asarray(weights, float)
    across, up = _shared(x, w, pans, width), _shared(y, h, tilts, height)
    if metric == "iom":
        return (across * (weights / np.maximum(w * h, width * height))[:, None]).T @ up
    total = np.zeros((across.shape[1], up.shape[1]))
    for i in range(len(x)):
        shared = np.outer(across[i], up[i])
        total += weights[i] * shared / (w[i] * h[i] + width * height - shared)
    return total


def score(rectangles, frame, weights=None, metric="iom"):
    """The weighted sum at one frame (pan, tilt, width, height); 0 for None."""
    return 0.0 if frame is None else float(score_grid(rectangles, *frame, weights, metric)[0, 0])


def optimum(rectangles, camera, weights=None, metric="iom", widths=None):
    """The best sum over the camera's zoom levels, or over `widths`. Cubic in the users."""
    x, y, w, h = np.asarray(rectangles, float).reshape(-1, 4).T

    def lines(centres, sizes, size, limits):
        corners = [centres + (a * sizes + b * size) / 2 for a in (-1, 1) for b in (-1, 1)]
        return np.unique(np.clip(np.concatenate([limits, *corners]), *limits))

    best = 0.0
    for width in np.linspace(*camera.width, camera.zoom_levels) if widths is None else widths:
        height = width / camera.aspect
        pans, tilts = lines(x, w, width, camera.pan), lines(y, h, height, camera.tilt)
        best = max(best, score_grid(rectangles, pans, tilts, width, height, weights, metric).max())
    return float(best)
