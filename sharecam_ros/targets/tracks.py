"""The things that a detector has seen, also after they have left the picture. No I/O."""

import itertools
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sharecam_ros.exceptions import InputError
from sharecam_ros.solver import Camera
from sharecam_ros.targets.head_history import PictureGeometry
from sharecam_ros.targets.settings import TargetSettings

__all__ = ["MAX_TARGETS", "Detection", "Track", "Tracks", "rectangles_around", "rectangles_towards"]

MAX_TARGETS = 1000
_MISSED_SEC = 0.7  # A detector may overlook something for this long.
_LEAST_GATE_RAD = 0.05  # A detection with no id is matched within its size, or within this.
_EDGE_PX = 3.0


class Detection(NamedTuple):
    """A box in a picture: its centre and size, in pixels."""

    u: float
    v: float
    width: float
    height: float
    class_id: str = ""
    score: float = 1.0
    track_id: str = ""


@dataclass
class Track:
    """One thing. Its size is in radians."""

    user_id: int
    track_id: str
    class_id: str
    direction: NDArray[np.float64]
    width: float
    height: float
    heard_sec: float = 0.0
    missed_since_sec: float = math.inf
    """Since when the pictures have shown its place without it."""


class Tracks:
    """Gives each thing a lasting `user_id`: by the detector's own id, or else by nearness."""

    def __init__(self) -> None:
        self._tracks: dict[int, Track] = {}
        self._user_ids = itertools.count(MAX_TARGETS)  # Those below are the poses'.

    def see(
        self,
        detections: Sequence[Detection],
        shot: PictureGeometry,
        now_sec: float,
        settings: TargetSettings,
    ) -> None:
        """Take all that was found in a picture. A bad box raises InputError, after the others."""
        sound = [d for d in detections if all(map(math.isfinite, d[:4])) and min(d[2:4]) >= 0]
        boxes = [
            box
            for box in sound
            if box.score >= settings.min_score and settings.weight_of(box.class_id)
        ]
        seen = [_placed(box, shot) for box in boxes]
        for box, new, old in zip(boxes, seen, self._match(seen), strict=True):
            new.user_id, new.heard_sec = old.user_id if old else next(self._user_ids), now_sec
            # A box at the picture's edge is cut off, and would ask for a closer view each time.
            if old and min(box.u, shot.size[0] - box.u) < box.width / 2 + _EDGE_PX:
                new.width = max(new.width, old.width)
            if old and min(box.v, shot.size[1] - box.v) < box.height / 2 + _EDGE_PX:
                new.height = max(new.height, old.height)
            self._tracks.pop(new.user_id, None)
            self._tracks[new.user_id] = new  # The longest unseen come first.
        present = {track.user_id for track in seen}
        for track in [track for track in self._tracks.values() if track.user_id not in present]:
            # With twice its size as a margin: near an edge it may have walked out.
            if shot.shows(track.direction, 2 * track.width, track.height):
                track.missed_since_sec = min(track.missed_since_sec, shot.time_sec)
            else:
                track.missed_since_sec = math.inf
            missed_sec = shot.time_sec - track.missed_since_sec
            if missed_sec > _MISSED_SEC or len(self._tracks) > MAX_TARGETS:
                del self._tracks[track.user_id]
        if len(sound) < len(detections):
            raise InputError("a box that is not finite, or has a negative size")

    def remembered(self, now_sec: float, settings: TargetSettings) -> list[Track]:
        """Return the tracks that count now, and forget the others."""
        self._tracks = {
            user_id: track
            for user_id, track in self._tracks.items()
            if now_sec - track.heard_sec < settings.memory and settings.weight_of(track.class_id)
        }
        return list(self._tracks.values())

    def _match(self, seen: list[Track]) -> list[Track | None]:
        """Return the earlier track of each. Without ids, the nearest pairs are taken first.

        An id that several share names nothing: some detectors put the class there, or -1.
        """
        known = self._tracks.values()
        counts = Counter(t.track_id for t in seen) | Counter(t.track_id for t in known)
        named = {t.track_id: t for t in known if t.track_id and counts[t.track_id] == 1}
        matches = [named.get(track.track_id) for track in seen]
        unnamed = [track for track in known if track.track_id not in named]
        if not (seen and unnamed):
            return matches
        new, old = (np.array([track.direction for track in group]) for group in (seen, unnamed))
        angles = np.arccos(np.clip(new @ old.T, -1, 1))
        gates = [max(track.width, track.height, _LEAST_GATE_RAD) for track in unnamed]
        pairs, taken = np.argwhere(angles < gates), set()
        for row, column in pairs[np.argsort(angles[tuple(pairs.T)], kind="stable")].tolist():
            track, earlier = seen[row], unnamed[column]
            alike = (track.class_id, track.track_id) == (earlier.class_id, earlier.track_id)
            if alike and not (matches[row] or column in taken):
                matches[row] = earlier
                taken.add(column)
        return matches


def rectangles_around(
    tracks: Sequence[Track], rotation: NDArray[np.float64], camera: Camera, scale: float
) -> NDArray[np.float64]:
    """Return the view that each track asks for. `rotation` leads to the head's base frame."""
    # The camera's own shape is asked for, or the best frame would cut a tall target's ends off.
    sizes = np.array([max(track.width, track.height * camera.aspect) for track in tracks])
    directions = np.array([track.direction for track in tracks]) @ rotation.T
    return rectangles_towards(directions, np.clip(scale * sizes, *camera.width))


def rectangles_towards(points: NDArray[np.float64], widths: NDArray) -> NDArray[np.float64]:
    """Return pan, tilt, width and a height of 0 for rows of x forward, y left and z up."""
    x, y, z = points.reshape(-1, 3).T
    return np.column_stack([np.arctan2(-y, x), np.arctan2(z, np.hypot(x, y)), widths, 0 * x])


def _placed(box: Detection, shot: PictureGeometry) -> Track:
    def span(across: float, down: float) -> float:
        start, end = (shot.direction(box.u + s * across, box.v + s * down) for s in (-0.5, 0.5))
        return 2 * math.asin(min(math.dist(start, end) / 2, 1.0))

    size = span(box.width, 0), span(0, box.height)
    return Track(0, box.track_id, box.class_id, shot.direction(box.u, box.v), *size)
