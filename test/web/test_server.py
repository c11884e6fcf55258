"""The gateway over real sockets, without ROS."""

import asyncio
import contextlib
import io
import json
import logging
import math
import re
import socket
import time

import aiohttp
import numpy as np
import pytest
from PIL import Image
from prometheus_client.parser import text_string_to_metric_families

from sharecam_ros.exceptions import InputError
from sharecam_ros.geometry import Limits, Pose, Rectangle
from sharecam_ros.imaging.panorama import Panorama, save_panorama
from sharecam_ros.web.page_state import HeadReport, SolutionReport
from sharecam_ros.web.settings import WebSettings
from support.web import TIMEOUT_SEC, connect, in_event_loop, until


async def handshake_status(url, **options):
    try:
        async with connect(url, **options):
            return 101
    except aiohttp.WSServerHandshakeError as error:
        return error.status


@in_event_loop
async def test_a_connection_has_one_rectangle_of_weight_one_and_keeps_its_id(serve):
    site = serve()
    async with connect(site.url) as client:
        user_id = (await client.expect("hello"))["id"]
        await client.request(10)
        await client.request(30, 15, 24, weight=1000, height=1, user_id=7, id=7)
        (vote,) = await site.votes(30)
        assert vote.tolist() == pytest.approx((user_id, *np.radians([30, 15, 24, 18]), 1.0))
        await client.send("withdraw")
        await site.votes()
        await client.request(-5)
        assert (await site.votes(-5))["user_id"] == user_id
    await site.votes()


@in_event_loop
async def test_requests_are_clamped_to_the_camera_and_follow_its_limits(serve):
    site = serve()
    async with connect(site.url) as client:
        await client.request(1e308, -500, 1e-9)
        (vote,) = await site.votes(100)
        assert np.degrees([vote["tilt"], vote["width"]]) == pytest.approx([-30, 3])
        site.tell("limits", Limits(*np.radians([-40, 40, 0, 10, 8, 16]).tolist(), 2))
        (vote,) = await site.votes(40)
        assert np.degrees(vote.tolist()[2:5]) == pytest.approx([0, 8, 4])
        limits = await client.expect("limits", lambda limits: limits["aspect"] == 2)
        assert (limits["pan"], limits["tilt"], limits["width"]) == ([-40, 40], [0, 10], [8, 16])


@in_event_loop
async def test_moves_between_two_arrays_are_merged_to_keep_to_max_rate(serve):
    started = time.monotonic()
    site = serve(max_rate=1.0, lifetime=60.0)
    async with connect(site.url) as client:
        for pan in range(20):
            await client.request(pan)
            await asyncio.sleep(0.05)
        await site.votes(19)
        assert len(site.arrays) <= 1 + (time.monotonic() - started)


@in_event_loop
async def test_votes_are_repeated_with_a_lifetime_and_withdrawn_at_shutdown(serve):
    site = serve(lifetime=0.5)
    assert site.gateway.source != serve().gateway.source
    async with connect(site.url) as client:
        await client.request(10)
        await until(lambda: len(site.arrays) >= 4)
        assert {(a.source, a.lifetime_ns) for a in site.arrays} == {(site.gateway.source, 5e8)}
        await asyncio.to_thread(site.server.close)
        assert len(site.arrays[-1].rectangles) == 0
        assert await client.close_code() == 1001


@in_event_loop
async def test_the_state_tells_of_solver_and_head_in_degrees(serve):
    site = serve()
    async with connect(site.url) as client:
        state = await client.expect("state")
        assert (state["camera"], state["solver"], state["video"]) == ("absent", False, False)
        site.tell("mute_solver", True)
        site.tell("choice", SolutionReport(Rectangle(*np.radians([10, 20, 8, 6])), 2.5, 3))
        site.tell("head", HeadReport(1, Pose(*np.radians([1, 2, 40])), moving=True))
        state = await client.expect("state", lambda state: state["head"])
        assert (state["frame"], state["head"]) == ([10, 20, 8, 6], [1, 2, 40, 30])
        assert (state["camera"], state["users"], state["satisfaction"]) == ("moving", 3, 2.5)
        site.tell("choice", SolutionReport(Rectangle(math.nan, 0, 1, 1), math.inf, 4))
        site.tell("head", HeadReport(2, None, moving=False))
        state = await client.expect("state", lambda state: state["camera"] == "not_ready")
        assert (state["frame"], state["head"]) == (None, None)


