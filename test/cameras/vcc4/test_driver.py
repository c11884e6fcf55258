"""The driver on a healthy camera, over a real pseudo-terminal."""

import math
import select
import socket
import threading
import time
from itertools import pairwise

import pytest
import serial

from sharecam_ros.exceptions import InputError
from sharecam_ros.vcc4 import DriverSettings, Phase
from support import wait_until
from support.vcc4 import (
    GO_TO,
    INITIALISE,
    READ_POSE,
    STEP_RAD,
    STOP,
    STOP_ZOOM,
    ZOOM_TO,
    arrive,
    go,
    let_poll,
)

VIEW = (0.1, -0.05, 0.7)
WIDE = math.radians(47.5)


@pytest.mark.parametrize(("baud", "rtscts"), [(4800, False), (9600, True), (14400, False)])
def test_a_cold_camera_is_started_without_a_refusal(start_camera, start_driver, baud, rtscts):
    camera = start_camera(baud=baud)
    go(start_driver(baud=baud, rtscts=rtscts), camera, (math.radians(10), math.radians(-5), WIDE))
    assert {exchange.code for exchange in camera.exchanges} == {"00"}
    assert [move.parameters for move in camera.sent(GO_TO)] == ["80597FD4"]
    assert len(camera.sent(INITIALISE)) == 1 and not camera.sent(ZOOM_TO)


@pytest.mark.parametrize(
    ("model", "tilt_rad", "tilt_steps"), [("VC-C4", 0.6, 306), ("VC-C4R", 1e308, 89)]
)
def test_the_units_own_limits_are_used(start_camera, start_driver, model, tilt_rad, tilt_steps):
    camera, driver = start_camera(model=model, zoom_max=1960), start_driver()
    driver.point(0, tilt_rad, 0)
    arrive(driver, camera, (0, tilt_steps * STEP_RAD, math.radians(3)))
    assert camera.sent(ZOOM_TO)[0].parameters == "07A8"
    assert driver.state.details["model"] == model
    assert "hfov 0 to 0.05236" in driver.state.warning
    assert ("tilt" in driver.state.warning) == (model == "VC-C4R")


def test_a_running_camera_is_taken_over_where_it_stands(start_camera, start_driver):
    camera, first = start_camera(), start_driver()
    go(first, camera, VIEW)
    second = start_driver()
    wait_until(lambda: "another program" in second.state.message)
    first.close()
    go(second, camera, VIEW)
    assert [len(camera.sent(op)) for op in (INITIALISE, GO_TO, ZOOM_TO)] == [1, 1, 1]


def test_repeats_send_nothing_and_moves_are_spaced_and_counted(start_camera, start_driver):
    camera, driver = start_camera(), start_driver(min_move_interval=0.5)
    go(driver, camera, (0.01, 0, WIDE))
    go(driver, camera, (20 * STEP_RAD, 0, WIDE))
    driver.point(20.4 * STEP_RAD, -0.4 * STEP_RAD, WIDE - 1e-5)
    with pytest.raises(InputError, match="tilt is nan"):
        driver.point(0, math.nan, WIDE)
    let_poll(camera, 10)
    first, second = camera.sent(GO_TO)
    assert second.time_sec - first.time_sec >= 0.5
    assert (driver.state.details["pan-tilt moves"], driver.state.details["zoom moves"]) == (2, 0)


def test_the_newest_command_breaks_off_slow_moves(start_camera, start_driver):
    camera, driver = start_camera(zoom_sec=30), start_driver(pan_speed=0.05)
    driver.point(1.5, 0, 0.06)
    wait_until(lambda: driver.state.moving and driver.state.view.pan_rad > 0)
    ops = [exchange.op for exchange in camera.exchanges]
    assert (GO_TO, ZOOM_TO) in pairwise(ops), "both start together"
    for pan in range(100):
        driver.point(-pan, 0, 0.5)
    driver.home()
    arrive(driver, camera, (0, 0, WIDE))
    assert camera.sent(STOP) and camera.sent(STOP_ZOOM)
    assert camera.sent(GO_TO)[-1].parameters == "80008000"


