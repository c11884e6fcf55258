"""Solves for a large crowd of which most stands still."""

import math
from collections.abc import Hashable, Mapping

from sharecam_ros.solver import exact
from sharecam_ros.solver.branch.box import Box
from sharecam_ros.solver.branch.search import Search
from sharecam_ros.solver.camera import Camera, Frame
from sharecam_ros.solver.circle import unroll
from sharecam_ros.solver.crowd import Crowd
from sharecam_ros.solver.flat_top import is_level
from sharecam_ros.solver.live.memory import LiveReader
from sharecam_ros.solver.methods import Options
from sharecam_ros.solver.pipeline import is_usual_unit, result_of, searched_camera
from sharecam_ros.solver.problem import Found
from sharecam_ros.solver.result import Result
from sharecam_ros.solver.survey import ORDINARY, Survey, survey

__all__ = ["StandingCrowd"]

_PATIENCE_SECONDS = 2.0  # With no limit set, a crowd that takes longer is solved from cold.


class StandingCrowd:
    """The search of `exact`, through a reader that remembers, starting from the last frame."""

    def __init__(self, camera: Camera, options: Options) -> None:
        self._camera = camera = searched_camera(camera, options)
        goal = exact.goal_of(camera, options.method, options.metric, options.epsilon, options.zones)
        self._reader = LiveReader(goal, Box(*camera.pan, *camera.tilt, *camera.width))
        self._seen: Survey | None = None  # Of everyone who has ever been in the crowd.
        self._frame: Frame | None = None

    @property
    def usable(self) -> bool:
        """False once there were numbers that only a solve from cold can rescale."""
        return is_usual_unit(self._camera) and (self._seen is None or self._seen.ordinary)

    def solve(self, changes: Mapping[Hashable, Crowd], options: Options) -> Result | Found | None:
        """The result; or an answer that is yet to be centred on a flat top; or None, if it is
        better to solve from cold."""
        camera, reader, zones = self._camera, self._reader, options.zones
        if camera.period is not None:
            changes = {name: unroll(crowd, camera) for name, crowd in changes.items()}
            zones = unroll(Crowd.of(zones, None), camera).rectangles
        goal = reader.goal._replace(zones=zones)
        newcomers = survey(reader.next_round(goal, changes), camera)
        self._seen = self._seen.plus(newcomers) if self._seen else newcomers
        if not self.usable or self._seen.servable == 0:
            return None

        work = Search.of(reader, exact.box_of(camera, self._seen, goal))
        if self._frame:
            work.offer(reader, *self._frame[:3])
        limited = options.max_seconds < math.inf
        done = work.run(options.max_seconds if limited else _PATIENCE_SECONDS)
        answer = exact.answer_of(work, camera)
        if answer.frame is None or work.best.value < 1 / ORDINARY or not (done or limited):
            return None
        self._frame = frame = answer.frame
        score, *beside = reader.probe(frame)
        if any(is_level(score, other) for other in beside):
            return answer
        weight = float(reader.crowd.weights.sum()) if answer.cut_short else math.inf
        return result_of(answer, frame, score, weight)

    def score(self, frame: Frame) -> float | None:
        """The sum at a frame, or None if it is not among those searched."""
        return self._reader.score(frame) if frame == self._camera.frame(*frame[:3]) else None
