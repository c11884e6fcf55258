"""Keeps each shot on disk, so that a calibration that was cut short can go on."""

import contextlib
import hashlib
from collections.abc import Callable
from pathlib import Path

import numpy as np

from sharecam_ros.cameras.contract import Position
from sharecam_ros.cameras.measuring.features import Shot
from sharecam_ros.exceptions import InputError

__all__ = ["ShotJournal"]


class ShotJournal:
    """Calls `shoot` only for a position that is not in `folder` yet. No picture is stored.

    `camera` is any text that tells this camera from others.
    """

    def __init__(self, folder: Path, camera: str, shoot: Callable[[Position], Shot]) -> None:
        self.folder, self._camera, self._shoot = folder, camera, shoot

    def __len__(self) -> int:
        return len(self._files())

    def shoot(self, target: Position) -> Shot:
        key = "{} {:.5f} {:.5f} {:.5f}".format(self._camera, *target)
        path = self.folder / f"{hashlib.sha256(key.encode()).hexdigest()[:16]}.shot"
        # A damaged file fails in many ways. It is taken again, like one that is missing.
        with contextlib.suppress(Exception), np.load(path) as saved:
            return Shot(
                Position(*saved["position"].tolist()), saved["points"], saved["descriptors"]
            )
        shot = self._shoot(target)
        try:
            self.folder.mkdir(exist_ok=True)
            with path.open("wb") as file:
                np.savez(file, **shot._asdict())
        except OSError as error:
            raise InputError(f"cannot write in {self.folder}: {error.strerror}") from error
        return shot

    def discard(self) -> None:
        for path in self._files():
            path.unlink()
        with contextlib.suppress(OSError):
            self.folder.rmdir()

    def _files(self) -> list[Path]:
        return list(self.folder.glob("*.shot"))
