"""Crowds that are hard on a solver, for tests and for benchmarks/hostile_inputs.py."""

import numpy as np

from sharecam_ros.solver import Camera

CAMERA = Camera(pan=(-100, 100), tilt=(-30, 90), width=(3, 47.5))


def _scattered(rng, n):
    return rng.uniform((-110, -40, 1, 1), (110, 100, 60, 45), (n, 4))


def _clustered(rng, n):
    rows = _scattered(rng, n)
    rows[:, :2] = rows[rng.integers(3, size=n), :2] + rng.normal(0, 8, (n, 2))
    return rows


def _tiling(_, n):
    side = int(np.ceil(np.sqrt(n)))
    row, column = np.divmod(np.arange(n), side)
    return np.column_stack([column - side / 2, row, np.ones(n), np.ones(n)]) * 90 / side


def _row(_, n):
    return np.column_stack([np.arange(n) * 200 / n - 100, [(0, 200 / n, 5)] * n])


def _crossed_strips(_, n):
    places, thickness = np.arange(n) // 2 * 200 / n, 200 / n
    upright = np.column_stack([places - 50, [(30, thickness, 100)] * n])
    level = np.column_stack([np.zeros(n), places - 20, [(100, thickness)] * n])
    return np.where(np.arange(n)[:, None] % 2, upright, level)


def _copies(rng, n):
    return _scattered(rng, 9)[rng.integers(9, size=n)]


KINDS = {
    "scattered": _scattered,
    "clustered": _clustered,
    "lattice": lambda rng, n: np.round(_scattered(rng, n) / 10) * 10,
    "tiling": _tiling,
    "row": _row,
    "crossed strips": _crossed_strips,
    "copies": _copies,
    "near copies": lambda rng, n: _copies(rng, n) + rng.uniform(0, 1e-7, (n, 4)),
    "slivers": lambda rng, n: (
        _scattered(rng, n) * np.where(rng.random((n, 1)) < 0.5, (1, 1, 1e-6, 1), (1, 1, 1, 1e-6))
    ),
    "specks": lambda rng, n: _scattered(rng, n) * (1, 1, 1e-4, 1e-4),
    "giants": lambda rng, n: _scattered(rng, n) * (1, 1, 20, 20),
    "nested": lambda rng, n: _scattered(rng, n) * (0, 0, 1, 1),
}


def awkward_crowd(kind, n, seed=0):
    """Rectangles (n, 4) of one of KINDS, in the unit of CAMERA."""
    return KINDS[kind](np.random.default_rng(seed), n)
