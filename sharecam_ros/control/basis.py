"""Everything that the choice of the crowd's frames rests on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sharecam_ros.control.arbiter import CameraState
from sharecam_ros.control.served import best_scores
from sharecam_ros.control.settings import QUEUE, SolverSettings
from sharecam_ros.control.users import Users
from sharecam_ros.geometry import Pose
from sharecam_ros.solver import Camera, Frame

__all__ = ["Basis", "Frames"]

Frames = tuple[Frame | None, ...]
"""One for each camera. None: that camera has nobody to serve."""


@dataclass(frozen=True, eq=False)
class Basis:
    """The input of one solve. A DecisionRecord holds the same, so a solve can be made again."""

    settings: SolverSettings
    users: Users
    states: tuple[CameraState, ...]
    waits_ns: NDArray[np.int64] | None = None
    """How long each user has waited, with fairness or the queue."""
    holders: tuple[int | None, ...] = ()
    """With the queue: for each camera, the row of the user whose slot goes on."""
    may_keep: bool = False
    """Whether the last frames were chosen on the same terms, and so are still allowed."""

    @cached_property
    def cameras(self) -> tuple[Camera, ...]:
        """Each camera's limits."""
        return tuple(state.camera(self.settings) for state in self.states)

    @cached_property
    def serving(self) -> dict[int, Camera]:
        """The cameras that take part, by index. The others cover for one that has dropped out.

        Of several, a camera that an operator has can show only its present frame.
        """
        serving = {}
        for index, (state, camera) in enumerate(zip(self.states, self.cameras, strict=True)):
            if state.available and not state.with_operator:
                serving[index] = camera
            elif state.available and (pose := state.override or state.last_command):
                pan, tilt, width, _ = camera.frame(*pose)
                serving[index] = replace(
                    camera, pan=(pan, pan), tilt=(tilt, tilt), width=(width, width)
                )
        return serving if serving and len(self.states) > 1 else dict(enumerate(self.cameras))

    @cached_property
    def last_frames(self) -> Frames:
        """The frames that the serving cameras were given last."""
        return self.frames_at(
            [state.crowd if i in self.serving else None for i, state in enumerate(self.states)]
        )

    @property
    def boosted(self) -> bool:
        """Whether fairness changes the weights."""
        return self.waits_ns is not None and self.settings.method != QUEUE

    @cached_property
    def weights(self) -> NDArray[np.float64]:
        """The users' weights, as fairness has raised them."""
        if self.waits_ns is None or not self.boosted:
            return self.users.weights
        return self.users.weights * (1 + self.settings.fairness * (self.waits_ns / 1e9))

    def frames_at(self, poses: Sequence[Pose | None]) -> Frames:
        """Return what each camera shows at its pose."""
        return tuple(
            Frame(*pose, pose.hfov / camera.aspect) if pose else None
            for pose, camera in zip(poses, self.cameras, strict=True)
        )

    def scores(self, frames: Frames) -> NDArray[np.float64]:
        """Return each user's score with these frames."""
        period, metric = self.states[0].period, self.settings.metric
        return best_scores(self.users.rectangles, frames, period, metric)

    def score(self, frames: Frames) -> float:
        """Return the sum that the solver maximises."""
        return float((self.scores(frames) * self.weights).sum())
