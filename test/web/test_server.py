"""The gateway over real sockets, without ROS."""

import asyncio
import base64
import contextlib
import io
import logging
import math
import re
import socket
import time
from urllib.parse import urljoin, urlsplit

import aiohttp
import numpy as np
import pytest
from PIL import Image

from sharecam_ros.control.rectangle_array import RectangleArray, records
from sharecam_ros.exceptions import InputError
from sharecam_ros.imaging.panorama import Panorama, save_panorama
from sharecam_ros.solver import Camera, Frame
from sharecam_ros.web.crowd import Sample
from sharecam_ros.web.gateway import Outlet
from sharecam_ros.web.server import Server
from sharecam_ros.web.settings import WebSettings
from sharecam_ros.web.state import Choice, Head
from support.web import TIMEOUT_SEC, connect, in_event_loop, until


class Site:
    """A server, with lists in place of ROS and a clock that the test sets."""

    def __init__(self, **settings):
        self.arrays, self.warnings, self.now_ns = [], [], 10**9
        outlet = Outlet(self.arrays.append, self.warnings.append, lambda: self.now_ns)
        self.server = Server(WebSettings(**{"port": 0, **settings}), outlet)
        self.url, self.gateway = self.server.url, self.server.gateway
        self.address = ("127.0.0.1", urlsplit(self.url).port)

    def tell(self, what, value):
        self.server.call(getattr(self.gateway, f"set_{what}"), value)

    def hear(self, source, rows_deg, lifetime_ns=0):
        rectangles = records(np.radians(rows_deg))
        self.tell("sample", Sample.of(RectangleArray(source, lifetime_ns, rectangles)))

    async def votes(self, *pans_deg):
        def agree():
            return self.arrays and sorted(
                np.degrees(self.arrays[-1].rectangles["pan"])
            ) == pytest.approx(sorted(pans_deg))

        await until(agree)
        return self.arrays[-1].rectangles

    async def get(self, path="", **headers):
        async with (
            aiohttp.ClientSession() as session,
            session.get(urljoin(self.url, path), headers=headers) as response,
        ):
            return response, await response.read()


@pytest.fixture
def serve(caplog):
    sites = []

    def start(**settings):
        sites.append(Site(**settings))
        return sites[-1]

    yield start
    for site in sites:
        site.server.close()
    assert [r.getMessage() for r in caplog.get_records("call") if r.levelno >= logging.ERROR] == []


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
        site.tell("camera", Camera(*np.radians([(-40, 40), (0, 10), (8, 16)]), aspect=2))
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
        site.tell("choice", Choice(Frame(*np.radians([10, 20, 8, 6])), 2.5, 3))
        site.tell("head", Head(*np.radians([1, 2, 40]), moving=True, ready=True))
        state = await client.expect("state", lambda state: state["head"])
        assert (state["frame"], state["head"]) == ([10, 20, 8, 6], [1, 2, 40, 30])
        assert (state["camera"], state["users"], state["satisfaction"]) == ("moving", 3, 2.5)
        site.tell("choice", Choice(Frame(math.nan, 0, 1, 1), math.inf, 4))
        site.tell("head", Head(0, 0, 1, moving=False, ready=False))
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
    site = serve(allowed_hosts=("cam.example.org",))
    assert await handshake_status(site.url, headers=headers) == status
    response, body = await site.get(**headers)
    assert response.status == (200 if status == 101 else 403)
    assert (b"allowed_hosts" in body) == bool(site.warnings) == (status == 403)


