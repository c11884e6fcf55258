"""The driver through every fault, and on cameras that read the manual differently.

Each scenario is mostly waiting, so all run at once, each on its own pseudo-terminal.
"""

import os
from concurrent.futures import ThreadPoolExecutor

import pytest

from sharecam_ros.cameras.vcc4.simulator.unit import BUSY, WRONG_MODE, Unit
from sharecam_ros.vcc4 import Driver, DriverSettings, Phase
from sharecam_ros.vcc4.simulator import FAULTS
from support import wait_until
from support.vcc4 import CONTROL, GO_TO, INITIALISE, STOP, RecordingSimulator, arrive, go, let_poll

FIRST, SECOND = (0.1, -0.05, 0.7), (-0.1, 0.6, 0.4)
SCENARIOS = {}


def scenario(function):
    SCENARIOS[function.__name__] = function
    return function


def complains(driver, text):
    wait_until(lambda: not (state := driver.state).ready and text in state.message, message=text)


def outage(fault, advice):
    """The driver says what to check, and afterwards goes to the command that came meanwhile."""

    def run(camera, driver):
        with camera, driver:
            go(driver, camera, FIRST)
            camera.inject(fault)
            complains(driver, advice)
            driver.point(*SECOND)
            camera.clear_faults()
            arrive(driver, camera, SECOND)
            assert len(camera.sent(INITIALISE)) == (2 if fault == "power_cycle" else 1)

    return run


def bad_line(fault):
    """The head gets there while the fault lasts."""

    def run(camera, driver):
        with camera, driver:
            go(driver, camera, FIRST)
            camera.inject(fault)
            let_poll(camera, 10)
            driver.point(*SECOND)
            wait_until(lambda: camera.shows(SECOND), 60)
            camera.clear_faults()
            arrive(driver, camera, SECOND)
            assert len(camera.sent(INITIALISE)) == 1

    return run


SCENARIOS.update(
    unplug=outage("unplug", "plugged in"),
    silence=outage("silence", "9600 baud"),
    no_rts=outage("no_rts", "RTS"),
    power_cycle=outage("power_cycle", "power"),
    menu=outage("menu", "menu is open"),
    busy=outage("busy", "stays busy"),
    fatal=outage("fatal", "system fault"),
    **{f: bad_line(f) for f in ("standby", "late", "drop", "garble", "noise", "split")},
    **{f: bad_line(f) for f in ("unsolicited", "stuck_status")},
)


@scenario
def port_missing_at_start(camera, driver):
    with driver:
        driver.point(*FIRST)
        complains(driver, "No such file")
        with camera:
            arrive(driver, camera, FIRST)


@scenario
def power_cycle_too_short_for_a_timeout(camera, driver):
    with camera, driver:
        go(driver, camera, SECOND)
        camera.inject("power_cycle", 0)
        wait_until(lambda: len(camera.sent(GO_TO)) == 2)
        arrive(driver, camera, SECOND)


@scenario
def stop_asked_for_during_an_outage(camera, driver):
    unit = replace_unit(camera, Unit, zoom_sec=600.0)
    with camera, driver:
        driver.point(*SECOND)
        wait_until(lambda: unit.zoom.moving)
        camera.inject("unplug")
        complains(driver, "plugged in")
        driver.stop()
        camera.clear_faults()
        wait_until(lambda: driver.state.ready and not unit.zoom.moving)


def stop_on_a_sick_line(fault):
    """The stop is written while the fault lasts, and the head stays where it was then."""

    def run(camera, _):
        with camera, Driver(DriverSettings(camera.port, pan_speed=0.02)) as driver:
            driver.point(1.5, 0, 0.8)
            wait_until(lambda: camera.view()[0] > 0.01)
            camera.inject(fault)
            let_poll(camera, 2)
            driver.stop()
            wait_until(lambda: camera.sent(STOP))
            stopped_at = camera.view()[0]
            camera.clear_faults()
            wait_until(lambda: driver.state.ready and not driver.state.moving)
            assert camera.view()[0] == stopped_at < 0.5

    return run


