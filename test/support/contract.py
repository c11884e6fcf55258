"""What every back end must do under the supervisor, faults included.

A back end's tests call `check_contract(rig)`. `rig(**settings)` is a context manager that yields
a running camera and a back end for it with those settings. The camera has `view()`, `faults`,
`inject` and `clear_faults`, as a CameraSimulator has.
"""

import contextlib
import math
import time
import traceback
from concurrent.futures import ThreadPoolExecutor

from sharecam_ros.cameras import Supervisor, open_backend
from sharecam_ros.geometry import Pose, wrap
from support import wait_until

OUTAGES = ("unplug", "silence", "no_replies", "no_rts", "power_cycle")
SLOW = {"pan_speed": 0.1}
SCENARIOS = {}


def simulated(make_simulator, **fixed):
    """A rig of a CameraSimulator and the back end for its URL."""

    @contextlib.contextmanager
    def rig(**settings):
        with make_simulator() as camera:
            yield camera, open_backend(camera.url, **{**fixed, **settings})

    return rig


def check_contract(rig, tolerance_rad=0.01, names=None):
    """Run the scenarios, each on a camera of its own. They mostly wait, so they run at once."""

    def run(name):
        play, settings = SCENARIOS[name]
        try:
            with rig(**settings) as (camera, backend):
                bench = Bench(camera, Supervisor(backend), tolerance_rad)
                with contextlib.closing(bench.driver):
                    play(bench)
        except BaseException:  # pytest.fail raises no Exception.
            state = bench.driver.state if "bench" in locals() else None
            return f"{name}: {traceback.format_exc()}{state}"
        return None

    with ThreadPoolExecutor(len(SCENARIOS)) as pool:
        failures = [failure for failure in pool.map(run, names or SCENARIOS) if failure]
    assert not failures, "\n\n".join(failures)


class Bench:
    def __init__(self, camera, driver, tolerance_rad):
        self.camera, self.driver, self.tolerance_rad = camera, driver, tolerance_rad

    def start(self):
        self.driver.start()
        self.ready()

    def ready(self):
        wait_until(lambda: self.driver.state.ready)

    def pose(self, pan, tilt, zoom):
        """A pose by shares of the limits, where 0.5 is the middle."""
        limits = self.driver.state.limits
        ends = limits[0:2], limits[2:4], (limits.max_hfov, limits.min_hfov)
        shares = pan, tilt, zoom
        return Pose(*(a + share * (b - a) for share, (a, b) in zip(shares, ends, strict=True)))

    def near(self, seen, pose):
        return seen is not None and (
            max(abs(wrap(seen[0] - pose[0])), abs(seen[1] - pose[1])) <= self.tolerance_rad
            and abs(seen[2] - pose[2]) <= 0.05 * pose[2] + self.tolerance_rad
        )

    def arrive(self, pose, truth=None):
        def arrived():
            state = self.driver.state
            reported = state.ready and not state.moving and self.near(state.view, pose)
            return reported and self.near(self.camera.view(), truth or pose)

        wait_until(arrived, 60, f"arrival at {pose}")

    def go(self, *shares):
        self.driver.point(*(pose := self.pose(*shares)))
        self.arrive(pose)
        return pose

    def begin_slow_move(self):
        self.start()
        start, goal = self.camera.view()[0], self.pose(0.9, 0.5, 0)
        self.driver.point(*goal)
        wait_until(lambda: abs(self.camera.view()[0] - start) > 0.01)
        return goal

    def rest(self):
        """Wait until the pan truly stands still, and return it."""
        while True:
            pan = self.camera.view()[0]
            time.sleep(0.5)
            if abs(self.camera.view()[0] - pan) < 1e-4:
                return pan

    def let_poll(self, readings=8):
        for _ in range(readings):
            last_sec = self.driver.state.measured_sec
            wait_until(lambda last_sec=last_sec: self.driver.state.measured_sec > last_sec)


def scenario(name=None, **settings):
    def register(play):
        SCENARIOS[name or play.__name__] = play, settings
        return play

    return register


