"""Both kinds of video, over real sockets. FFmpeg's demuxer and decoder read the stream."""

import asyncio
import io
import itertools
import re
import socket
import sys

import numpy as np
import pytest
from PIL import Image

from sharecam_ros.exceptions import InputError
from sharecam_ros.imaging.video import VideoPicture, encode_jpeg
from sharecam_ros.imaging.views import load_scene
from sharecam_ros.web.h264 import H264Encoder
from support.gateway import BLUE, GREEN, in_radians
from support.web import TIMEOUT_SEC, connect, in_event_loop, until


def plain(colour):
    return Image.new("RGB", (64, 48), colour)


def decoded(fragments):
    av = pytest.importorskip("av")
    with av.open(io.BytesIO(b"".join(fragments))) as container:
        container.streams.video[0].codec_context.options = {"err_detect": "explode"}
        return [frame.to_ndarray(format="rgb24") for frame in container.decode(video=0)]


def is_key(fragment):
    return fragment[4:8] == b"ftyp"


async def watch(client, count):
    """Confirm what comes, as a page does, until there are this many fragments."""
    for _ in range(10 * TIMEOUT_SEC):
        await client.send("stream", on=True, received=sum(map(len, client.fragments)))
        await asyncio.sleep(0.1)
        if len(client.fragments) >= count:
            return
    pytest.fail(f"only {len(client.fragments)} of {count} fragments came")


@pytest.fixture
def site(serve):
    started = serve()
    started.start_solver()
    return started


@in_event_loop
async def test_a_jpeg_is_encoded_once_when_asked_for_and_not_sent_again_unchanged(site):
    drawn = []

    def picture(colour):
        return lambda: drawn.append(colour) or np.asarray(plain(colour))

    async with connect(site.url) as one, connect(site.url) as two, connect(site.url) as blind:
        site.show(picture("white"))
        site.show(picture("red"))
        await blind.expect("state", lambda state: state["video"])
        for client in (one, two) * 3:
            await client.send("video")
        await until(lambda: one.pictures and two.pictures)
        site.show(picture("red"))
        await until(lambda: len(drawn) == 2)
        site.show(picture("blue"))
        expected = [VideoPicture(lambda c=c: np.asarray(plain(c))).jpeg for c in ("red", "blue")]
        await until(lambda: one.pictures == two.pictures == expected)
        assert (drawn, blind.pictures) == (["red", "red", "blue"], [])


@in_event_loop
async def test_a_picture_that_cannot_be_read_is_reported_and_the_video_recovers(site):
    def broken():
        raise InputError("unknown encoding")

    async with connect(site.url) as client:
        await client.send("video")
        site.show(broken)
        await until(lambda: site.warnings == ["Cannot show the video: unknown encoding"])
        assert (await site.get("snapshot.jpg"))[0].status == 503
        site.show(jpeg := encode_jpeg(plain("red")))
        await until(lambda: client.pictures == [jpeg])
        assert (await site.get("snapshot.jpg"))[1] == jpeg


@in_event_loop
async def test_a_client_that_does_not_read_skips_jpegs_and_delays_nobody(site):
    ask, jpeg = b'\x81\x90\0\0\0\0{"type":"video"}', encode_jpeg(plain("red"))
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
                site.show(jpeg + b"<#%d>" % number + bytes(1_000_000))
                await until(lambda n=number: len(quick.pictures) > n)
        received = bytearray()
        while b"<#19>" not in received:
            chunk = stuck.recv(1 << 20)
            assert chunk
            received += chunk
    assert len(re.findall(rb"<#\d+>", received)) < 10


@in_event_loop
async def test_viewers_share_one_stream_and_a_newcomer_starts_at_a_key_frame(site):
    pytest.importorskip("av")
    site.start_camera(pan=-20)
    async with connect(site.url) as early, connect(site.url) as late:
        await watch(early, 5)
        site.pose = in_radians(90, 0, 30)
        await asyncio.gather(watch(early, 40), watch(late, 10))
    assert b"".join(late.fragments[:3]) in b"".join(early.fragments)
    assert decoded(early.fragments)[0].mean(axis=(0, 1)) == pytest.approx(GREEN, abs=4)
    assert decoded(late.fragments)[-1].mean(axis=(0, 1)) == pytest.approx(BLUE, abs=4)


@in_event_loop
async def test_a_slow_viewer_skips_to_a_key_frame_and_the_others_go_on(site):
    pytest.importorskip("av")
    site.start_camera()
    async with connect(site.url) as quick, connect(site.url) as slow:
        await watch(slow, 1)
        while not site.gateway.media.h264.skips:
            await watch(quick, len(quick.fragments) + 1)
        await watch(quick, len(quick.fragments) + 5)
        stalled_at = len(slow.fragments)
        await watch(quick, len(quick.fragments) + 10)
        assert len(slow.fragments) == stalled_at
        await watch(slow, stalled_at + 3)
        assert is_key(slow.fragments[stalled_at])
        assert len(decoded(slow.fragments[stalled_at:])) >= 3


@pytest.mark.parametrize("settings", [{"video_kbps": 0}, {}])
@in_event_loop
async def test_without_h264_jpeg_serves(serve, monkeypatch, settings):
    monkeypatch.setitem(sys.modules, "av", None)
    site = serve(**settings)
    site.start_solver()
    site.start_camera()
    async with connect(site.url) as client:
        assert (await client.expect("hello"))["stream"] is None
        assert (await client.rejection("stream", on=True, received=0))["code"] == "no_stream"
        await client.send("video")
        await until(lambda: client.pictures)
    assert ("PyAV is not installed" in str(site.warnings)) == (not settings)


def test_the_bit_rate_holds_for_pictures_that_cannot_be_compressed():
    pytest.importorskip("av")
    encoder, rng = H264Encoder(320, 600), np.random.default_rng(0)
    noise = (rng.integers(256, size=(240, 320, 3), dtype=np.uint8) for _ in range(90))
    sizes = [len(encoder.encode(picture, 1 / 30, False)[0]) for picture in noise]
    assert sum(sizes[30:]) / 2 < 85_000


def test_any_size_is_encoded_and_may_change():
    pytest.importorskip("av")
    encoder, scene = H264Encoder(320, 600), load_scene("builtin")
    for size, shape in [((641, 481), (240, 320)), ((101, 75), (76, 100)), ((1, 1), (2, 2))]:
        views = (np.asarray(scene.view(in_radians(pan, 0, 40), size)) for pan in itertools.count())
        fragments, keys = zip(
            *(encoder.encode(next(views), 0.05, n == 2) for n in range(4)), strict=True
        )
        assert keys == (True, False, True, False)
        assert [picture.shape[:2] for picture in decoded(fragments[:2])] == [shape] * 2