SCENARIOS.update({f"stop_with_{f}": stop_on_a_sick_line(f) for f in ("no_rts", "late", "drop")})


@scenario
def status_stuck_from_the_start(camera, driver):
    camera.inject("stuck_status")
    with camera, driver:
        driver.point(*FIRST)
        wait_until(lambda: driver.state.ready, 60)
        arrive(driver, camera, FIRST)


@scenario
def menu_open_and_camera_off_at_start(camera, driver):
    camera.inject("standby")
    camera.inject("menu")
    with camera, driver:
        complains(driver, "menu is open")
        camera.clear_faults()
        go(driver, camera, FIRST)
        assert {exchange.code for exchange in camera.exchanges} == {"00"}


@scenario
def still_initialising_at_start(camera, driver):
    unit = replace_unit(camera, Unit, initialise_sec=2.0)
    assert [unit.execute(0x90, b"0"), unit.execute(0x58, b"0")] == ["00", "00"]
    with camera, driver:
        go(driver, camera, FIRST)
        assert INITIALISE not in [exchange.op for exchange in camera.exchanges]


@scenario
def left_jogging_by_another_program(camera, driver):
    unit = replace_unit(camera, Unit)
    unit.local, unit.initialised = False, True
    assert [unit.execute(0x50, b"008"), unit.execute(0x53, b"1")] == ["00", "00"]
    with camera, driver:
        go(driver, camera, FIRST)
        assert camera.sent(STOP) and not camera.sent(INITIALISE)


@scenario
def one_damaged_status_does_not_home_the_head(camera, driver):
    unit = replace_unit(camera, Unit)
    unit.local, unit.initialised = False, True
    execute, first_answers = unit.execute, ["0030010", "0030000"]
    unit.execute = lambda *command: first_answers.pop() if first_answers else execute(*command)
    with camera, driver:
        go(driver, camera, FIRST)
        assert not camera.sent(INITIALISE)


@scenario
def closing_stops_the_head_even_if_no_answer_comes(camera, _):
    with camera:
        with Driver(DriverSettings(camera.port, pan_speed=0.02)) as driver:
            driver.point(1.5, 0, 0.8)
            wait_until(lambda: driver.state.moving)
            camera.inject("no_rts")
        wait_until(lambda: camera.sent(CONTROL)[-1].parameters == "1")
        assert camera.sent(STOP) and camera.view() == camera.view()


@scenario
def closing_just_after_a_replug_hands_the_camera_back(camera, driver):
    with camera:
        with driver:
            go(driver, camera, FIRST)
            camera.inject("unplug")
            complains(driver, "plugged in")
            camera.clear_faults()
            wait_until(lambda: os.path.exists(camera.port))
        assert [exchange.parameters for exchange in camera.sent(CONTROL)] == ["0", "1"]


@scenario
def moves_that_never_reach_the_camera_are_sent_until_they_do(camera, driver):
    answer = camera._chain.answer
    camera._chain.answer = lambda frame, error: answer(b"" if frame[4] == GO_TO else frame, error)
    with camera, driver:
        driver.point(*FIRST)
        wait_until(lambda: "check the cable" in driver.state.warning)
        camera._chain.answer = answer
        arrive(driver, camera, FIRST)
        assert not driver.state.warning


@scenario
def one_unit_of_a_cascade_is_driven_through_a_power_cycle(camera, _):
    chain = RecordingSimulator(camera.port, units=3)
    with chain, Driver(DriverSettings(chain.port, device_number=2)) as driver:
        go(driver, chain, FIRST, unit=2)
        chain.inject("power_cycle", 0)
        go(driver, chain, SECOND, unit=2)
        assert chain.view(1)[:2] == chain.view(3)[:2] == (0, 0)


