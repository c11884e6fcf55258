"""The page in Chromium, on a running system: solver, driver, simulator and gateway."""

import math
import signal
from types import SimpleNamespace
from urllib.parse import urlsplit

import numpy as np
import pytest

from sharecam_ros.imaging.panorama import save_panorama
from sharecam_ros.msg import PtzState, Solution, SolverStatus
from support import wait_until
from support.browser import DESKTOP
from support.gateway import BLUE, GREEN, OPERATOR_TOKEN, SECRET, scene_with
from support.ros import Ros
from support.web import start_web

WIDTH = 3 + 9 * 44.5 / 15  # One of the solver's zoom levels, so that a request can be met in full.
FULL = "(9[5-9]|100)%"


@pytest.fixture(scope="module")
def system(tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    scene, port, token = folder / "scene.png", folder / "camera", folder / "token"
    save_panorama(scene_with(SECRET), scene)
    token.write_text(OPERATOR_TOKEN)
    with Ros() as ros:
        heads, solutions = ros.listen(PtzState, "ptz_state"), ros.listen(Solution, "solution")
        statuses = ros.listen(SolverStatus, "solver_status")
        solver = ros.start("solver_node")
        ros.start(
            "vcc4_simulator_node", port=port, panorama=scene, image_width=160, startup_time=0.2
        )
        ros.start("vcc4_driver_node", port=port)
        _, url = start_web(ros, panorama=scene, operator_token_file=token, state_folder=folder)
        solver.wait_for("Ready", 300)
        wait_until(lambda: heads and heads[-1].ready, 60)
        yield SimpleNamespace(
            ros=ros, url=url, heads=heads, solutions=solutions, statuses=statuses, solver=solver
        )


@pytest.fixture
def enter(system, visit):
    """Opens tabs, once the votes of earlier tests are gone."""
    wait_until(lambda: not system.solutions or system.solutions[-1].users == 0)

    def open_tab(device=DESKTOP, url=system.url):
        tab = visit(url, device)
        tab.expect("camera", "Camera (ready|moving)")
        return tab

    return open_tab


def expect_head(system, pan, tilt, width, within=0.5):
    def arrived():
        head = system.heads[-1]
        pose = np.degrees([head.pan, head.tilt, head.hfov])
        return not head.moving and pose == pytest.approx([pan, tilt, width], abs=within)

    wait_until(arrived, 60, f"the head at {pan}, {tilt}, {width}")


def log_in(tab):
    tab.page.click("summary")
    tab.page.fill("#secret", OPERATOR_TOKEN)
    tab.page.keyboard.press("Enter")
    tab.page.wait_for_selector("#hold:focus")
    return tab


def test_a_drag_turns_the_head_to_what_was_drawn_and_the_picture_follows(system, enter):
    tab = enter()
    tab.expect("invitation", "Drag a box.*")
    for pan, colour in ((-25, GREEN), (15, BLUE)):
        tab.expect_colour("panorama", tab.at(pan, 70), [0.75 * value for value in colour])
        tab.draw(pan, 10, WIDTH)
        expect_head(system, pan, 10, WIDTH)
        tab.expect_colour("live", tab.spot("live", 0.5, 0.5), colour, within=12)
        tab.expect("share", FULL)
    tab.expect("users", "1 user")
    assert tab.page.is_hidden("#no-video")
    assert tab.page.is_hidden("#invitation")


def test_two_visitors_outvote_one_until_they_leave(system, enter):
    one, two, three = enter(), enter(), enter()
    one.draw(-20, 0, WIDTH)
    expect_head(system, -20, 0, WIDTH)
    two.draw(14, 20, WIDTH)
    three.draw(14, 20, WIDTH)
    expect_head(system, 14, 20, WIDTH)
    one.expect("users", "3 users")
    one.expect("share", "0%")
    one.expect("verdict", "Others are ahead.*")

    one.page.check("#heat")
    one.expect_colour("panorama", one.at(14, 20), (230, 210, 140))
    one.page.uncheck("#heat")
    one.expect_colour("panorama", one.at(14, 20), (25, 40, 225))

    two.page.close()
    three.page.goto("about:blank")
    expect_head(system, -20, 0, WIDTH)
    one.expect("users", "1 user")


def test_the_page_recovers_from_a_restart_with_its_rectangle(system, enter):
    web, url = start_web(system.ros)
    tab = enter(url=url)
    tab.draw(-15, 15, WIDTH)
    wait_until(lambda: system.solutions and system.solutions[-1].users == 1)
    web.kill()
    tab.expect("connection", "Reconnecting…")
    wait_until(lambda: system.solutions[-1].users == 0)
    web, _ = start_web(system.ros, port=urlsplit(url).port)
    tab.expect("connection", "Connected")
    # The page's own count would not do: without a solver, that is the gateway's.
    wait_until(lambda: system.solutions[-1].users == 1, 60)
    assert np.degrees(system.solutions[-1].pan) == pytest.approx(-15, abs=0.5)
    web.stop()


def test_an_operator_holds_takes_changes_the_method_and_removes_a_voter(system, enter):
    visitor, operator = enter(), log_in(enter())
    visitor.draw(-20, 0, WIDTH)
    expect_head(system, -20, 0, WIDTH)
    operator.page.click("#hold")
    visitor.expect("verdict", "An operator is holding the camera still.")
    operator.page.click("#hold[aria-pressed=true]")
    operator.page.click("#take")
    visitor.expect("verdict", "An operator has the camera.")
    operator.expect("verdict", "You have the camera.*")
    operator.page.locator("#panorama").scroll_into_view_if_needed()
    operator.draw(10, 20, 20)
    expect_head(system, 10, 20, 20)
    operator.page.click("#take")
    visitor.expect("share", FULL)

    operator.page.select_option("#method", "queue")
    operator.page.fill("#epsilon", "0.2")
    operator.page.click("text=Apply")
    visitor.expect("verdict", r"It is your turn, for \d+ s more.")
    assert system.ros.get_parameter("solver", "epsilon") == 0.2
    assert system.ros.set_parameters("solver", method="exact").successful

    operator.page.click("#pick-voter")
    operator.page.mouse.click(*operator.at(-22, 2))
    operator.page.click("#remove-voter")
    visitor.expect("notice", "An operator has removed.*")
    visitor.expect("users", "0 users")
    operator.page.click("text=Let back in")
    wait_until(lambda: not system.statuses[-1].blocked)


def test_a_drawn_zone_is_masked_and_a_restarted_solver_gets_it_again(system, enter):
    visitor, operator = enter(), log_in(enter())
    visitor.expect_colour("panorama", visitor.at(40, 10), (165, 15, 15))
    operator.page.click("#draw-zone")
    operator.drag(operator.at(31, 17), operator.at(49, 3))
    zone = pytest.approx([math.radians(angle) for angle in (40, 10, 18, 14)], abs=0.01)
    wait_until(lambda: list(system.statuses[-1].keep_out) == zone)
    visitor.expect_colour("panorama", visitor.at(40, 10), (64, 40, 25), within=15)

    system.solver.stop(signal.SIGKILL)
    visitor.expect("camera", "No solver")
    assert system.ros.node.count_publishers(f"{system.ros.namespace}/solution")  # DDS still has it.
    first = system.statuses[-1].started
    system.ros.start("solver_node")
    wait_until(lambda: (s := system.statuses[-1]).started != first and list(s.keep_out) == zone, 90)
    operator.page.click("#zone-list button")
    wait_until(lambda: not system.statuses[-1].keep_out)
    visitor.expect_colour("panorama", visitor.at(40, 10), (165, 15, 15))
