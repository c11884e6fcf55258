"""The video's part of web_load.py: many viewers, and one Chromium that reads each picture's time.

The pictures are those of a head that sweeps for half the time. Each shows its own number, and is
published at a time that follows from that number.
"""

import asyncio
import shutil
import time
from collections.abc import AsyncIterator
from typing import Any

import numpy as np
import psutil
from playwright.async_api import async_playwright
from sensor_msgs.msg import CompressedImage
from web_rig import connected, create_node, helper, wait_for, watch

from sharecam_ros.geometry import Pose
from sharecam_ros.imaging.video import encode_jpeg
from sharecam_ros.imaging.views import load_scene

RATE, BITS, SIZE = 20, 7, (640, 480)
NEWCOMERS = 10
READ_DELAYS = f"""
window.delays = [];
const draw = CanvasRenderingContext2D.prototype.drawImage;
const reader = new OffscreenCanvas({BITS}, 1).getContext("2d", {{ willReadFrequently: true }});
CanvasRenderingContext2D.prototype.drawImage = function (picture, ...place) {{
  draw.call(this, picture, ...place);
  if (this.canvas.id !== "live") return;
  reader.drawImage(picture, 0, 4, 16 * {BITS}, 8, 0, 0, {BITS}, 1);
  const pixels = reader.getImageData(0, 0, {BITS}, 1).data;
  let number = 0;
  for (let i = 0; i < {BITS}; i++) number += (pixels[4 * i] > 128) << i;
  delays.push((Date.now() - (number * 1000) / {RATE}) % ((2 ** {BITS} * 1000) / {RATE}));
}};
"""


def publish_pictures(panorama: str) -> None:
    scene, count, messages = load_scene(panorama), 2**BITS, []
    for number in range(count):
        pan = np.interp(number / count, np.linspace(0, 1, 5), (0, 0, 0.8, 0.8, 0))
        picture = scene.view(Pose(float(pan), 0.05, 0.7), SIZE)
        for bit in range(BITS):
            picture.paste(
                "white" if number >> bit & 1 else "black", (16 * bit, 0, 16 * bit + 16, 16)
            )
        messages.append(CompressedImage(format="jpeg", data=encode_jpeg(picture)))
    node = create_node("pictures")
    publisher = node.create_publisher(CompressedImage, "image_raw/compressed", 2)
    while True:
        tick = int(time.time() * RATE) + 1
        time.sleep(max(0, tick / RATE - time.time()))
        publisher.publish(messages[tick % count])


async def first_picture_ms(url: str, codec: str) -> float:
    """From before a newcomer connects until its first picture has come."""
    start = time.monotonic()
    async with connected(url, 1, {}) as (client,):
        handshake_sec = time.monotonic() - start
        await client.ask(codec)
        await wait_for(lambda: client.pictures, "the video")
        return 1e3 * (handshake_sec + client.first_picture_sec)


async def measure_video(
    url: str, gateway: psutil.Process, count: int, seconds: int, codec: str, browser: Any
) -> dict[str, Any]:
    page = await browser.new_page()
    await page.add_init_script(
        READ_DELAYS + ("delete window.MediaSource" if codec == "jpeg" else "")
    )
    await page.goto(url)
    async with connected(url, count, {}) as clients:
        for client in clients * 2:  # Two JPEGs ahead, as the page asks.
            await client.ask(codec)
        await wait_for(lambda: all(client.pictures for client in clients), "the video")
        await asyncio.sleep(2)
        await page.evaluate("delays.length = 0")
        report = await watch(gateway, clients, seconds)
        rates = [client.pictures / seconds for client in clients]
        delays = await page.evaluate("delays") or [np.inf]
        firsts = [await first_picture_ms(url, codec) for _ in range(NEWCOMERS)]
    await page.close()
    return report | {
        "frames a second, mean/slowest": [round(np.mean(rates), 1), round(min(rates), 1)],
        "frames a second, in Chromium": round(len(delays) / seconds, 1),
        **{f"topic to screen, p{p} ms": np.percentile(delays, p).round() for p in (50, 95)},
        "first picture, worst ms": round(max(firsts)),
    }


async def measure_videos(
    url: str, gateway: psutil.Process, viewers: int, seconds: int, panorama: str
) -> AsyncIterator[tuple[str, dict[str, Any]]]:
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-gpu"]
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=quiet
        )
        with helper(publish_pictures, panorama):
            for title, codec, count in [
                ("Baseline, JPEG", "jpeg", 1),
                ("H.264", "h264", 1),
                ("Load, H.264", "h264", viewers),
            ]:
                yield title, await measure_video(url, gateway, count, seconds, codec, browser)
