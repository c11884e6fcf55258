"""A gateway on real sockets, with lists in place of ROS, and stand-ins for its neighbours."""

import functools
import math
import threading
import time
from concurrent.futures import Future
from urllib.parse import urljoin, urlsplit

import aiohttp
import numpy as np
import pytest

from sharecam_ros.geometry import Pose
from sharecam_ros.imaging.panorama import Panorama
from sharecam_ros.imaging.video import VideoPicture
from sharecam_ros.imaging.views import Photo
from sharecam_ros.web.outlet import Outlet
from sharecam_ros.web.page_state import HeadReport
from sharecam_ros.web.places import Zone
from sharecam_ros.web.server import WebServer
from sharecam_ros.web.settings import WebSettings
from sharecam_ros.web.solver_link import SolverReport
from support.web import until

RED, GREEN, BLUE = (220, 20, 20), (20, 200, 20), (20, 20, 220)
SECRET = Zone(40, 10, 16, 12)
OPERATOR_TOKEN = "ünlock me"


def scene_with(zone):
    """Red in the zone. Elsewhere it is green at negative pans, and blue at the others."""
    pans, tilts = np.linspace(-180, 180, 2881)[1::2], np.linspace(90, -90, 1441)[1::2]
    pixels = np.array([[GREEN] * 720 + [BLUE] * 720] * 720, np.uint8)
    across = np.abs((pans - zone.pan + 180) % 360 - 180) < zone.width / 2
    pixels[np.ix_(np.abs(tilts - zone.tilt) < zone.height / 2, across)] = RED
    return Panorama(pixels, (-math.pi, math.pi), (-math.pi / 2, math.pi / 2))


@functools.cache
def _photo():
    return Photo(scene_with(SECRET))


def red_share(picture):
    red, green, blue = np.moveaxis(np.asarray(picture, int)[..., :3], 2, 0)
    return np.mean(red > 50 + np.maximum(green, blue))


def in_radians(*degrees):
    return Pose(*map(math.radians, degrees))


class Site:
    """Set `report`, `pose` and `scene` to change what the stand-ins send; None silences each."""

    def __init__(self, folder, operator=False, **settings):
        self.arrays, self.holds, self.overrides, self.warnings = [], [], [], []
        self.report = self.pose = self.scene = None
        self.refusal = ""
        if operator:
            folder.mkdir(exist_ok=True)
            (folder / "token").write_text(f"{OPERATOR_TOKEN}\n")
            settings["operator_token_file"] = str(folder / "token")
        lists = (self.arrays.append, self.holds.append, self.overrides.append)
        outlet = Outlet(*lists, self._configure, self.warnings.append, time.time_ns, folder)
        self.server = WebServer(WebSettings(**{"port": 0, **settings}), outlet)
        self.url, self.gateway = self.server.url, self.server.gateway
        self.address = ("127.0.0.1", urlsplit(self.url).port)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._send)
        self._thread.start()

    def close(self):
        self._closing.set()
        self._thread.join()
        self.server.close()

    def start_solver(self, **fields):
        started = (time.monotonic_ns(), 0)
        idle = SolverReport(started, "/solver", "crowd", True, "exact", 0.05, 0, (), (), 0, 0, {})
        self.report = idle._replace(**fields)

    def change_report(self, **fields):
        self.report = self.report._replace(**fields)

    def start_camera(self, pan=-20, tilt=0, hfov=30, size=(160, 120)):
        self.pose = in_radians(pan, tilt, hfov)
        view = functools.lru_cache(8)(lambda pose: np.asarray(_photo().view(pose, size)))
        self.scene = lambda: functools.partial(view, self.pose or in_radians(pan, tilt, hfov))

    def tell(self, what, value):
        self.server.call(getattr(self.gateway, f"set_{what}"), value)

    def show(self, source):
        self.server.call(self.gateway.media.set_picture, VideoPicture(source, time.time_ns()))

    def voted_pans(self):
        return sorted(np.degrees(self.arrays[-1].rectangles["pan"])) if self.arrays else None

    async def votes(self, *pans_deg):
        await until(lambda: self.voted_pans() == pytest.approx(sorted(pans_deg)))
        return self.arrays[-1].rectangles

    async def get(self, path="", **headers):
        async with (
            aiohttp.ClientSession() as session,
            session.get(urljoin(self.url, path), headers=headers) as response,
        ):
            return response, await response.read()

    def _configure(self, _node, values):
        values, reason = dict(values), Future()
        if "keep_out" in values:
            rows = np.degrees(values.pop("keep_out")).round(6).reshape(-1, 4).tolist()
            values["zones"] = tuple(Zone(*row) for row in rows)
        if not self.refusal:
            self.change_report(**values)
        reason.set_result(self.refusal)
        return reason

    def _send(self):
        while not self._closing.wait(0.05):
            if report := self.report:
                self.tell("report", report)
            if pose := self.pose:
                self.tell("head", HeadReport(time.time_ns(), pose, moving=False))
            if scene := self.scene:
                self.show(scene())