@scenario
def cascade_too_short(camera, _):
    with camera, Driver(DriverSettings(camera.port, device_number=2)) as driver:
        complains(driver, "cascade ends at unit 1")


@scenario
def wrong_baud_rate(camera, _):
    with camera, Driver(DriverSettings(camera.port, baud=4800)) as driver:
        complains(driver, "4800 baud")
        assert driver.state.phase is Phase.SILENT and driver.state.view is None


@scenario
def refused_target_is_not_sent_again(camera, driver):
    unit = replace_unit(camera, Unit)
    with camera, driver:
        wait_until(lambda: driver.state.ready)
        unit.tilt.high = 100
        driver.point(*SECOND)
        wait_until(lambda: "error 50" in driver.state.warning)
        let_poll(camera, 20)
        assert len(camera.sent(GO_TO, code="50")) == 1
        go(driver, camera, FIRST)
        assert not driver.state.warning


def replace_unit(camera, unit_type, **build):
    """Put another unit in a simulator that has not started, and return it."""
    units = camera._chain.units
    units[0] = unit_type(units[0]._build._replace(**build), units[0]._now_sec)
    return units[0]


class ClearsInitialisedBitEarly(Unit):
    def _initialise(self, ending):
        super()._initialise(ending)
        self.initialised = True


class InitialisesWithoutMotionBits(Unit):
    def _read_status(self, extended):
        digits = super()._read_status(extended)
        return f"{int(digits, 16) & ~0xA00:0{len(digits)}X}" if self._initialising else digits


class ClearsOffBitEarlyAndForgetsItsPose(Unit):
    def _read_status(self, extended):
        digits = super()._read_status(extended)
        return f"{int(digits, 16) & ~0x20:0{len(digits)}X}" if self._on_at_sec else digits

    def switch_off(self):
        super().switch_off()
        self.initialised = False


class StaysBusyAfterEachMove(Unit):
    def _go_to(self, *angles):
        super()._go_to(*angles)
        self._stopped_at_sec = self._now_sec + 1.5


class KeepsItsNameToItself(Unit):
    def execute(self, op, parameters):
        return WRONG_MODE if op in (0x87, 0x88) else super().execute(op, parameters)


class BusyEveryOtherTimeWithNoticesOn(Unit):
    def execute(self, op, parameters):
        self._notices_on = True
        refused = vars(self).setdefault("refused", set())
        refused ^= {op}
        return BUSY if op in refused and op != 0x86 else super().execute(op, parameters)


def other_reading(unit_type):
    def run(camera, driver):
        replace_unit(camera, unit_type, power_on_sec=1.0, initialise_sec=1.0).switch_off()
        with camera, driver:
            go(driver, camera, FIRST)
            go(driver, camera, SECOND)
            assert [len(camera.sent(op)) for op in (INITIALISE, GO_TO)] == [1, 2]
            assert driver.state.details["start-ups"] == 1

    return run


SCENARIOS.update({kind.__name__: other_reading(kind) for kind in Unit.__subclasses__()})


@pytest.fixture(scope="module")
def outcomes(request, tmp_path_factory):
    """The selected scenarios, under way."""

    def run(name, port):
        SCENARIOS[name](RecordingSimulator(port), Driver(DriverSettings(str(port))))

    selected = [
        item for item in request.session.items if getattr(item, "obj", None) is test_scenario
    ]
    names = [item.callspec.params["name"] for item in selected]
    folder = tmp_path_factory.mktemp("ports")
    with ThreadPoolExecutor(len(names)) as pool:
        yield {name: pool.submit(run, name, folder / name) for name in set(names)}


@pytest.mark.parametrize("name", SCENARIOS)
def test_scenario(outcomes, name):
    outcomes[name].result()


def test_every_fault_has_a_scenario():
    assert FAULTS.keys() <= SCENARIOS.keys()
