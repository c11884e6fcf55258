"""Headless Chromium, and a visitor who uses the page as a person does."""

import contextlib
import os
import re
import shutil

import pytest

from support import wait_until

_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]
DESKTOP = {"viewport": {"width": 1280, "height": 720}}
PHONE = {"viewport": {"width": 390, "height": 664}, "is_mobile": True, "has_touch": True}
PHONE_SIDEWAYS = {**PHONE, "viewport": {"width": 844, "height": 340}}
# The default camera's reach, and half of its widest frame all round, up to the zenith.
_REACH = (-123.75, 123.75), (-47.8125, 90)


@contextlib.contextmanager
def chromium():
    missing = pytest.fail if os.environ.get("CI") else pytest.skip
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        missing("Playwright is not installed")
    with sync_playwright() as playwright:
        names = [
            "chromium",
            "chromium-browser",
            "google-chrome",
            playwright.chromium.executable_path,
        ]
        path = next(filter(None, map(shutil.which, names)), None)
        if path is None:
            missing("Chromium is not on PATH")
        yield playwright.chromium.launch(executable_path=path, args=_QUIET)


def _expect(read, wanted):
    with contextlib.suppress(pytest.fail.Exception):
        wait_until(lambda: read() == wanted)
    assert read() == wanted, f"{read()} is not {wanted}"


class Tab:
    def __init__(self, browser, url, device=DESKTOP, script=""):
        self.problems = []
        self.reach = _REACH
        self.page = browser.new_context(**device).new_page()
        self.page.add_init_script(script)
        self.page.set_default_timeout(60_000)
        self.page.on("pageerror", lambda error: self.problems.append(str(error)))
        self.page.on("console", self._on_console)
        self.page.goto(url)
        self._devtools = self.page.context.new_cdp_session(self.page)

    def close(self):
        """Chromium warns if closing cuts a reconnection short, so stop listening first."""
        if not self.page.is_closed():
            self.page.evaluate("0")  # Delivers what has been logged so far.
            self.page.remove_listener("console", self._on_console)
        self.page.context.close()

    def _on_console(self, message):
        # Chromium itself logs each refused token, and each attempt to reach a server that is down.
        expected = re.search("status of 401|net::ERR_CONNECTION", message.text)
        if message.type in ("error", "warning") and not expected:
            self.problems.append(message.text)

    def expect(self, element_id, pattern):
        """Wait until the element is visible and all its text matches."""
        text = re.compile(f"^(?:{pattern})$")
        self.page.locator(f"#{element_id}", has_text=text).wait_for()

    def request(self):
        text = self.page.text_content("#request").replace("−", "-")
        return [float(number) for number in re.findall(r"-?[\d.]+", text)]

    def expect_request(self, pan, tilt, width, within=0.5):
        _expect(self.request, pytest.approx([pan, tilt, width], abs=within))

    def expect_colour(self, window, spot, colour, within=30):
        _expect(lambda: self.colour(window, spot), pytest.approx(colour, abs=within))

    def settle(self):
        """Wait until what has been done is drawn."""
        self.page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")

    def spot(self, window, across, down):
        """The place on the screen that is these fractions across and down a window."""
        box = self.page.locator(f"#{window}").bounding_box()
        return box["x"] + across * box["width"], box["y"] + down * box["height"]

    def at(self, pan, tilt):
        """The place of a direction on the screen, while the panorama shows all of `reach`."""
        (left, right), (bottom, top) = self.reach
        box, (x, y) = self.page.locator("#panorama").bounding_box(), self.spot("panorama", 0.5, 0.5)
        scale = min(box["width"] / (right - left), box["height"] / (top - bottom))
        return x + (pan - (left + right) / 2) * scale, y - (tilt - (bottom + top) / 2) * scale

    def drag(self, start, end):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=3)
        self.page.mouse.up()

    def corners(self, pan, tilt, width):
        half_width, half_height = width / 2, width * 3 / 8
        top_left = self.at(pan - half_width, tilt + half_height)
        return top_left, self.at(pan + half_width, tilt - half_height)

    def draw(self, pan, tilt, width):
        self.drag(*self.corners(pan, tilt, width))

    def touch(self, *strokes):
        """Move one finger for each (start, end), all at once."""
        for kind, share in [("touchStart", 0), *(("touchMove", n / 4) for n in (1, 2, 3, 4))]:
            points = [
                {"id": finger, "x": x0 + share * (x1 - x0), "y": y0 + share * (y1 - y0)}
                for finger, ((x0, y0), (x1, y1)) in enumerate(strokes)
            ]
            self._devtools.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        self._devtools.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    def colour(self, window, spot):
        """The mean red, green and blue of a canvas near a place on the screen."""
        script = """(canvas, [x, y]) => {
            const {left, top, width} = canvas.getBoundingClientRect();
            const scale = canvas.width / width;
            const context = new OffscreenCanvas(8, 8).getContext("2d");
            context.fillRect(0, 0, 8, 8);
            context.drawImage(canvas, 4 - (x - left) * scale, 4 - (y - top) * scale);
            return [...context.getImageData(0, 0, 8, 8).data];
        }"""
        values = self.page.locator(f"#{window}").evaluate(script, list(map(float, spot)))
        return [sum(values[channel::4]) / 64 for channel in range(3)]
