"""All that the solver node decides, so that a live run and a replay share it."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from sharecam_ros.control.arbiter import Arbiter, CameraCommand, CameraState
from sharecam_ros.control.limits import check_head_limits
from sharecam_ros.control.planner import Decision, Planner
from sharecam_ros.control.rectangle_array import RectangleArray
from sharecam_ros.control.settings import SolverSettings, nanoseconds
from sharecam_ros.control.sources import Sources
from sharecam_ros.geometry import Limits, Pose

__all__ = ["Controller", "Round", "Step"]

_FIRST_TICK_NS = nanoseconds(1)  # How far a player's first /clock can be from its first message.


class Round(NamedTuple):
    """A solve that is due, with all that it needs."""

    planner: Planner
    arrays: Mapping[str, RectangleArray]
    settings: SolverSettings
    states: tuple[CameraState, ...]
    now_ns: int

    def run(self) -> Decision:
        """The slow part. The controller may take input meanwhile, but begin no other round."""
        return self.planner.decide(self.arrays, self.settings, self.states, self.now_ns)


class Step(NamedTuple):
    """What a controller with one camera did at one instant."""

    decision: Decision | None
    command: Pose | None


class Controller:
    """Give it each input, then call `decide` and `commands`, and again at `next_due_ns()`.

    Time is in nanoseconds on any one clock. If it goes back, all sources and history are
    forgotten. A caller that solves on another thread uses `begin` and `finish` in place of
    `decide`. A `camera` is an index into the settings' `cameras`.

    Args:
        settings: The parameters. `configure` can change all of them but `cameras`.
        period: None measures pan along a line, as the nodes that publish no DecisionRecord did.
        live: Whether a solve for a large crowd may build on the one before.
    """

    def __init__(
        self, settings: SolverSettings, period: float | None = math.tau, live: bool = True
    ) -> None:
        self.settings, self._live = settings, live
        self._now_ns: int | None = None
        self._arbiters = [Arbiter(CameraState(name, period)) for name in settings.cameras or [""]]
        self._forget()
        self._changed = False

    def _forget(self) -> None:
        self._sources, self._planner = Sources(), Planner(self._live)
        self._arbiters = [
            Arbiter(CameraState(s.name, s.period, s.head_limits)) for s in self.states
        ]
        self._arrived_this_tick: dict[str, RectangleArray] = {}
        self._begun_ns: int | None = None
        self._turn_end_ns: int | None = None
        self._solved_cameras = self._cameras()
        self._changed = True
        self._heard = False

    @property
    def states(self) -> tuple[CameraState, ...]:
        """Each camera's state."""
        return tuple(arbiter.state for arbiter in self._arbiters)

    @property
    def in_control(self) -> str:
        """Who has the first camera: override, hold, crowd or nobody."""
        return self._arbiters[0].state.in_control

    @property
    def sources(self) -> int:
        """How many sources have an array in force."""
        return len(self._sources.arrays)

    def configure(self, settings: SolverSettings) -> None:
        """Take new settings. The solve that follows does not wait for `max_rate`."""
        self.settings, self._changed, self._begun_ns = settings, True, None

    def receive(self, array: RectangleArray, now_ns: int) -> None:
        """Take a source's array. Raises InputError for one that is past a limit."""
        self._set_time(now_ns)
        self._sources.update(array, now_ns)
        if array.source in self._sources.arrays:
            self._arrived_this_tick[array.source] = array
        else:
            self._arrived_this_tick.pop(array.source, None)
        self._changed = self._heard = True

    def override(self, pose: Pose, now_ns: int, camera: int = 0) -> None:
        """Take an operator's pose. Raises InputError for one that is not finite."""
        self._advance(now_ns)
        self._arbiters[camera].override(pose, now_ns)

    def hold(self, held: bool, now_ns: int, camera: int = 0) -> None:
        """Keep the crowd from moving a camera, or let it again."""
        self._set_time(now_ns)
        self._arbiters[camera].update(hold=held)

    def head_limits(self, limits: Limits, now_ns: int, camera: int = 0) -> None:
        """Take what a head can reach. Raises InputError if no head can have these limits."""
        check_head_limits(limits)
        self._set_time(now_ns)
        self._arbiters[camera].update(head_limits=limits)

    def report(self, ready: bool, now_ns: int, camera: int = 0) -> None:
        """Take a driver's `ptz_state.ready`. It matters only among several cameras."""
        self._set_time(now_ns)
        self._arbiters[camera].report(ready, now_ns)

    def next_due_ns(self) -> int | None:
        """Return when there is next something to do without new input."""
        times = [self._next_solve_ns() if self._outdated() else self._turn_end_ns]
        times += [self._sources.next_expiry_ns()]
        times += [arbiter.next_due_ns(self.settings) for arbiter in self._arbiters]
        return min((time for time in times if time is not None), default=None)

    def decide(self, now_ns: int) -> Decision | None:
        """Solve, if that is due."""
        if not (due := self.begin(now_ns)):
            return None
        decision = due.run()
        self.finish(due, decision)
        return decision

    def begin(self, now_ns: int, ignore_rate: bool = False) -> Round | None:
        """Return the round that is due, if any. A paused clock needs `ignore_rate`."""
        self._advance(now_ns)
        if not self._outdated() or (now_ns < self._next_solve_ns() and not ignore_rate):
            return None
        self._changed, self._turn_end_ns, self._solved_cameras = False, None, self._cameras()
        # After a clock reset, do not rate-limit the first array, so every loop of a bag is alike.
        self._begun_ns = now_ns if self._heard else None
        return Round(self._planner, dict(self._sources.arrays), self.settings, self.states, now_ns)

    def finish(self, finished: Round, decision: Decision) -> bool:
        """Take a round's decision. Return False if the clock has gone back, which voids it."""
        if finished.planner is not self._planner:
            return False
        self._turn_end_ns = decision.review_ns
        for arbiter, pose in zip(self._arbiters, decision.poses, strict=True):
            arbiter.update(crowd=pose)
        return True

    def commands(self, now_ns: int, stamp_ns: int | None = None) -> list[CameraCommand]:
        """Return a command for each camera that should move. The default stamp is `now_ns`."""
        self._advance(now_ns)
        commands = []
        for camera, arbiter in enumerate(self._arbiters):
            state = arbiter.state
            if pose := arbiter.take_command(
                self.settings, now_ns if stamp_ns is None else stamp_ns
            ):
                commands.append(CameraCommand(camera, pose, state, self.settings))
        return commands

    def command(self, now_ns: int) -> Pose | None:
        """`commands`, for a controller with one camera."""
        return next((command.pose for command in self.commands(now_ns)), None)

    def step(self, now_ns: int) -> Step:
        """`decide` and `command` in one."""
        return Step(self.decide(now_ns), self.command(now_ns))

    def _cameras(self) -> list[object]:
        """All of the cameras' states that a solve depends on."""
        if len(self._arbiters) == 1:
            return [self._arbiters[0].state.head_limits]
        return [(s.head_limits, s.available, s.hold, s.override) for s in self.states]

    def _outdated(self) -> bool:
        return self._changed or self._cameras() != self._solved_cameras

    def _next_solve_ns(self) -> int:
        if self._begun_ns is None:
            return self._now_ns or 0
        return self._begun_ns + nanoseconds(1 / self.settings.max_rate)

    def _advance(self, now_ns: int) -> None:
        self._set_time(now_ns)
        if self._sources.expire(now_ns):
            self._changed = True
        if self._turn_end_ns is not None and now_ns >= self._turn_end_ns:
            self._changed = True
        for arbiter in self._arbiters:
            arbiter.advance(self.settings, now_ns)

    def _set_time(self, now_ns: int) -> None:
        before_ns, self._now_ns = self._now_ns, now_ns
        if before_ns is None or before_ns == now_ns:
            return
        latest, self._arrived_this_tick = self._arrived_this_tick, {}
        # When a bag loops, its first messages can come before its /clock. Their stamps tell.
        early = []
        if now_ns < before_ns:
            self._forget()
            early = [a for a in latest.values() if 0 < a.stamp_ns < (now_ns + before_ns) / 2]
        elif before_ns == 0 and now_ns > _FIRST_TICK_NS:
            early = [a for a in latest.values() if abs(a.stamp_ns - now_ns) < _FIRST_TICK_NS]
            if early:  # The first /clock tick is not elapsed time: reset the waiting times.
                self._planner, self._changed = Planner(self._live), True
        for array in early:
            self._sources.update(array, now_ns)
            self._heard = True
