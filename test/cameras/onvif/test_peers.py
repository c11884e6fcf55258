"""Other people's code against ours: a camera under our driver, and a client on our simulator."""

import asyncio
import csv
import itertools
import math
import threading
from datetime import timedelta
from http.server import ThreadingHTTPServer
from types import SimpleNamespace

import numpy as np
import pytest

from sharecam_ros import Camera, solve
from sharecam_ros.cameras import LoginRefused
from sharecam_ros.cameras.onvif.simulator import OnvifSimulator
from sharecam_ros.cameras.onvif.soap import SPACES
from sharecam_ros.geometry import Pose
from support import outside_data, wait_until
from support.http_cameras import ACCOUNT, driven, probed

# ipycam cuts its view from a picture, which is taken to be 1280 x 720 pixels of a milliradian.
SETTINGS = {
    "pan_range": (-0.64, 0.64),
    "tilt_range": (-0.36, 0.36),
    "calibration_zoom": (0.0, 1.0),
    "calibration_hfov": (1.28, 0.32),
}


@pytest.fixture
def ipycam(tmp_path, monkeypatch):
    """Only its request handler, unchanged. The whole program would announce itself by multicast."""
    pytest.importorskip("ipycam")
    from ipycam.config import CameraConfig
    from ipycam.http import IPCameraHTTPHandler
    from ipycam.onvif import ONVIFService
    from ipycam.ptz import PTZController

    monkeypatch.chdir(tmp_path)
    config, ptz = CameraConfig(local_ip="127.0.0.1", **ACCOUNT), PTZController()
    parts = SimpleNamespace(config=config, ptz=ptz, onvif=ONVIFService(config, ptz))
    handler = type("Handler", (IPCameraHTTPHandler,), {"camera": parts})

    def view():
        return Pose(0.64 * ptz.state.pan, 0.36 * ptz.state.tilt, 1.28 - 0.96 * ptz.state.zoom)

    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        config.onvif_port = server.server_port
        threading.Thread(target=server.serve_forever, args=(0.02,)).start()
        yield SimpleNamespace(url=f"onvif://127.0.0.1:{server.server_port}", view=view)
        server.shutdown()
    ptz.stop()


def people_s_boxes():
    with outside_data("crowd_boxes_top20.csv").open() as file:
        rows = sorted(csv.DictReader(file), key=lambda row: row["image"])
    names = "center_x", "center_y", "width", "height"
    for _, crowd in itertools.groupby(rows, key=lambda row: row["image"]):
        yield np.array([[float(row[name]) for name in names] for row in crowd])


def random_boxes():
    return np.random.default_rng(1).uniform((0, 0, 50, 100), (1280, 720, 300, 400), (5, 30, 4))


@pytest.mark.parametrize("crowds", [people_s_boxes, random_boxes])
def test_crowds_steer_ipycam(ipycam, crowds):
    poses = set()
    with driven(ipycam, **SETTINGS, min_move_interval=0.0) as bench:
        limits = bench.driver.state.limits
        head = Camera(limits[0:2], limits[2:4], limits[4:6], limits.aspect_ratio)
        for boxes in crowds():
            boxes = boxes[boxes[:, 2:].min(axis=1) > 0]
            frame = solve((boxes - (640, 360, 0, 0)) * (1, -1, 1, 1) / 1000, head).frame
            poses.add(pose := frame[:3])
            bench.driver.point(*pose)
            wait_until(lambda pose=pose: ipycam.view() == pytest.approx(pose, abs=1e-4))
            bench.arrive(pose)
        assert not bench.driver.state.warning
    assert len(poses) >= 5


@pytest.mark.parametrize("moves", ["continuous", "relative"])
def test_the_closed_loop_on_ipycam(ipycam, moves):
    with driven(ipycam, **SETTINGS, moves=moves) as bench:
        bench.go(0.7, 0.3, 0.4)
        bench.go(0.6, 0.5, 0.2)


def test_what_a_probe_finds_in_ipycam(ipycam):
    report = probed(ipycam)
    assert report.missing == ["pan_range", "tilt_range"]
    assert report.camera.video_url.startswith("rtsp://127.0.0.1:")
    with pytest.raises(LoginRefused):
        probed(ipycam, "guess")


def test_onvif_zeep_async_steers_the_simulator():
    """It reads every reply by the standard's schema."""
    onvif = pytest.importorskip("onvif")

    async def steer(camera, client):
        await client.update_xaddrs()
        device = await client.create_devicemgmt_service()
        assert (await device.GetDeviceInformation()).Model == "ONVIF dome"
        media, ptz = await client.create_media_service(), await client.create_ptz_service()
        [profile] = await media.GetProfiles()
        named = {"ProfileToken": profile.token}
        setup = {"Stream": "RTP-Unicast", "Transport": {"Protocol": "RTSP"}}
        assert (await media.GetStreamUri({**named, "StreamSetup": setup})).Uri == camera.video_url
        token = {"ConfigurationToken": profile.PTZConfiguration.token}
        spaces = (await ptz.GetConfigurationOptions(token)).Spaces
        assert [space.XRange.Max for space in spaces.AbsolutePanTiltPositionSpace] == [180, 1]
        assert (await ptz.GetNodes())[0].token == profile.PTZConfiguration.NodeToken

        generic = f"{SPACES}PanTiltSpaces/PositionGenericSpace"
        position = {"PanTilt": {"x": 0.1, "y": -0.2, "space": generic}, "Zoom": {"x": 6}}
        await ptz.AbsoluteMove({**named, "Position": position})
        wait_until(lambda: not any(camera.head.moving))
        status = await ptz.GetStatus(named)
        at = status.Position
        assert (at.PanTilt.x, at.PanTilt.y, at.Zoom.x) == pytest.approx((18, -18, 6))
        assert camera.view()[:2] == pytest.approx((math.radians(18), math.radians(-18)))
        velocity = {"PanTilt": {"x": 0.1, "y": 0}}
        await ptz.ContinuousMove({**named, "Velocity": velocity, "Timeout": timedelta(minutes=1)})
        assert (await ptz.GetStatus(named)).MoveStatus.PanTilt == "MOVING"
        await ptz.Stop(named)
        assert not any(camera.head.moving)
        with pytest.raises(Exception, match="InvalidPosition"):
            await ptz.AbsoluteMove({**named, "Position": {"PanTilt": {"x": 200, "y": 0}}})

    async def run(camera):
        client = onvif.ONVIFCamera(
            "127.0.0.1", camera.port, *ACCOUNT.values(), no_cache=True, adjust_time=True
        )
        try:
            await steer(camera, client)
        finally:
            await client.close()

    with OnvifSimulator(**ACCOUNT, http_logins=(), video_url="rtsp://127.0.0.1/a") as camera:
        camera.inject("wrong_clock")
        asyncio.run(run(camera))
