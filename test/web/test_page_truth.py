"""What the page says and draws is true. Chromium talks to a gateway whose neighbours we play."""

import math

import numpy as np
import pytest

from sharecam_ros.control.rectangle_array import source_key
from sharecam_ros.geometry import Limits, Rectangle
from sharecam_ros.imaging.pinhole import camera_axes, view_angles
from sharecam_ros.web.page_state import SolutionReport
from sharecam_ros.web.solver_link import voter_name
from support import wait_until
from support.gateway import SECRET, in_radians

DOME = Limits(-math.pi, math.pi, *np.radians([-90, 20, 2.2, 63.7]).tolist(), 16 / 9)
YELLOW_ON_DARK = (38, 30, 12)  # The inside of the visitor's box.


@pytest.fixture
def site(serve):
    started = serve()
    started.start_solver()
    return started


def test_there_is_no_percentage_without_a_camera(site, visit):
    tab = visit(site.url)
    site.pose = in_radians(20, 0, 20)
    site.tell("choice", SolutionReport(Rectangle(*in_radians(20, 0, 20), math.radians(15)), 1, 1))
    tab.draw(20, 0, 20)
    tab.expect("share", "9[5-9]%|100%")
    site.pose = None
    tab.expect("verdict", "The camera is not connected.*")
    assert "%" not in tab.page.inner_text("#site")


def test_the_page_names_whoever_has_the_camera_and_counts_down_to_my_turn(site, visit):
    tab = visit(site.url)
    site.pose = in_radians(-60, 0, 20)
    site.tell("choice", SolutionReport(Rectangle(*site.pose, math.radians(15)), 2, 3))
    tab.draw(40, 10, 20)
    tab.expect("verdict", "Others are ahead.*")
    votes = wait_until(lambda: site.arrays)[-1]
    me = voter_name(source_key(votes.source), votes.rectangles["user_id"][0])
    for change, verdict in [
        ({"turn_duration": 10.0}, "The camera takes turns, and yours will come."),
        ({"turn_waits": {me: 3.2}}, "Your turn comes in about 4 s."),
        ({"turn_waits": {me: 0}, "turn_remaining": 7.0}, "It is your turn, for 7 s more."),
        ({"turn_waits": {}, "zones": (SECRET,)}, "Your box reaches into a keep-out zone."),
        ({"frame_left": False}, "The keep-out zones leave the camera nowhere to look."),
        ({"frame_left": True, "in_control": "hold"}, "An operator is holding the camera still."),
        ({"in_control": "override"}, "An operator has the camera."),
    ]:
        site.change_report(**change)
        tab.expect("verdict", verdict)
    tab.expect("camera", "Operator steers")
    site.report = None
    tab.expect("camera", "No solver")


@pytest.mark.parametrize(("tilt", "across", "up"), [(0, 24, 18), (60, 48, 18), (82, 120, 10)])
def test_what_is_drawn_fills_the_picture_that_is_asked_for(site, visit, tilt, across, up):
    tab = visit(site.url)
    tab.drag(tab.at(-across / 2, tilt + up / 2), tab.at(across / 2, tilt - up / 2))
    pans, tilts = np.degrees(view_angles(in_radians(*wait_until(tab.request)), (80, 60)))
    drawn = (np.abs(pans) < across / 2) & (np.abs(tilts - tilt) < up / 2)
    assert drawn.mean() > (0.9 if tilt < 80 else 0.7)


def test_a_steep_box_is_outlined_as_its_true_footprint(site, visit):
    tab = visit(f"{site.url}#view=0,65,30")
    pans, tilts = np.degrees(view_angles(in_radians(0, 65, 30), (80, 60)))
    assert pans[6, 74] > 30  # Twice as far out as the edge of a plain rectangle.
    tab.expect_colour("panorama", tab.at(pans[6, 74] - 3, tilts[6, 74] - 2), YELLOW_ON_DARK, 15)
    tab.expect_colour("panorama", tab.at(36, 53), (0, 0, 0), 25)


def test_the_percentage_is_the_shared_part_of_the_sphere(site, visit):
    rays = np.random.default_rng(0).normal(size=(2_000_000, 3))

    def seen_by(pose):
        right, up, forward = (rays @ camera_axes(pose).T).T
        return np.maximum(np.abs(right), np.abs(up) * 4 / 3) < forward * math.tan(pose.hfov / 2)

    tab = visit(site.url)
    for mine, head in [((0, 80, 40), (60, 80, 40)), ((10, 0, 20), (0, 5, 45))]:
        site.pose = in_radians(*head)
        tab.page.goto(f"{site.url}#view={mine[0]},{mine[1]},{mine[2]}")
        a, b = seen_by(in_radians(*mine)), seen_by(site.pose)
        percent = round(100 * (a & b).sum() / max(a.sum(), b.sum()))
        tab.expect("share", f"({percent - 1}|{percent}|{percent + 1})%")


def test_on_an_endless_head_of_16_to_9_a_box_crosses_the_seam(site, visit):
    site.tell("limits", DOME)
    site.pose = in_radians(-178, -20, 40)
    tab = visit(f"{site.url}#view=178,-20,40")
    tab.reach = (-180, 180), (-90, 20 + 63.7 * 9 / 32)
    tab.expect("share", "(8[6-9]|9[0-2])%")
    for pan in (-173, 171):
        tab.expect_colour("panorama", tab.at(pan, -22), YELLOW_ON_DARK, 15)
    box = tab.page.locator("#live").bounding_box()
    assert box["width"] / box["height"] == pytest.approx(16 / 9, rel=0.02)
    tab.drag(tab.at(-173, -20), tab.at(-153, -20))
    tab.expect_request(-162, -20, 40)
    wait_until(lambda: site.voted_pans() == pytest.approx([-162], abs=0.5))
    assert np.degrees(site.arrays[-1].rectangles["height"]) == pytest.approx(22.5)
    for _ in range(2):  # Half a turn, which brings the seam to the middle.
        tab.page.click("#look-right")
    tab.drag(tab.at(-16, -50), tab.at(16, -60))
    assert abs(wait_until(lambda: tab.request()[1] < -50 and tab.request())[0]) > 179
