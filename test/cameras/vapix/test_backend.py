"""The VAPIX back end against the ways in which Axis cameras differ."""

import json
import math
from math import radians
from urllib.parse import parse_qsl

import pytest

from sharecam_ros.cameras import CameraError
from sharecam_ros.cameras.http.simulator import Served
from sharecam_ros.cameras.simulation.head import SimulatedHead
from sharecam_ros.cameras.vapix.simulator import VapixSimulator
from support import wait_until
from support.http_cameras import driven, edit_replies, probed

POSITION = "pan=-176.9\ntilt=-24.2\nzoom=3868\nautofocus=on\n"
LIMITS = (
    "MinPan=-170\nMaxPan=170\nMinTilt=-180\nMaxTilt=20\nMinZoom=1\nMaxZoom=19999\n"
    "MinFieldAngle=22\nMaxFieldAngle=623\n"
)


def probe_of(**replies):
    """Probe a camera that gives these texts, for the requests that hold these words."""
    replies = {"position": POSITION, "limits": LIMITS, **replies}
    with VapixSimulator() as camera:
        camera.answer = lambda path, *_: next(
            (Served(200, text) for word, text in replies.items() if word in path), Served(404)
        )
        return probed(camera)


def test_limits_leave_out_the_flip_and_the_digital_zoom():
    report = probe_of(position="pan=12.5\r\ntilt=-3.25\r\nzoom=1\r\n")
    assert report.limits[:6] == pytest.approx(tuple(map(radians, (-170, 170, -90, 20, 2.2, 62.3))))
    assert report.pose == pytest.approx(tuple(map(radians, (12.5, -3.25, 62.3))))
    assert not report.warning


@pytest.mark.parametrize("last", [{"9999": "3.584961", "19999": "43"}, {}])
def test_the_camera_s_zoom_steps_give_the_field_of_view(last):
    steps = {"1": "1", "3868": "2", "7736": "3", **last}
    rows = [{"value": value, "zoom": zoom} for value, zoom in steps.items()]
    report = probe_of(attributes=json.dumps({"Camera 1": {"zoomSteps": rows}}))
    assert math.tan(report.pose.hfov / 2) == pytest.approx(math.tan(radians(62.3) / 2) / 2)


def test_a_zoom_limit_narrows_the_reach_and_not_the_scale():
    whole, limited = probe_of(), probe_of(limits=LIMITS.replace("19999", "3868"))
    assert limited.pose == whole.pose
    assert limited.limits.min_hfov == pytest.approx(whole.pose.hfov)


def test_limits_come_from_the_parameters_if_the_query_fails():
    listed = "".join(f"root.PTZ.Limit.L1.{line}\n" for line in LIMITS.split())
    assert probe_of(limits="Error: no", PTZ=listed).limits == probe_of().limits


def test_a_resolution_that_no_picture_has():
    name = "root.Image.I0.Appearance.Resolution"
    assert probe_of(Image=f"{name}=640x480").limits.aspect_ratio == 4 / 3
    assert probe_of(Image=f"{name}=179x720").limits.aspect_ratio == 16 / 9


def test_pan_limits_that_enclose_the_back():
    report = probe_of(limits=LIMITS.replace("MinPan=-170\nMaxPan=170", "MinPan=90\nMaxPan=-90"))
    assert (*report.limits[:2], report.pose.pan) == pytest.approx(
        [radians(a) for a in (90, 270, 183.1)]
    )


@pytest.mark.parametrize(
    ("replies", "words"),
    [
        ({"limits": ""}, "gives no limits"),
        ({"limits": LIMITS.replace("MaxPan=170", "MaxPan=1e8")}, "gives no limits"),
        ({"limits": LIMITS.replace("=22", "=1").replace("623", "100")}, "calibrate_camera"),
        ({"PTZ": "root.PTZ.Various.V1.ReturnToOverview=30"}, "returns home"),
        ({"PTZ": "root.PTZ.Various.V1.CtlQueueing=true"}, "control queue"),
        ({"PTZ": "root.PTZ.Various.V1.Locked=true"}, "locked"),
    ],
)
def test_warnings(replies, words):
    assert words in probe_of(**replies).warning


@pytest.mark.parametrize(
    ("position", "words"),
    [("Error:\r\nPTZ disabled", "PTZ disabled.*enable PTZ"), ("zoom=1", "gives no pan and tilt")],
)
def test_a_camera_that_cannot_serve_says_why(position, words):
    with pytest.raises(CameraError, match=words):
        probe_of(position=position)


def test_what_goes_on_the_wire():
    with VapixSimulator() as camera, driven(camera, pan_speed=1.0) as bench:
        bench.driver.point(radians(12.5), radians(-3.25), radians(2.2))
        move = dict(parse_qsl(wait_until(lambda: list(camera.commands))[0]))
    assert {name: float(text) for name, text in move.items()} == {
        "pan": 12.5, "tilt": -3.25, "zoom": 9999, "speed": 50, "camera": 1
    }  # fmt: skip


def test_old_firmware_with_whole_degrees():
    with VapixSimulator(SimulatedHead(pan=(-1, 1)), old_firmware=True) as camera:
        edit_replies(camera, {r"\b(pan|tilt)=(\S+)": lambda m: f"{m[1]}={float(m[2]):.0f}"})
        with driven(camera) as bench:
            bench.go(0.6, 0.45, 0.2)
            bench.let_poll()
            assert not bench.driver.state.warning
            assert len(camera.commands) == 1


@pytest.mark.parametrize("edits", [{}, {r"M..Zoom=\d+": ""}])
def test_a_zoom_that_starts_late(edits):
    with VapixSimulator() as camera:
        edit_replies(camera, edits)
        camera.inject("no_zoom")
        with driven(camera) as bench:
            bench.driver.point(0.1, -0.1, 0.5)
            wait_until(lambda: camera.commands)
            camera.clear_faults()
            bench.arrive((0.1, -0.1, 0.5))


def test_an_error_under_status_200_is_shown():
    with VapixSimulator() as camera, driven(camera) as bench:
        camera.inject("locked")
        bench.driver.point(0.1, -0.1, 0.5)
        wait_until(lambda: "PTZ is locked" in bench.driver.state.warning)
        camera.clear_faults()
        bench.go(0.52, 0.8, 0)