def test_a_target_that_keeps_changing_is_followed_meanwhile(start_camera, start_driver):
    camera, driver = start_camera(), start_driver()
    for tick in range(900):
        driver.point(0.8 + 0.02 * math.sin(tick), 0, WIDE)
        time.sleep(1 / 30)
        if camera.view()[0] > 0.75:
            break
    assert camera.view()[0] > 0.75 and len(camera.sent(GO_TO)) <= 2


def test_the_pose_keeps_its_share_of_a_full_line(start_camera, start_driver):
    camera, driver = start_camera(baud=9600), start_driver(baud=9600)
    wait_until(lambda: driver.state.ready)
    camera.exchanges.clear()
    for tick in range(900):
        driver.point(0.007 * tick, 0, 0.8 - 0.002 * tick)
        time.sleep(1 / 30)
        if len(camera.exchanges) > 80:
            break
    # The line has room for about 31 exchanges a second, so only a move may put off every third.
    between_poses = bytes(exchange.op for exchange in camera.exchanges).split(bytes([READ_POSE]))
    assert {op for ops in between_poses for op in ops[2:]} <= {GO_TO, ZOOM_TO, STOP, STOP_ZOOM}
    assert len(camera.sent(GO_TO)) > 3 and len(camera.sent(ZOOM_TO)) > 3


def test_settings_change_while_it_runs(start_camera, start_driver):
    camera, driver = start_camera(), start_driver()
    wait_until(lambda: driver.state.ready)
    slow = DriverSettings(camera.port, 19200, pan_speed=math.radians(30), focus_mode="manual")
    driver.configure(slow)
    wait_until(lambda: len(camera.sent(0xA1)) == 2)
    sent = [[e.parameters for e in camera.sent(op)] for op in (0x50, 0x51, 0xA1)]
    assert sent == [["320", "10B"], ["26E"], ["0", "1"]]
    with pytest.raises(InputError, match="baud cannot change"):
        driver.configure(DriverSettings(camera.port))


def test_a_calibration_table_replaces_the_default(start_camera, start_driver):
    camera = start_camera(zoom_max=2000)
    driver = start_driver(calibration_zoom=[0, 0.5, 1], calibration_hfov=[0.9, 0.3, 0.1])
    driver.point(0, 0, 0.6)
    wait_until(lambda: driver.state.view == pytest.approx((0, 0, 0.6)))
    assert camera.sent(ZOOM_TO)[0].parameters == "01F4"
    assert driver.state.details["optics"] == "calibrated"


def test_a_camera_switched_off_stays_off_until_asked(start_camera, start_driver):
    camera, driver = start_camera(), start_driver()
    wait_until(lambda: driver.state.ready)
    driver.set_power(False)
    wait_until(lambda: driver.state.phase is Phase.OFF)
    camera.inject("power_cycle", 0)
    wait_until(lambda: len(camera.sent(0xA0)) == 2)
    assert camera.view() is None and len(camera.sent(INITIALISE)) == 1
    driver.set_power(True)
    go(driver, camera, VIEW)


def test_a_pyserial_url_is_a_port(start_camera, start_driver):
    camera = start_camera()
    with (
        socket.create_server(("127.0.0.1", 0)) as server,
        serial.Serial(camera.port, 19200) as line,
    ):

        def bridge():
            with server.accept()[0] as client:
                while ready := select.select([client, line], [], [], 30)[0]:
                    if line in ready:
                        client.sendall(line.read(line.in_waiting))
                    if client in ready and not line.write(client.recv(100)):
                        return

        thread = threading.Thread(target=bridge, daemon=True)
        thread.start()
        driver = start_driver(port=f"socket://127.0.0.1:{server.getsockname()[1]}")
        go(driver, camera, VIEW)
        driver.close()
        thread.join()