@in_event_loop
async def test_bad_messages_get_an_answer_and_leave_the_vote_alone(serve):
    site = serve()
    async with connect(site.url) as client:
        await client.request(10)
        await client.websocket.send_str("{")
        await client.websocket.send_bytes(b"{}")
        await client.request(20, padding="x" * 1024)
        await client.request(math.nan)
        await until(lambda: len(client.errors) == 4)
        codes = [error["code"] for error in client.errors]
        assert codes == ["malformed", "malformed", "too_long", "malformed"]
        assert "pan must be a finite number" in client.errors[-1]["message"]
        await site.votes(10)


@in_event_loop
async def test_a_huge_message_or_a_flood_ends_only_that_connection(serve):
    site = serve()
    async with connect(site.url) as calm, connect(site.url) as big, connect(site.url) as fast:
        for pan, client in enumerate([calm, big, fast]):
            await client.request(pan)
        await site.votes(0, 1, 2)
        await big.websocket.send_str("x" * 20_000)
        assert await big.close_code() == 1009
        with contextlib.suppress(ConnectionError):  # It may be shown out before it has finished.
            for _ in range(1000):
                await fast.request(2)
        assert await fast.close_code() == 1008
        assert fast.errors[-1]["code"] == "too_fast"
        await calm.request(5)
        await site.votes(5)


@in_event_loop
async def test_connections_are_limited_and_a_place_is_freed_on_leaving(serve):
    site = serve(max_connections=1)
    async with connect(site.url) as first:
        await first.expect("hello")
        async with connect(site.url) as second:
            assert await second.close_code() == 1013
            assert second.errors[0]["code"] == "full"
    await until(lambda: not site.gateway.visitors)
    async with connect(site.url) as third:
        await third.expect("hello")


@pytest.mark.parametrize(
    ("proxies", "first", "second", "same"),
    [
        ((), "192.0.2.1", "192.0.2.2", True),
        (("127.0.0.0/8",), "192.0.2.1", "192.0.2.2", False),
        (("127.0.0.1",), "192.0.2.1", "192.0.2.2, 192.0.2.1", True),
        (("127.0.0.1",), "192.0.2.1", "::ffff:192.0.2.1", True),
        (("127.0.0.1",), "2001:db8::1", "2001:db8::2", True),
        (("127.0.0.1",), "2001:db8::1", "2001:db8:1::1", False),
        (("127.0.0.1",), "junk", "other junk", True),
        (("127.0.0.1",), "192.0.2.7:50123", "192.0.2.8:50123", False),
        (("127.0.0.1",), "192.0.2.7:50123", "192.0.2.7:50124", True),
        (("127.0.0.1",), "[2001:db8::1]:443", '"[2001:db8:1::1]"', False),
        (("127.0.0.1", "10.0.0.1"), "192.0.2.7, 10.0.0.1:80", "192.0.2.8, 10.0.0.1:80", False),
    ],
)
@in_event_loop
async def test_voters_from_one_address_are_limited(serve, proxies, first, second, same):
    site = serve(max_voters_per_address=1, trusted_proxies=proxies)
    async with (
        connect(site.url, headers={"X-Forwarded-For": first}) as early,
        connect(site.url, headers={"X-Forwarded-For": second}) as late,
    ):
        await early.request(1)
        await site.votes(1)
        await late.request(2)
        if same:
            assert (await late.expect("error"))["code"] == "too_many_voters"
            await early.send("withdraw")
            await site.votes()
            await late.request(2)
            await site.votes(2)
        else:
            await site.votes(1, 2)