@scenario()
def connects_without_moving_then_reaches_poses(bench):
    before = bench.camera.view()
    bench.start()
    bench.let_poll()
    assert before is None or bench.near(bench.camera.view(), before)
    bench.go(0.6, 0.4, 0.5)
    bench.go(0.4, 0.6, 0.2)
    assert not bench.driver.state.warning


@scenario()
def newest_command_wins(bench):
    bench.start()
    for step in range(100):
        bench.driver.point(*bench.pose(step % 7 / 7, step % 5 / 5, step % 3 / 3))
        time.sleep(0.005)
    bench.go(0.55, 0.55, 0.3)


@scenario()
def command_out_of_range_is_clamped_with_a_warning(bench):
    bench.start()
    pose = bench.pose(0.55, 0.5, 0)
    bench.driver.point(pose.pan, pose.tilt, 30.0)
    bench.arrive(pose)
    assert "radians" in bench.driver.state.warning


@scenario(upside_down=True)
def upside_down_turns_both_axes(bench):
    bench.start()
    bench.driver.point(*(pose := bench.pose(0.6, 0.6, 0.3)))
    bench.arrive(pose, truth=(-pose.pan, -pose.tilt, pose.hfov))


@scenario()
def endless_head_takes_the_short_way(bench):
    bench.start()
    if bench.driver.state.limits.endless:
        bench.go(0.98, 0.5, 0)
        bench.driver.point(*(goal := bench.pose(0.02, 0.5, 0)))
        pans = []
        wait_until(lambda: pans.append((v := bench.camera.view())[0]) or bench.near(v, goal))
        assert max(abs(wrap(pan - math.pi)) for pan in pans) < 0.5


def stops(fault):
    """The stop is written even while no answer comes, and the old target is not taken up again."""

    def play(bench):
        if fault and fault not in bench.camera.faults:
            return
        goal = bench.begin_slow_move()
        if fault:
            bench.camera.inject(fault)
            wait_until(lambda: not bench.driver.state.ready)
        bench.driver.stop()
        if fault in ("unplug", "silence"):
            bench.camera.clear_faults()
        pan = bench.rest()
        assert abs(pan - goal.pan) > 0.1
        bench.camera.clear_faults()
        bench.ready()
        bench.let_poll()
        assert abs(bench.camera.view()[0] - pan) < 1e-3

    return play


for _fault in (None, "no_replies", "no_rts", "unplug", "silence"):
    scenario(f"stop_with_{_fault}", **SLOW)(stops(_fault))


@scenario(**SLOW)
def closing_stops_the_head(bench):
    goal = bench.begin_slow_move()
    bench.driver.close()
    assert abs(bench.rest() - goal.pan) > 0.1


def outage(fault):
    """It is reported, no old pose passes as new, and it ends on the command that came meanwhile."""

    def play(bench):
        if fault not in bench.camera.faults:
            return
        bench.start()
        bench.go(0.55, 0.45, 0.2)
        bench.camera.inject(fault)
        wait_until(lambda: not bench.driver.state.ready)
        time.sleep(0.3)  # For a reply that was on its way.
        state = bench.driver.state
        assert "internal error" not in state.message
        bench.driver.point(*(pose := bench.pose(0.45, 0.55, 0.4)))
        time.sleep(0.5)
        assert bench.driver.state.measured_sec == state.measured_sec
        bench.camera.clear_faults()
        bench.arrive(pose)

    return play


for _fault in OUTAGES:
    scenario(_fault)(outage(_fault))


@scenario()
def reboot_too_short_to_notice(bench):
    if "power_cycle" in bench.camera.faults:
        bench.start()
        pose = bench.go(0.6, 0.4, 0.3)
        bench.camera.inject("power_cycle", 0.2)
        wait_until(lambda: not bench.near(bench.camera.view(), pose))
        bench.arrive(pose)


@scenario()
def camera_comes_after_the_driver(bench):
    if fault := next((fault for fault in OUTAGES if fault in bench.camera.faults), None):
        bench.camera.inject(fault)
        bench.driver.start()
        bench.driver.point(0.2, -0.1, 0.5)
        time.sleep(1.0)
        assert not bench.driver.state.ready
        bench.camera.clear_faults()
        bench.ready()
        bench.arrive(bench.driver.state.limits.clamp(Pose(0.2, -0.1, 0.5)))
