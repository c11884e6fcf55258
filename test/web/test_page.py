"""The page in Chromium, on a running system: solver, driver, simulator and gateway."""

import math
from types import SimpleNamespace
from urllib.parse import urlsplit

import numpy as np
import pytest

from sharecam_ros.imaging.panorama import Panorama, save_panorama
from sharecam_ros.msg import PtzState, Solution
from support import wait_until
from support.browser import DESKTOP, PHONE, Tab, chromium
from support.ros import Ros
from support.web import start_web

RED, BLUE = (220, 20, 20), (20, 20, 220)
WIDTH = 3 + 9 * 44.5 / 15  # One of the solver's zoom levels, so that a request can be met in full.


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture(scope="module")
def system(browser, tmp_path_factory):
    """The scene is red to the left of straight ahead, and blue to the right."""
    folder = tmp_path_factory.mktemp("page")
    scene, port = folder / "scene.png", folder / "camera"
    pixels = np.array([[RED] * 180 + [BLUE] * 180] * 180, np.uint8)
    save_panorama(Panorama(pixels, *np.radians([(-180, 180), (-90, 90)])), scene)
    with Ros() as ros:
        heads, solutions = ros.listen(PtzState, "ptz_state"), ros.listen(Solution, "solution")
        solver = ros.start("solver_node")
        ros.start("vcc4_simulator_node", port=port, panorama=scene)
        ros.start("vcc4_driver_node", port=port)
        _, url = start_web(ros, panorama=scene)
        solver.wait_for("Ready", 300)
        wait_until(lambda: heads and heads[-1].ready, 60)
        yield SimpleNamespace(ros=ros, url=url, heads=heads, solutions=solutions)


@pytest.fixture
def visit(browser, system):
    """Opens tabs. Afterwards their consoles must be clean, and their votes gone."""
    tabs = []

    def open_tab(device=DESKTOP, url=system.url, connected=True):
        tabs.append(Tab(browser, url, device))
        if connected:
            tabs[-1].expect("camera", "Camera (ready|moving)")
        return tabs[-1]

    yield open_tab
    for tab in tabs:
        tab.page.close()
    wait_until(lambda: not system.solutions or system.solutions[-1].users == 0)
    assert [problem for tab in tabs for problem in tab.problems] == []


def expect_head(system, pan, tilt, width, within=0.5):
    def arrived():
        head = system.heads[-1]
        pose = np.degrees([head.pan, head.tilt, head.hfov])
        return not head.moving and pose == pytest.approx([pan, tilt, width], abs=within)

    wait_until(arrived, 60, f"the head at {pan}, {tilt}, {width}")


def expect_colour(tab, window, spot, colour):
    wait_until(lambda: tab.colour(window, spot) == pytest.approx(colour, abs=30))


def test_a_drag_turns_the_head_to_what_was_drawn_and_the_picture_follows(system, visit):
    tab = visit()
    tab.expect("invitation", "Drag a box.*")
    for pan, colour in ((-25, RED), (25, BLUE)):
        expect_colour(tab, "panorama", tab.at(pan, 70), [0.75 * value for value in colour])
        tab.draw(pan, 10, WIDTH)
        expect_head(system, pan, 10, WIDTH)
        expect_colour(tab, "live", tab.spot("live", 0.5, 0.5), colour)
        tab.expect("share", "(9[5-9]|100)%")
    tab.expect("users", "1 user")
    assert tab.page.is_hidden("#no-video")
    assert tab.page.is_hidden("#invitation")


def test_two_visitors_outvote_one_until_they_leave(system, visit):
    one, two, three = visit(), visit(), visit()
    one.draw(-20, 0, WIDTH)
    expect_head(system, -20, 0, WIDTH)
    two.draw(20, 20, WIDTH)
    three.draw(20, 20, WIDTH)
    expect_head(system, 20, 20, WIDTH)
    one.expect("users", "3 users")
    one.expect("share", "0%")

    one.page.check("#heat")
    expect_colour(one, "panorama", one.at(20, 20), (230, 210, 140))
    one.page.uncheck("#heat")
    expect_colour(one, "panorama", one.at(20, 20), (25, 40, 225))

    two.page.close()
    three.page.goto("about:blank")
    expect_head(system, -20, 0, WIDTH)
    one.expect("users", "1 user")