@in_event_loop
async def test_a_dead_connection_loses_its_vote_and_an_idle_one_keeps_it(serve):
    site = serve()
    async with (
        connect(site.url) as idle,
        connect(site.url, autoping=False) as dead,
    ):
        await idle.request(1)
        await dead.request(2)
        await site.votes(1, 2)
        await site.votes(1)
        await asyncio.sleep(1.5)
        assert not idle.websocket.closed


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 101),
        ({"Host": "localhost:1", "Origin": "http://localhost:1"}, 101),
        ({"Host": "192.0.2.7:80", "Origin": "http://192.0.2.7:80"}, 101),
        ({"Host": "[::1]:1", "Origin": "http://[::1]:1"}, 101),
        ({"Host": "Cam.example.org", "Origin": "https://cam.example.org"}, 101),
        ({"Origin": "https://cam.example.org"}, 101),
        ({"Host": "cam.example.org:443", "Origin": "https://cam.example.org"}, 101),
        ({"Host": "cam.example.org.:8080", "Origin": "http://cam.example.org.:8080"}, 101),
        ({"Host": "odd.example.org", "Origin": "https://odd.example.org:8443"}, 101),
        ({"Origin": "https://cam.example.org:81", "X-Forwarded-Host": "cam.example.org:81"}, 101),
        ({"Host": "cam.example.org", "Origin": "http://cam.example.org:9999"}, 403),
        ({"Host": "cam.example.org:8080", "Origin": "http://cam.example.org"}, 403),
        ({"Origin": "http://cam.example.org:9999"}, 403),
        ({"Host": "localhost:1", "Origin": "http://localhost:2"}, 403),
        ({"Host": "other.example", "Origin": "http://other.example"}, 403),
        ({"Host": "cam.example.org.other.example"}, 403),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://192.0.2.7"}, 403),
        ({"Origin": "null"}, 403),
        ({"Origin": "http://["}, 403),
    ],
)
@in_event_loop
async def test_host_and_origin_are_checked(serve, headers, status):
    site = serve(allowed_hosts=("cam.example.org", "odd.example.org:8443"))
    assert await handshake_status(site.url, headers=headers) == status
    response, body = await site.get(**headers)
    assert response.status == (200 if status == 101 else 403)
    assert (b"allowed_hosts" in body) == bool(site.warnings) == (status == 403)


@in_event_loop
async def test_the_token_guards_everything_but_the_static_files_and_is_not_logged(serve, caplog):
    caplog.set_level(logging.DEBUG)
    site = serve(token="s3crét")
    for path in (
        "",
        "?token=wrong",
        "?token=",
        "?token=%ff",
        "panorama.jpg",
        "snapshot.jpg",
        "metrics",
    ):
        response, body = await site.get(path)
        assert (response.status, b"access token" in body) == (401, True)
    assert (await site.get("?token=s3crét"))[0].status == 200
    assert (await site.get("?token=s3crét", Host="other.example"))[0].status == 403
    assert (await site.get("static/style.css"))[0].status == 200
    assert await handshake_status(site.url) == 401
    assert await handshake_status(site.url, params={"token": "s3crét"}) == 101
    for scheme in ("Bearer", "bearer", "BEARER "):
        assert (
            await handshake_status(site.url, headers={"Authorization": f"{scheme} s3crét"}) == 101
        )
    with socket.create_connection(site.address, TIMEOUT_SEC) as broken:
        broken.sendall(b"GET /?token=s3cr HTTP/9.x\r\n\r\n")
        assert b" 400 " in broken.recv(100)
    assert "s3cr" not in caplog.text + str(site.warnings) + site.url


@pytest.mark.parametrize("prefix", ["", "/lab/camera/"])
@in_event_loop
async def test_the_page_and_its_files_are_served_under_a_prefix(serve, prefix):
    site = serve(path_prefix=prefix)
    response, page = await site.get(site.url.rstrip("/") + "?a=b")
    assert str(response.url) == f"http://127.0.0.1:{site.address[1]}{prefix or '/'}?a=b"
    assert "default-src 'none'" in response.headers["Content-Security-Policy"]
    links = re.findall(r'(?:src|href)="(.*?)"', page.decode())
    assert links
    for link in links:
        assert link.startswith("static/")
        assert (await site.get(link))[0].status == 200
    assert (await site.get("static/..%2Fapp.py"))[0].status == 404
    assert await handshake_status(site.url) == 101


@in_event_loop
async def test_the_panorama_comes_with_its_extent(serve, tmp_path):
    pixels = np.full((40, 80, 3), (200, 30, 30), np.uint8)
    save_panorama(Panorama(pixels, *np.radians([(-50, 30), (-10, 30)])), tmp_path / "room.png")
    site = serve(panorama=str(tmp_path / "room.png"))
    async with connect(site.url) as client:
        assert (await client.expect("hello"))["panorama"] == {"pan": [-50, 30], "tilt": [-10, 30]}
    picture = Image.open(io.BytesIO((await site.get("panorama.jpg"))[1]))
    assert np.abs(np.asarray(picture, int) - pixels).max() < 5


