"""Web nodes as processes: with a solver, with each other, and with other publishers."""

import asyncio
import io
import re
import signal
import sys
from urllib.parse import urlsplit

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from PIL import Image as Picture
from rclpy.qos import ReliabilityPolicy, qos_profile_sensor_data
from sensor_msgs.msg import CompressedImage, Image

from sharecam_ros.control.cdr import encode_rectangles
from sharecam_ros.control.rectangle_array import RectangleArray, records
from sharecam_ros.imaging.video import encode_jpeg
from sharecam_ros.msg import UserRectangleArray
from support import ROOT
from support.web import connect, in_event_loop, start_web, until

RED, BLUE = (250, 0, 0), (0, 0, 250)


async def show(client, publisher, message, colour, condition=lambda: True):
    """Publish a picture until the client gets one of this colour."""
    for _ in range(600):
        publisher.publish(message)
        await client.send("video")
        await asyncio.sleep(0.1)
        if client.pictures and condition():
            picture = Picture.open(io.BytesIO(client.pictures[-1]), formats=["JPEG"])
            if np.abs(np.asarray(picture, int) - colour).max() < 6:
                return
    pytest.fail(f"no picture of the colour {colour}")


def frame_at(pan):
    return lambda state: state["frame"] and state["frame"][0] == pytest.approx(pan, abs=0.01)


@in_event_loop
async def test_two_gateways_serve_one_solver_and_a_crashed_one_fades_out(ros):
    solver = ros.start("solver_node")
    _, near_url = start_web(ros)
    far, far_url = start_web(ros, lifetime=2)
    solver.wait_for("Ready", 300)
    async with connect(near_url) as one, connect(far_url) as two, connect(far_url) as three:
        await one.request(-40)
        await two.request(50)
        await three.request(50)
        for client in (one, two):
            await client.expect("state", lambda state: state["users"] == 3 and frame_at(50)(state))
            crowd = await client.expect("crowd", lambda crowd: crowd["people_total"] == 3)
            assert sorted(box[0] for box in crowd["people"]) == [-40, 50, 50]
        far.kill()
        await one.expect("state", lambda state: state["users"] == 1 and frame_at(-40)(state))
        await one.expect("crowd", lambda crowd: crowd["people_total"] == 1)


@in_event_loop
async def test_a_gateway_follows_the_solver_s_limits_and_says_when_it_has_gone(ros):
    solver = ros.start("solver_node", max_pan=0.5)
    _, url = start_web(ros)
    solver.wait_for("Ready", 300)
    async with connect(url) as client:
        await client.request(90, width=47.5)  # A zoom level, so the optimum is one point.
        await client.expect("limits", lambda limits: limits["pan"][1] == 28.64789)
        await client.expect("state", frame_at(28.65))
        await asyncio.to_thread(solver.stop)
        await client.expect("state", lambda state: not state["solver"] and not state["frame"])
    ros.start("solver_node")
    async with connect(url) as client:
        await client.expect("state", lambda state: state["solver"] and state["users"] == 0)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@in_event_loop
async def test_a_signal_withdraws_the_votes_and_the_token_is_never_shown(ros, number):
    arrays = ros.listen(UserRectangleArray, "user_rectangles")
    reports = ros.listen(DiagnosticArray, "/diagnostics")
    web, url = start_web(ros, token="s3cret")
    async with connect(url, params={"token": "s3cret"}) as client:
        await client.request(90, -15, 20)
        await until(lambda: arrays and reports and "value='1'" in str(reports[-1]))
        (vote,) = arrays[-1].rectangles
        assert (vote.pan, vote.tilt, vote.weight) == pytest.approx((np.pi / 2, -np.pi / 12, 1))
        assert await asyncio.to_thread(web.stop, number) == 0
        await until(lambda: not arrays[-1].rectangles)
    assert "Traceback" not in web.output
    assert "s3cret" not in web.output + str(reports)


