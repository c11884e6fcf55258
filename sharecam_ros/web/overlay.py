"""What the page draws over the panorama: a sample of the users' rectangles, and the heat map."""

import base64
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sharecam_ros.geometry import Limits
from sharecam_ros.solver import satisfaction_map
from sharecam_ros.web.protocol import degrees, encode
from sharecam_ros.web.solver_link import voter_name

__all__ = ["Overlay"]

_MAX_PEOPLE = 200  # Rectangles of each kind in one message.
_MAX_SYNTHETIC = 100
_HEAT_COLUMNS, _HEAT_ROWS = 100, 60


class Overlay(NamedTuple):
    """A few rectangles that stand for the whole crowd. The arrays have a row for each."""

    users: int
    synthetic_users: int
    rectangles: NDArray[np.float64]
    weights: NDArray[np.float64]
    sources: NDArray[np.uint32]
    user_ids: NDArray[np.uint64]
    synthetic: NDArray[np.bool_]

    @classmethod
    def of(cls, sample: Any) -> "Overlay":
        """Copy a CrowdSample. Raises ValueError if its arrays differ in length."""
        numbers = np.column_stack(
            [sample.pans, sample.tilts, sample.widths, sample.heights, sample.weights]
        ).astype(float)
        kinds = np.array([sample.sources, sample.user_ids, sample.synthetic], np.uint64)
        if len(numbers) != kinds.shape[1]:
            raise ValueError("its arrays differ in length")
        valid = np.isfinite(numbers).all(axis=1) & (numbers[:, 2:] >= 0).all(axis=1)
        sources, user_ids, synthetic = kinds[:, valid]
        rectangles, weights = numbers[valid, :4], numbers[valid, 4]
        users = sample.users, sample.synthetic_users
        return cls(*users, rectangles, weights, sources.astype(np.uint32), user_ids, synthetic > 0)

    @classmethod
    def of_own(cls, votes: np.ndarray, source_key: int) -> "Overlay":
        """Stand in for the solver's sample with the gateway's own array."""
        rows = np.column_stack([votes[name] for name in ("pan", "tilt", "width", "height")])
        sources, synthetic = np.full(len(rows), source_key, np.uint32), np.zeros(len(rows), bool)
        return cls(len(rows), 0, rows, votes["weight"], sources, votes["user_id"], synthetic)

    def crowd_message(self, source_key: int) -> str:
        """List the rectangles to draw. Those of this source carry their id, and all others 0."""
        ids = np.where(self.sources == source_key, self.user_ids, 0)
        return encode(
            "crowd",
            people_total=self.users - self.synthetic_users,
            synthetic_total=self.synthetic_users,
            people=self._rows(self._some(~self.synthetic, _MAX_PEOPLE), ids.tolist()),
            synthetic=self._rows(self._some(self.synthetic, _MAX_SYNTHETIC), ids.tolist()),
        )

    def named_rows(self) -> list[list[Any]]:
        """List the rectangles for an operator, each with the name by which it can be removed."""
        names = list(map(voter_name, self.sources.tolist(), self.user_ids.tolist()))
        return self._rows(np.arange(len(names)), names)

    def heat_message(self, limits: Limits, width: float) -> str:
        """Tell how well a frame of this width would serve the crowd, at each reachable centre."""
        pan, tilt = (limits.min_pan, limits.max_pan), (limits.min_tilt, limits.max_tilt)
        pans, tilts = np.linspace(*pan, _HEAT_COLUMNS), np.linspace(*tilt, _HEAT_ROWS)[::-1]
        size = width, width / limits.aspect_ratio
        heat = satisfaction_map(self.rectangles, pans, tilts, *size, self.weights, period=2 * np.pi)
        levels = np.round(heat / (heat.max() or 1.0) * 255).astype(np.uint8)
        return encode(
            "heat",
            pan=list(map(degrees, pan)),
            tilt=list(map(degrees, tilt)),
            columns=_HEAT_COLUMNS,
            rows=_HEAT_ROWS,
            values=base64.b64encode(levels.tobytes()).decode(),
        )

    def _some(self, among: NDArray[np.bool_], count: int) -> NDArray[np.intp]:
        """Choose rows: the first of every source, then the second of every source, and so on."""
        rows = np.flatnonzero(among)
        rows = rows[np.argsort(self.sources[rows], kind="stable")]
        rank = np.arange(len(rows)) - np.searchsorted(self.sources[rows], self.sources[rows])
        return rows[np.argsort(rank, kind="stable")[:count]]

    def _rows(self, rows: NDArray[np.intp], labels: list[Any]) -> list[list[Any]]:
        angles = np.degrees(self.rectangles[rows]).round(2).tolist()
        return [[*box, labels[row]] for box, row in zip(angles, rows, strict=True)]