def test_the_mouse_moves_resizes_recentres_zooms_and_withdraws(visit):
    tab = visit()
    tab.drag(tab.at(-10, 0), tab.at(10, 3))  # Flatter than the camera's frame.
    tab.expect_request(0, 7.5, 20)
    tab.drag(tab.at(2, 8), tab.at(22, 18))
    tab.expect_request(20, 17.5, 20)
    tab.drag(tab.at(30, 10), tab.at(42, 5))  # The corner at (10, 25) stays.
    tab.expect_request(26, 13, 32)
    tab.page.mouse.click(*tab.at(-30, 40))
    tab.expect_request(-30, 40, 32)
    tab.page.mouse.wheel(0, -300)
    tab.expect_request(-30, 40, 32 * math.exp(-0.45))
    tab.drag(tab.at(120, -45), tab.at(0, 50))  # Larger than the widest frame.
    tab.expect_request(120 - 23.75, -45 + 17.8, 47.5)
    tab.page.locator("#zoom").fill("1")
    tab.expect_request(120 - 23.75, -45 + 17.8, 3)
    tab.expect("users", "1 user")
    tab.page.click("#withdraw")
    tab.expect("users", "0 users")


def test_a_drag_on_the_live_picture_zooms_in_on_that_part(system, visit):
    tab = visit()
    tab.draw(0, 0, WIDTH)
    expect_head(system, 0, 0, WIDTH)
    tab.expect("share", "(9[5-9]|100)%")
    tab.expect("camera", "Camera ready")
    tab.drag(tab.spot("live", 0.5, 0.5), tab.spot("live", 0.99, 0.01))  # The top right quarter.
    tab.expect_request(WIDTH / 4, WIDTH * 3 / 16, WIDTH / 2, within=0.7)


def test_the_keyboard_does_everything(visit):
    tab = visit()
    tab.draw(0, 0, 20)
    for key in ("ArrowRight", "Shift+ArrowUp", "+", "+", "-"):
        tab.page.keyboard.press(key)
    tab.expect_request(2, 10, 20 / 1.15)
    tab.expect("users", "1 user")
    tab.page.keyboard.press("Delete")
    tab.expect("users", "0 users")
    tab.page.reload()
    tab.expect("camera", "Camera (ready|moving)")
    tab.page.keyboard.press("Tab")
    tab.page.keyboard.press("Enter")
    tab.expect("users", "1 user")


def test_touch_works_on_a_phone(system, visit):
    tab = visit(PHONE)
    assert tab.page.evaluate("document.documentElement.scrollWidth") == 375
    assert tab.spot("panorama", 1, 1)[1] < 667
    tab.touch(tab.corners(20, 10, WIDTH))
    expect_head(system, 20, 10, WIDTH, within=1)
    tab.touch((tab.at(20, 10), tab.at(-10, 30)))
    tab.expect_request(-10, 30, WIDTH, within=1)
    tab.touch((tab.at(-60, 0), tab.at(-30, 0)), (tab.at(60, 0), tab.at(30, 0)))
    tab.expect_request(-10, 30, WIDTH / 2, within=1)
    tab.page.touchscreen.tap(*tab.at(40, 0))
    tab.expect_request(40, 0, WIDTH / 2, within=1)
    tab.expect("users", "1 user")
    tab.page.tap("#withdraw")
    tab.expect("users", "0 users")


def test_the_page_recovers_from_a_restart_with_its_rectangle(system, visit):
    web, url = start_web(system.ros)
    tab = visit(url=url)
    tab.draw(-15, 15, WIDTH)
    tab.expect("users", "1 user")
    web.kill()
    tab.expect("connection", "Reconnecting…")
    wait_until(lambda: system.solutions[-1].users == 0)
    start_web(system.ros, port=urlsplit(url).port)
    tab.expect("connection", "Connected")
    tab.expect("users", "1 user")
    assert np.degrees(system.solutions[-1].pan) == pytest.approx(-15, abs=0.5)
    # Chromium itself logs each attempt to reach a server that is down.
    tab.problems = [problem for problem in tab.problems if "net::ERR_CONNECTION" not in problem]


def test_a_gateway_alone_asks_for_its_token_and_says_what_is_missing(ros, visit):
    _, url = start_web(ros, token="a&b c", path_prefix="/lab/cam", max_voters_per_address=1)
    tab = visit(url=url.rstrip("/"), connected=False)
    tab.page.fill("#token", "a&b c")
    tab.page.keyboard.press("Enter")
    tab.expect("no-video", "No video.*sending no picture.")
    tab.expect("camera", "No solver")
    tab.draw(0, 0, 20)
    tab.expect("users", "1 user")
    tab.problems = [problem for problem in tab.problems if "401" not in problem]

    other = visit(url=tab.page.url, connected=False)
    other.expect("users", "1 user")
    other.draw(40, 0, 20)
    other.expect("notice", "Your address has reached its limit.*")
    other.expect("invitation", "Drag a box.*")