def test_a_port_in_use_gets_one_line(serve):
    port = serve().address[1]
    with pytest.raises(
        InputError, match=rf"^cannot listen on 127.0.0.1:{port}: the port is in use"
    ):
        serve(port=port)


@pytest.mark.parametrize(
    "settings",
    [
        {"host": ""},
        {"path_prefix": "camera"},
        {"path_prefix": "/a/../b"},
        {"allowed_hosts": ("https://cam.example.org",)},
        {"trusted_proxies": ("nginx",)},
        {"embed_sites": ("https://a.example; script-src *",)},
        {"watch_token": "without a token for voters"},
        {"watch_token": "same", "token": "same"},
    ],
)
def test_a_bad_setting_is_named(settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        WebSettings(**settings)


@in_event_loop
async def test_an_endless_head_takes_any_pan(serve):
    site = serve()
    site.tell("limits", Limits(-math.pi, math.pi, -1.5, 0.3, 0.04, 1.1, 16 / 9))
    async with connect(site.url) as client:
        assert (await client.expect("limits", lambda limits: limits["endless"]))["aspect"] == 16 / 9
        await client.request(185, 0, 32)
        (vote,) = await site.votes(-175)
        assert np.degrees(vote["height"]) == pytest.approx(18)


@in_event_loop
async def test_an_idle_vote_expires_and_the_visitor_is_told(serve):
    site = serve(idle_timeout=0.5)
    async with connect(site.url) as client:
        assert (await client.rejection("request", pan=1, tilt=0, width=20))["code"] == "idle"
        await site.votes()
        assert len(site.arrays[0].rectangles) == 1


@pytest.mark.parametrize(
    ("settings", "query"),
    [({"watch_token": "look"}, {"token": "look"}), ({"anyone_may_watch": True}, {})],
)
@in_event_loop
async def test_a_watcher_sees_but_cannot_vote(serve, settings, query):
    site = serve(token="steer", **settings)
    async with (
        connect(site.url, params=query) as watcher,
        connect(site.url, params={"token": "steer"}) as voter,
    ):
        assert not (await watcher.expect("hello"))["may_vote"]
        assert (await watcher.rejection("request", pan=1, tilt=0, width=9))["code"] == "watch_only"
        await voter.request(2)
        await site.votes(2)
        await watcher.expect("crowd", lambda crowd: crowd["people"])
    assert await handshake_status(site.url, params={"token": "wrong"}) == 401


@in_event_loop
async def test_guessing_the_token_is_slowed_for_that_address_only(serve):
    site = serve(token="right", trusted_proxies=("127.0.0.1",))

    async def status(token, address):
        return (await site.get(f"?token={token}", Forwarded=f'for="{address}:80"'))[0].status

    assert [await status("old", "192.0.2.1") for _ in range(15)] == [401] * 15
    guesses = [await status(number, "192.0.2.2") for number in range(15)]
    assert (guesses[:10], guesses[-1]) == ([401] * 10, 429)
    assert (await status("right", "192.0.2.2"), await status("right", "192.0.2.1")) == (429, 200)


@in_event_loop
async def test_health_needs_no_token_and_the_metrics_count(serve):
    site = serve(token="t")
    response, body = await site.get("healthz")
    assert (response.status, json.loads(body)["solver"]) == (200, False)
    assert (await site.get("healthz?ready"))[0].status == 503
    site.start_solver()
    site.start_camera()
    async with connect(site.url, params={"token": "t"}) as client:
        await client.request(1)
        await client.send("video")
        await client.expect("state", lambda state: state["solver"] and state["head"])
        await until(lambda: client.pictures)
        assert (await site.get("healthz?ready"))[0].status == 200
        families = text_string_to_metric_families((await site.get("metrics?token=t"))[1].decode())
    values = {(s.name, *s.labels.values()): s.value for f in families for s in f.samples}
    assert values["sharecam_connections",] == values["sharecam_voters",] == 1
    assert values["sharecam_video_bytes_total", "jpeg"] == len(client.pictures[0])
    assert values["process_cpu_seconds_total",] > 0
