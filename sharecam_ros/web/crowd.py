"""Everyone's rectangles, thinned out so that showing a million costs the same as a thousand."""

import base64
from dataclasses import dataclass

import numpy as np

from sharecam_ros.control.rectangle_array import RectangleArray
from sharecam_ros.solver import Camera, Frame, satisfaction_map
from sharecam_ros.web.protocol import degrees, encode

__all__ = ["MAX_PEOPLE", "MAX_SYNTHETIC", "Crowd", "Sample", "crowd_message", "heat_message"]

MAX_PEOPLE = 200  # Rectangles of each kind in one message.
MAX_SYNTHETIC = 100
_SAMPLE_SIZE = 2000
_MAX_SOURCES = 1000
_HEAT_COLUMNS, _HEAT_ROWS = 100, 60
_ABSURD = 1e12  # No angle or weight is this large, and sums of smaller ones stay finite.
_GEOMETRY = ("pan", "tilt", "width", "height")


@dataclass(frozen=True)
class Sample:
    """A few valid rectangles that stand for all `users` of one source."""

    source: str
    lifetime_ns: int
    users: int
    rectangles: np.ndarray

    @classmethod
    def of(cls, array: RectangleArray) -> "Sample":
        """Copy a bounded part of the array, without reading or keeping the rest."""
        taken = _evenly(array.rectangles, _SAMPLE_SIZE)[::-1]  # Of a repeated id, the last wins.
        kept = taken[np.unique(taken["user_id"], return_index=True)[1]]
        valid = (kept["width"] > 0) & (kept["height"] >= 0) & (kept["weight"] > 0)
        for name in (*_GEOMETRY, "weight"):
            valid &= np.abs(kept[name]) < _ABSURD
        kept = kept[valid]
        users = round(len(array.rectangles) * len(kept) / max(len(taken), 1))
        return cls(array.source, array.lifetime_ns, users, kept)

    @property
    def synthetic(self) -> bool:
        return self.source.startswith("synthetic")


class Crowd:
    """The newest sample of every other source, until it expires."""

    def __init__(self) -> None:
        self._samples: dict[str, tuple[int, Sample]] = {}

    def update(self, sample: Sample, now_ns: int) -> None:
        if not sample.users:
            self._samples.pop(sample.source, None)
        elif sample.source in self._samples or len(self._samples) < _MAX_SOURCES:
            self._samples[sample.source] = (now_ns, sample)

    def samples(self, now_ns: int) -> list[Sample]:
        for source, (arrived_ns, sample) in list(self._samples.items()):
            clock_went_back = now_ns < arrived_ns
            if clock_went_back or 0 < sample.lifetime_ns <= now_ns - arrived_ns:
                del self._samples[source]
        return [sample for _, sample in self._samples.values()]


def crowd_message(own: Sample, others: list[Sample], camera: Camera) -> str:
    """The rectangles to draw. Those of our own visitors carry their id, and all others 0."""
    people = [own, *(sample for sample in others if not sample.synthetic)]
    synthetic = [sample for sample in others if sample.synthetic]

    def rows(samples: list[Sample], limit: int) -> list[list[float]]:
        listed = []
        for sample, part in _shares(samples, limit):
            angles = np.degrees(_geometry(part, camera)).round(2).tolist()
            ids = part["user_id"].tolist() if sample is own else [0] * len(part)
            listed += [[*row, user_id] for row, user_id in zip(angles, ids, strict=True)]
        return listed[:limit]

    return encode(
        "crowd",
        people_total=sum(sample.users for sample in people),
        synthetic_total=sum(sample.users for sample in synthetic),
        people=rows(people, MAX_PEOPLE),
        synthetic=rows(synthetic, MAX_SYNTHETIC),
    )


def heat_message(samples: list[Sample], camera: Camera, frame: Frame | None) -> str:
    """How well a frame of the present size would serve the crowd, at each reachable centre."""
    width = frame.width if frame else camera.width[1]
    heat: np.ndarray = np.zeros((_HEAT_ROWS, _HEAT_COLUMNS))
    if shares := _shares(samples, _SAMPLE_SIZE):
        heat = satisfaction_map(
            np.concatenate([_geometry(part, camera) for _, part in shares]),
            np.linspace(*camera.pan, _HEAT_COLUMNS),
            np.linspace(*camera.tilt, _HEAT_ROWS)[::-1],
            width,
            width / camera.aspect,
            np.concatenate([part["weight"] * (s.users / len(part)) for s, part in shares]),
            "iom",
        )
    levels = np.round(heat / (heat.max() or 1.0) * 255).astype(np.uint8)
    return encode(
        "heat",
        pan=[degrees(angle) for angle in camera.pan],
        tilt=[degrees(angle) for angle in camera.tilt],
        columns=_HEAT_COLUMNS,
        rows=_HEAT_ROWS,
        values=base64.b64encode(levels.tobytes()).decode(),
    )


def _shares(samples: list[Sample], budget: int) -> list[tuple[Sample, np.ndarray]]:
    """Split a budget of rectangles evenly. What a small source leaves goes to the larger."""
    waiting = sorted((s for s in samples if s.users), key=lambda s: len(s.rectangles))
    shares = []
    for index, sample in enumerate(waiting):
        count = max(1, budget // (len(waiting) - index))
        # Choosing by a hash of the id keeps the same users on show while others come and go.
        order = np.argsort(sample.rectangles["user_id"] * np.uint64(0x9E3779B97F4A7C15))
        shares.append((sample, sample.rectangles[order[:count]]))
        budget -= min(count, len(order))
    return shares


def _evenly(rectangles: np.ndarray, count: int) -> np.ndarray:
    if len(rectangles) <= count:
        return rectangles
    # Steps of the golden ratio spread evenly, and unlike a stride never fall in with a pattern.
    places = np.sort(np.arange(count) * 0.6180339887498949 % 1.0)
    return rectangles[np.unique((places * len(rectangles)).astype(np.intp))]


def _geometry(rectangles: np.ndarray, camera: Camera) -> np.ndarray:
    pan, tilt, width, height = (rectangles[name] for name in _GEOMETRY)
    return np.column_stack([pan, tilt, width, np.where(height > 0, height, width / camera.aspect)])
