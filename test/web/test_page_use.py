"""The page is easy to use: by mouse, touch, keyboard and screen reader, on any screen."""

import contextlib
import math
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import numpy as np
import pytest
from PIL import Image

from sharecam_ros.geometry import Limits
from support import wait_until
from support.browser import DESKTOP, PHONE, PHONE_SIDEWAYS
from support.gateway import BLUE, GREEN, OPERATOR_TOKEN, SECRET, in_radians

NO_MSE = "delete window.MediaSource"
BROKEN_MSE = "MediaSource.prototype.addSourceBuffer = () => ({})"


@pytest.fixture
def site(serve):
    started = serve(operator=True)
    started.start_solver()
    return started


def test_the_mouse_draws_moves_resizes_recentres_zooms_and_withdraws(site, visit):
    tab = visit(site.url)
    tab.drag(tab.at(-10, 0), tab.at(10, 4))  # Flatter than the camera's frame.
    tab.expect_request(0, 2, 20)
    tab.drag(tab.at(2, 4), tab.at(22, 2))
    tab.expect_request(20, 0, 20)
    tab.drag(tab.at(30, -7.4), tab.at(36, -8))
    tab.expect_request(20, 0, 32)
    tab.page.mouse.click(*tab.at(-30, 40))
    tab.expect_request(-30, 40, 32)
    tab.drag(tab.at(120, -45), tab.at(0, 45))  # Larger than the widest frame.
    tab.expect_request(60, 0, 47.5)
    tab.page.locator("#zoom").fill("1")
    tab.expect_request(60, 0, 3)
    wait_until(lambda: site.voted_pans() == pytest.approx([60], abs=0.5))
    tab.page.click("#withdraw")
    wait_until(lambda: site.voted_pans() == [])
    assert tab.page.evaluate("document.activeElement.id") == "withdraw"


def test_a_drag_on_the_live_picture_zooms_in_on_that_part(site, visit):
    site.pose = in_radians(0, 0, 30)
    tab = visit(site.url)
    tab.expect("camera", "Camera ready")
    tab.drag(tab.spot("live", 0.5, 0.5), tab.spot("live", 0.99, 0.01))  # The top right quarter.
    tab.expect_request(7.5, 5.6, 15, within=0.7)


def test_the_keyboard_does_everything_and_a_reload_keeps_the_box(site, visit):
    tab = visit(site.url)
    tab.draw(0, 0, 20)
    for key in ("ArrowRight", "Shift+ArrowUp", "+", "+", "-"):
        tab.page.keyboard.press(key)
    tab.page.reload()
    tab.expect_request(2, 10, 20 / 1.15)
    wait_until(lambda: site.voted_pans() == pytest.approx([2], abs=0.5))
    tab.page.press("#panorama", "Delete")
    wait_until(lambda: site.voted_pans() == [])
    tab.page.keyboard.press("Enter")
    wait_until(lambda: site.voted_pans() == [0])


def test_the_panorama_magnifies_and_slides_without_voting(site, visit):
    tab = visit(site.url)
    x, y = tab.at(50, 0)
    degree = tab.at(51, 0)[0] - x
    tab.page.mouse.move(x, y)
    tab.page.mouse.wheel(0, -math.log(10) / 0.002)
    tab.settle()
    tab.page.keyboard.down("Shift")
    tab.drag((x, y), (x - 100, y))
    tab.page.keyboard.up("Shift")
    tab.page.mouse.move(*tab.spot("live", 0.5, 0.5))
    tab.page.mouse.wheel(0, -100)
    tab.settle()
    assert (tab.request(), site.arrays) == ([], [])
    tab.drag((x - 100 - 20 * degree, y), (x - 100 + 20 * degree, y))
    tab.expect_request(50, 0, 4, within=0.2)


def test_touch_draws_moves_and_taps_but_a_scroll_or_a_pinch_is_no_vote(site, visit):
    tab = visit(site.url, PHONE)
    tab.touch((tab.at(-30, 0), tab.at(-60, 0)), (tab.at(30, 0), tab.at(60, 0)))
    tab.touch((tab.at(-90, 0), tab.at(-15, 0)), (tab.at(90, 0), tab.at(15, 0)))
    tab.touch((tab.at(0, -30), tab.at(5, 60)))
    tab.page.wait_for_function("() => scrollY > 0")
    assert (tab.request(), site.arrays) == ([], [])
    tab.page.reload()
    tab.expect("users", "0 users")
    tab.page.evaluate("new Promise(done => { scrollTo(0, 0); setTimeout(done, 500) })")
    tab.touch(tab.corners(20, 10, 40))
    tab.expect_request(20, 10, 40, within=1)
    tab.touch((tab.at(20, 10), tab.at(15, 40)))
    tab.expect_request(15, 40, 40, within=1)
    tab.page.touchscreen.tap(*tab.at(-60, 0))
    tab.expect_request(-60, 0, 40, within=1)
    tab.page.tap("#withdraw")
    wait_until(lambda: site.voted_pans() == [])


