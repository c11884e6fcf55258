"""All that the solver node decides, so that a live run and a replay share it."""

from collections.abc import Mapping
from typing import NamedTuple

from sharecam_ros.control.arbiter import Arbiter
from sharecam_ros.control.crowd import Crowd, Decision
from sharecam_ros.control.rectangle_array import RectangleArray
from sharecam_ros.control.settings import SolverSettings, nanoseconds
from sharecam_ros.control.sources import Sources
from sharecam_ros.geometry import Pose

__all__ = ["Controller", "Round", "Step"]

_FIRST_TICK_NS = nanoseconds(1)  # How far a player's first /clock can be from its first message.


class Round(NamedTuple):
    """A solve that is due, with all that it needs."""

    crowd: Crowd
    arrays: Mapping[str, RectangleArray]
    settings: SolverSettings
    now_ns: int

    def run(self) -> Decision:
        """The slow part. The controller may take input meanwhile, but begin no other round."""
        return self.crowd.decide(self.arrays, self.settings, self.now_ns)


class Step(NamedTuple):
    decision: Decision | None
    command: Pose | None


class Controller:
    """Give it each input, then call `step` at that time, and again at `next_due_ns()`.

    Time is in nanoseconds on any one clock. If it goes back, all sources and history are
    forgotten. A caller that solves on another thread uses `begin`, `finish` and `command`.
    """

    def __init__(self, settings: SolverSettings) -> None:
        self.settings = settings
        self._now_ns: int | None = None
        self._forget()
        self._changed = False

    def _forget(self) -> None:
        self._sources, self._crowd, self._arbiter = Sources(), Crowd(), Arbiter()
        self._arrived_this_tick: dict[str, RectangleArray] = {}
        self._begun_ns: int | None = None
        self._review_ns: int | None = None
        self._changed = True
        self._heard = False

    @property
    def in_control(self) -> str:
        """One of override, hold, crowd and nobody."""
        return self._arbiter.in_control

    @property
    def sources(self) -> int:
        return len(self._sources.arrays)

    def configure(self, settings: SolverSettings) -> None:
        self.settings, self._changed = settings, True
        self._begun_ns = None  # A change of settings does not wait for max_rate.

    def receive(self, array: RectangleArray, now_ns: int) -> None:
        """Raises InputError for an array past a limit."""
        self._set_time(now_ns)
        self._sources.update(array, now_ns)
        if array.source in self._sources.arrays:
            self._arrived_this_tick[array.source] = array
        else:
            self._arrived_this_tick.pop(array.source, None)
        self._changed = self._heard = True

    def override(self, pose: Pose, now_ns: int) -> None:
        """Raises InputError for a pose that is not finite."""
        self._advance(now_ns)
        self._arbiter.override(pose, now_ns)

    def hold(self, held: bool, now_ns: int) -> None:
        self._set_time(now_ns)
        self._arbiter.held = held

    def step(self, now_ns: int) -> Step:
        """Solve if that is due, and say what to send."""
        decision = None
        if due := self.begin(now_ns):
            decision = due.run()
            self.finish(due, decision)
        return Step(decision, self.command(now_ns))

    def next_due_ns(self) -> int | None:
        """When `step` next has something to do without new input."""
        solve_ns = self._next_solve_ns() if self._changed else self._review_ns
        times = (solve_ns, self._sources.next_expiry_ns(), self._override_end_ns())
        return min((time for time in times if time is not None), default=None)

    def begin(self, now_ns: int, ignore_rate: bool = False) -> Round | None:
        """The round that is due, if any. A paused clock needs `ignore_rate` to get anywhere."""
        self._advance(now_ns)
        if not self._changed or (now_ns < self._next_solve_ns() and not ignore_rate):
            return None
        self._changed, self._review_ns = False, None
        # Saying that all is forgotten must not delay a lap's first array: the first lap's did not.
        self._begun_ns = now_ns if self._heard else None
        return Round(self._crowd, dict(self._sources.arrays), self.settings, now_ns)

    def finish(self, finished: Round, decision: Decision) -> bool:
        """Take a round's decision. False if the clock went back meanwhile, which voids it."""
        if finished.crowd is not self._crowd:
            return False
        self._review_ns = decision.review_ns
        frame = decision.frame if decision.satisfaction > 0 or decision.refusal else None
        # The limits may have been narrowed since the frame was chosen.
        self._arbiter.crowd = Pose(*self.settings.camera.frame(*frame[:3])[:3]) if frame else None
        return True

    def command(self, now_ns: int) -> Pose | None:
        """Where to send the camera, if that has changed."""
        self._advance(now_ns)
        return self._arbiter.take_command()

    def _next_solve_ns(self) -> int:
        if self._begun_ns is None:
            return self._now_ns or 0
        return self._begun_ns + nanoseconds(1 / self.settings.max_rate)

    def _override_end_ns(self) -> int | None:
        last_ns = self._arbiter.override_ns
        return None if last_ns is None else last_ns + nanoseconds(self.settings.override_timeout)

    def _advance(self, now_ns: int) -> None:
        self._set_time(now_ns)
        if self._sources.expire(now_ns):
            self._changed = True
        if self._review_ns is not None and now_ns >= self._review_ns:
            self._changed = True
        if (end_ns := self._override_end_ns()) is not None and now_ns >= end_ns:
            self._arbiter.end_override()

    def _set_time(self, now_ns: int) -> None:
        before_ns, self._now_ns = self._now_ns, now_ns
        if before_ns is None or before_ns == now_ns:
            return
        latest, self._arrived_this_tick = self._arrived_this_tick, {}
        # A lap's first messages can overtake its /clock. Their stamps give them away.
        early = []
        if now_ns < before_ns:
            self._forget()
            early = [a for a in latest.values() if 0 < a.stamp_ns < (now_ns + before_ns) / 2]
        elif before_ns == 0 and now_ns > _FIRST_TICK_NS:
            early = [a for a in latest.values() if abs(a.stamp_ns - now_ns) < _FIRST_TICK_NS]
            if early:  # Nobody has waited since 1970.
                self._crowd, self._changed = Crowd(), True
        for array in early:
            self._sources.update(array, now_ns)
            self._heard = True