@in_event_loop
async def test_the_token_guards_everything_but_the_static_files_and_is_not_logged(serve, caplog):
    caplog.set_level(logging.DEBUG)
    site = serve(token="s3crét")
    for path in ("", "?token=wrong", "?token=", "?token=%ff", "panorama.jpg"):
        response, body = await site.get(path)
        assert (response.status, b"access token" in body) == (401, True)
    assert (await site.get("?token=s3crét"))[0].status == 200
    assert (await site.get("?token=s3crét", Host="other.example"))[0].status == 403
    assert (await site.get("static/style.css"))[0].status == 200
    assert await handshake_status(site.url) == 401
    assert await handshake_status(site.url, params={"token": "s3crét"}) == 101
    assert await handshake_status(site.url, headers={"Authorization": "Bearer s3crét"}) == 101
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
    ],
)
def test_a_bad_setting_is_named(settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        WebSettings(**settings)


@in_event_loop
async def test_the_crowd_has_other_sources_until_they_expire_and_our_own_once(serve):
    site = serve()
    async with connect(site.url) as client:
        await client.request(10)
        await site.votes(10)
        site.tell("sample", Sample.of(site.arrays[-1]))
        bad = [[math.nan, 0, 1, 1], [0, 0, -1, 1], [0, 0, 0, 0], [1e308, 0, 1, 1]]
        site.hear("joystick", [[1, 2, 8, 0], *bad], lifetime_ns=10**9)
        site.hear("synthetic-crowd", [[3, 4, 5, 6]])
        crowd = await client.expect("crowd", lambda crowd: crowd["synthetic"])
        user_id = client.latest["hello"]["id"]
        assert sorted(crowd["people"]) == [[1, 2, 8, 6, 0], [10, 0, 20, 15, user_id]]
        assert crowd["synthetic"] == [[3, 4, 5, 6, 0]]
        assert (crowd["people_total"], crowd["synthetic_total"]) == (2, 1)
        site.now_ns += 10**9
        crowd = await client.expect("crowd", lambda crowd: crowd["people_total"] == 1)
        assert crowd["synthetic_total"] == 1
        site.now_ns = 0
        await client.expect("crowd", lambda crowd: not crowd["synthetic"])


@in_event_loop
async def test_a_million_users_make_small_messages_and_a_true_heat_map(serve):
    site = serve()
    rows = np.tile([[-50.0, 60, 20, 15], [70, -10, 20, 15]], (500_000, 1))
    rows[::4] = rows[1]  # Three quarters are at the lower right, in a pattern that fools a stride.
    site.hear("stadium", rows)
    site.hear("joystick", [[1, 2, 8, 6]])
    site.tell("choice", Choice(Frame(*np.radians(rows[1])), 750_000, 1_000_001))
    async with connect(site.url) as client:
        await client.send("heat", on=True)
        crowd = await client.expect("crowd")
        assert (crowd["people_total"], len(crowd["people"])) == (1_000_001, 200)
        assert [1, 2, 8, 6, 0] in crowd["people"]
        heat = await client.expect("heat")
        assert client.longest_text < 12_000
    levels = np.frombuffer(base64.b64decode(heat["values"]), np.uint8).reshape(heat["rows"], -1)

    def level(pan, tilt):
        row = round((90 - tilt) / 120 * (heat["rows"] - 1))
        return levels[row, round((pan + 100) / 200 * (heat["columns"] - 1))]

    assert (level(70, -10), level(30, 40)) == (255, 0)
    assert level(-50, 60) == pytest.approx(255 / 3, rel=0.15)


@in_event_loop
async def test_a_picture_is_encoded_once_and_only_when_asked_for(serve):
    site = serve()
    encoded = []

    def picture(name):
        return lambda: encoded.append(name) or name

    async with connect(site.url) as one, connect(site.url) as two, connect(site.url) as blind:
        site.tell("picture", picture(b"unseen"))
        site.tell("picture", picture(b"first"))
        await blind.expect("state", lambda state: state["video"])
        for client in (one, two):
            await client.send("video")
            await client.send("video")
        await until(lambda: one.pictures and two.pictures)
        site.tell("picture", picture(b"second"))
        await until(lambda: one.pictures == two.pictures == [b"first", b"second"])
        assert (encoded, blind.pictures) == ([b"first", b"second"], [])


@in_event_loop
async def test_a_picture_that_cannot_be_encoded_is_reported_and_the_video_recovers(serve):
    def broken():
        raise InputError("unknown encoding")

    site = serve()
    async with connect(site.url) as client:
        await client.send("video")
        site.tell("picture", broken)
        await until(lambda: site.warnings == ["Cannot show the video: unknown encoding"])
        site.tell("picture", lambda: b"good")
        await until(lambda: client.pictures == [b"good"])


@in_event_loop
async def test_a_client_that_does_not_read_skips_pictures_and_delays_nobody(serve):
    site = serve()
    ask = b'\x81\x90\0\0\0\0{"type":"video"}'
    with socket.create_connection(site.address, TIMEOUT_SEC) as stuck:
        stuck.sendall(
            b"GET /ws HTTP/1.1\r\nHost: localhost\r\nConnection: upgrade\r\nUpgrade: websocket\r\n"
            b"Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n"
        )
        await until(lambda: site.gateway.visitors)
        async with connect(site.url) as quick:
            for number in range(20):
                stuck.sendall(ask)
                await quick.send("video")
                site.tell("picture", lambda n=number: b"<%d>" % n + bytes(1_000_000))
                await until(lambda n=number: len(quick.pictures) > n)
        received = bytearray()
        while b"<19>" not in received:
            chunk = stuck.recv(1 << 20)
            assert chunk
            received += chunk
    assert len(re.findall(rb"<\d+>", received)) < 10