@pytest.mark.parametrize(
    "device", [PHONE, PHONE_SIDEWAYS, DESKTOP], ids=["upright", "sideways", "desktop"]
)
def test_all_that_matters_is_on_the_screen_whatever_the_limits(site, visit, device):
    site.pose = in_radians(0, 0, 3)
    site.change_report(frame_left=False)  # The longest verdict.
    tab = visit(f"{site.url}#view=0,0,3", device)
    for *angles, aspect in [
        (-100, 100, -30, 90, 3, 47.5, 4 / 3),
        (-180, 180, -90, 20, 2.2, 63.7, 16 / 9),
        (-170, 170, 0, 0, 3, 10, 16 / 9),
        (0, 0, -90, 90, 3, 10, 9 / 16),
    ]:
        site.tell("limits", Limits(*np.radians(angles).tolist(), aspect))
        shape = "document.documentElement.style.getPropertyValue('--live-aspect')"
        tab.page.wait_for_function(f"() => {shape} == {aspect}")
        tab.expect("share", r"\d+%")
        for name in ("live", "panorama", "share", "verdict", "withdraw", "full-screen", "heat"):
            box, screen = tab.page.locator(f"#{name}").bounding_box(), device["viewport"]
            assert 0 <= box["x"] <= screen["width"] - box["width"], (name, angles)
            assert 0 <= box["y"] <= screen["height"] - box["height"], (name, angles)
            assert min(box["width"], box["height"]) >= (120 if name in ("live", "panorama") else 15)


def test_a_place_and_a_link_lead_to_their_view(serve, visit, tmp_path):
    (tmp_path / "places.yaml").write_text("places: [{name: <b>Door, pan: -40, tilt: 5, width: 12}]")
    site = serve(places=str(tmp_path / "places.yaml"), token="t")
    tab = visit(
        f"{site.url}?token=t", {**DESKTOP, "permissions": ["clipboard-read", "clipboard-write"]}
    )
    tab.page.get_by_role("button", name="<b>Door").click()
    tab.expect_request(-40, 5, 12)
    tab.page.click("#link")
    tab.expect("notice", ".*copied.")
    link = tab.page.evaluate("navigator.clipboard.readText()")
    assert link == f"{site.url}#view=-40,5,12"
    friend = visit(link, wait=False)
    friend.page.fill("#token", "t")
    friend.page.keyboard.press("Enter")
    wait_until(lambda: site.voted_pans() == pytest.approx([-40, -40]))


@pytest.mark.parametrize(
    ("script", "codec"), [("", "h264"), (NO_MSE, "jpeg"), (BROKEN_MSE, "jpeg")]
)
def test_the_video_plays_and_pauses_in_the_lightest_codec_that_works(site, visit, script, codec):
    if codec == "h264":
        pytest.importorskip("av")
    site.start_camera(pan=-20)
    tab, media = visit(site.url, script=script), site.gateway.media
    middle = tab.spot("live", 0.5, 0.5)
    tab.expect_colour("live", middle, GREEN, within=8)
    assert bool(media.jpeg.sent_bytes) == (codec == "jpeg")
    tab.page.click("#pause")
    wait_until(lambda: not media.h264)
    site.pose = in_radians(90, 0, 30)
    with tab.page.expect_download() as download:
        tab.page.click("#snapshot")
    assert Image.open(download.value.path()).size == (160, 120)
    tab.expect_colour("live", middle, GREEN, within=8)
    tab.page.click("#pause")
    tab.expect_colour("live", middle, BLUE, within=8)
    tab.page.click("#full-screen")
    tab.page.wait_for_function("() => document.fullscreenElement?.id == 'live-window'")


def test_a_player_that_falls_behind_jumps_to_the_present(site, visit):
    pytest.importorskip("av")
    site.start_camera(pan=-20)
    tab = visit(site.url)
    middle = tab.spot("live", 0.5, 0.5)
    tab.expect_colour("live", middle, GREEN)
    tab.page.locator("#video").evaluate("video => video.pause()")  # As slow as a decoder can be.
    site.pose = in_radians(90, 0, 30)
    tab.expect_colour("live", middle, BLUE)
    assert not site.gateway.media.jpeg.sent_bytes