def test_a_port_in_use_is_one_line(ros):
    port = urlsplit(start_web(ros)[1]).port
    second = ros.start("web_node", port=port)
    assert second.wait(60) == 2
    assert re.fullmatch(rf"error: .*{port}: the port is in use.*\n", second.output)


@in_event_loop
async def test_a_large_source_reaches_the_page_through_the_solver_s_sample_alone(ros):
    ros.start("solver_node")
    _, url = start_web(ros)
    publisher = ros.publisher(UserRectangleArray, "user_rectangles", subscribers=1)
    rows = np.random.default_rng(0).uniform(0.1, 0.5, (100_000, 4))
    data = encode_rectangles(RectangleArray("synthetic", 0, records(rows)))
    async with connect(url) as client:
        publisher.publish(data)
        crowd = await client.expect("crowd", lambda crowd: crowd["synthetic"])
        assert (crowd["synthetic_total"], len(crowd["synthetic"])) == (100_000, 100)
    assert publisher.get_subscription_count() == 1


@in_event_loop
async def test_colour_comes_from_a_reliable_raw_topic_when_the_compressed_one_has_lost_it(ros):
    reports = ros.listen(DiagnosticArray, "/diagnostics")
    _, url = start_web(ros)
    raw, compressed = (
        ros.publisher(Image, "image_raw"),
        ros.publisher(CompressedImage, "image_raw/compressed"),
    )
    grey = encode_jpeg(Picture.new("L", (64, 48), 90))
    flawed = CompressedImage(format="yuv422_yuy2; jpeg compressed mono8", data=grey)
    timer = ros.node.create_timer(0.1, lambda: compressed.publish(flawed))
    await until(lambda: "lost the colour" in str(reports[-3:]))
    async with connect(url) as client:
        for encoding, rows, colour in [
            ("yuv422_yuy2", [81, 90, 81, 240] * 32 * 2, (254, 0, 0)),
            ("bayer_rggb8", [0, 200] * 32 + [200, 0] * 32, (0, 200, 0)),
            ("8UC3", [200, 0, 0] * 64 * 2, (0, 0, 200)),
            ("mono16", [0, 200] * 64 * 2, (200, 200, 200)),
        ]:
            layout = {"width": 64, "height": 48, "step": len(rows) // 2, "encoding": encoding}
            await show(client, raw, Image(**layout, data=bytes(rows) * 24), colour)
    (listener,) = ros.node.get_subscriptions_info_by_topic(f"{ros.namespace}/image_raw")
    assert listener.qos_profile.reliability == ReliabilityPolicy.RELIABLE
    timer.cancel()


@in_event_loop
async def test_video_comes_from_best_effort_raw_and_gives_way_to_compressed(ros):
    _, url = start_web(ros)
    raw = ros.publisher(Image, "image_raw", qos_profile_sensor_data)
    compressed = ros.publisher(CompressedImage, "image_raw/compressed", qos_profile_sensor_data)
    row = bytes([250, 0, 0] * 640 + [7] * 8)
    blue = Image(width=640, height=480, step=len(row), encoding="bgr8", data=row * 480)
    png = io.BytesIO()
    Picture.new("RGB", (64, 48), (250, 0, 0)).save(png, "PNG")
    red = CompressedImage(format="png", data=png.getvalue())

    async with connect(url) as client:
        for publisher, message, colour in [
            (raw, blue, BLUE),
            (compressed, red, RED),
            (raw, blue, BLUE),
        ]:
            listeners = int(publisher is raw)
            await show(
                client,
                publisher,
                message,
                colour,
                lambda n=listeners: raw.get_subscription_count() == n,
            )


def test_the_client_in_the_docs_steers_the_camera(ros):
    ros.start("solver_node")
    _, url = start_web(ros)
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/page.md").read_text(), re.DOTALL)
    assert len(code.splitlines()) <= 10
    client = ros.run(sys.executable, "-c", code.replace("127.0.0.1:8080", urlsplit(url).netloc))
    client.wait_for("[30.0, 10.0, ", 300)
