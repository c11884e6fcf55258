"""Synthetic users: the random workload of the paper's section 5, and a crowd that wanders."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from sharecam_ros.exceptions import InputError, WorkLimitError

if TYPE_CHECKING:
    from sharecam_ros.solver import Camera

__all__ = ["MAX_USERS", "MovingCrowd", "paper_workload"]

MAX_USERS = 10_000_000

# The paper fixes the four seed points. It leaves the rest open, so these are our choices.
_SEED_POINTS = 4
_STRAY_SHARE = 0.1
_SPREAD = 1 / 16  # Standard deviation around a seed point, as a share of each axis's range.

_GROUPS = 3
_TURN_SEC = 7.0  # How long each group of a moving crowd is the most closely gathered.


def paper_workload(n: int, seed: int, camera: Camera) -> np.ndarray:
    """Return `n` rows of pan, tilt, width and height, in the camera's unit.

    Nine users in ten are spread normally around one of four random points, and the others
    uniformly over the camera's range. Widths are uniform over the camera's widths.
    """
    rng = _generator(n, seed)
    low, span = _reach(camera)
    places = rng.random((_SEED_POINTS, 2))[rng.integers(_SEED_POINTS, size=n)]
    places += rng.normal(0.0, _SPREAD, (n, 2))
    strays = rng.random(n) < _STRAY_SHARE
    places[strays] = rng.random((np.count_nonzero(strays), 2))
    return _rectangles(low + span * places, rng.uniform(*camera.width, n), camera)


class MovingCrowd:
    """Users who drift in three groups. The groups gather in turn, so the best frame moves on."""

    def __init__(self, n: int, seed: int, camera: Camera) -> None:
        rng = _generator(n, seed)
        self._camera = camera
        self._group = np.arange(n) % _GROUPS
        self._group_rates = 2 * np.pi / rng.uniform(60.0, 120.0, (_GROUPS, 2))
        self._group_phases = rng.uniform(0.0, 2 * np.pi, (_GROUPS, 2))
        self._radii = np.sqrt(rng.uniform(0.1, 1.0, n))
        self._rates = rng.choice([-1.0, 1.0], n) * 2 * np.pi / rng.uniform(20.0, 40.0, n)
        self._phases = rng.uniform(0.0, 2 * np.pi, n)
        narrowest, widest = camera.width
        zooms = rng.uniform(0.3, 0.6, _GROUPS)[self._group] * rng.uniform(0.85, 1.15, n)
        self._widths = narrowest + (widest - narrowest) * zooms

    def at(self, time_sec: float) -> np.ndarray:
        """Return every user's pan, tilt, width and height at that time. Rows keep their users."""
        groups = np.arange(_GROUPS)
        sway = np.sin(self._group_rates * time_sec + self._group_phases)
        # Each group keeps to its own third of the pan range.
        homes = np.column_stack([(groups + 0.5) / _GROUPS, np.full(_GROUPS, 0.35)])
        centres = homes + sway * (0.08, 0.12)
        scatter = np.abs(np.sin(np.pi * (time_sec / _TURN_SEC - groups) / _GROUPS))

        angles = self._rates * time_sec + self._phases
        distances = self._radii * self._widths * (0.05 + 0.7 * scatter[self._group] ** 2)
        offsets = np.column_stack([np.cos(angles), np.sin(angles) / self._camera.aspect])
        low, span = _reach(self._camera)
        places = low + span * centres[self._group] + distances[:, None] * offsets
        return _rectangles(np.clip(places, low, low + span), self._widths, self._camera)


def _generator(n: int, seed: int) -> np.random.Generator:
    if n < 0:
        raise InputError(f"the number of users must not be negative, got {n}")
    if n > MAX_USERS:
        raise WorkLimitError(f"at most {MAX_USERS:,} users can be generated, got {n:,}")
    if seed < 0:
        raise InputError(f"the seed must not be negative, got {seed}")
    return np.random.default_rng(seed)


def _reach(camera: Camera) -> tuple[np.ndarray, np.ndarray]:
    """The lowest pan and tilt, and the length of each range."""
    low, high = np.transpose([camera.pan, camera.tilt])
    return low, high - low


def _rectangles(centres: np.ndarray, widths: np.ndarray, camera: Camera) -> np.ndarray:
    return np.column_stack([centres, widths, widths / camera.aspect])