def test_the_panorama_fills_in_while_one_watches(site, visit):
    tab = visit(site.url)
    for pan, colour in ((-50, GREEN), (80, BLUE)):
        site.start_camera(pan, 5, 30)
        tab.expect_colour("panorama", tab.at(pan, 5), colour)
    tab.expect_colour("panorama", tab.at(-50, 5), [0.75 * value for value in GREEN])


def test_the_token_leaves_the_address_bar_and_a_wrong_one_is_called_wrong(serve, visit):
    site = serve(token="a&b c", path_prefix="/lab/cam", max_voters_per_address=1)
    tab = visit(f"{site.url.rstrip('/')}?token=old", wait=False)
    tab.expect("token-error", "That token is wrong.*")
    tab.page.keyboard.type("a&b c\n")
    tab.expect("no-video", "No video.*sending no picture.")
    tab.expect("camera", "No solver")
    tab.page.reload()
    tab.expect("users", "0 users")
    tab.draw(0, 0, 20)

    other = visit(f"{site.url}?token=a%26b+c")
    assert tab.page.url == other.page.url == site.url
    other.expect("users", "1 user")
    other.draw(40, 0, 20)
    other.expect("notice", "Your address has reached its limit.*")
    other.expect("invitation", "Drag a box.*")


def test_a_watcher_has_no_controls_and_an_idle_vote_ends(serve, visit):
    site = serve(token="t", anyone_may_watch=True, idle_timeout=0.5)
    site.start_solver()
    site.pose = in_radians(0, 0, 30)
    watcher = visit(site.url)
    watcher.expect("verdict", "You are watching.*")
    assert watcher.page.is_hidden("#withdraw")
    assert watcher.page.is_hidden("#operator")
    voter = visit(f"{site.url}?token=t#view=0,0,20")
    voter.expect("notice", "Your request has expired.*")
    voter.expect("invitation", "Drag a box.*")


@contextlib.contextmanager
def other_site(folder):
    with HTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder)
    ) as server:
        threading.Thread(target=server.serve_forever).start()
        try:
            yield f"http://localhost:{server.server_port}"
        finally:
            server.shutdown()


def test_only_a_listed_site_can_embed_the_page(serve, visit, tmp_path):
    with other_site(tmp_path) as origin:
        urls = [f"{serve(embed_sites=(origin,), token='t').url}?token=t", serve().url]
        frames = "".join(f'<iframe src="{url}" width=900 height=500></iframe>' for url in urls)
        (tmp_path / "index.html").write_text(f'<link rel=icon href="data:,">{frames}')
        tab = visit(origin, wait=False)
        tab.page.frames[1].locator("#connection", has_text="Connected").wait_for()
        assert not tab.page.frames[2].locator("#connection").count()
        assert "frame-ancestors" in tab.problems.pop()


@pytest.mark.parametrize("device", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_axe_finds_nothing_the_verdict_is_heard_and_the_focus_stays(serve, visit, device):
    axe = pytest.importorskip("axe_playwright_python.sync_playwright").Axe()
    site = serve(operator=True, token="t")
    site.start_solver(zones=(SECRET,))
    site.pose = in_radians(0, 0, 20)
    tab = visit(f"{site.url}?token=x#view=0,0,20", device, wait=False)

    def check():
        assert tab.page.evaluate("document.activeElement.tagName") != "BODY"
        results = axe.run(tab.page, options={})
        assert not results.violations_count, results.generate_report()

    tab.expect("token-error", "That token is wrong.*")
    check()
    tab.page.keyboard.type("t\n")
    tab.page.get_by_role("status").get_by_text("100% of your request is being met.").wait_for()
    tab.page.press("summary", "Enter")
    tab.page.keyboard.press("Tab")
    tab.page.keyboard.type("wrong\n")
    tab.expect("login-error", "That is not the operator's token.")
    check()
    tab.page.fill("#secret", OPERATOR_TOKEN)
    tab.page.keyboard.press("Enter")
    tab.page.fill("#place-name", "Door")
    tab.page.keyboard.press("Enter")
    tab.expect("places", "Door")
    check()
    tab.page.press("#place-list button", "Enter")
    tab.page.wait_for_selector("#places button", state="detached")
    assert tab.page.evaluate("document.activeElement.tagName") != "BODY"
    tab.page.press("#logout", "Enter")
    tab.page.wait_for_selector("#secret:focus")
