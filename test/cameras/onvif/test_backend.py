"""The ONVIF back end against the ways in which cameras differ."""

import math
import re
from math import radians

import pytest

from sharecam_ros.cameras import CameraError, LoginRefused
from sharecam_ros.cameras.http.simulator import Served
from sharecam_ros.cameras.onvif import motion
from sharecam_ros.cameras.onvif.simulated_ptz import Rejected
from sharecam_ros.cameras.onvif.simulator import OnvifSimulator
from sharecam_ros.cameras.onvif.soap import SPACES, envelope, parse
from sharecam_ros.cameras.simulation.head import SimulatedHead
from sharecam_ros.exceptions import InputError
from support import wait_until
from support.http_cameras import ACCOUNT, driven, edit_replies, probed, raw_server

RANGES = {"pan_range": (-math.pi, math.pi), "tilt_range": (-math.pi / 2, math.pi / 2)}
GENERIC = {"physical": False}


def intercept(camera, serve):
    """Let `serve(body, logged_in)` answer first. Where it returns None, the simulator does."""
    answer = camera.answer
    camera.answer = lambda path, body, ok: serve(body, ok) or answer(path, body, ok)


def fault(*codes):
    return Served(400, envelope(Rejected(*codes).fault))


def space(element, name, *ranges):
    ends = "".join(
        f"<tt:{axis}Range><tt:Min>{low}</tt:Min><tt:Max>{high}</tt:Max></tt:{axis}Range>"
        for axis, (low, high) in zip("XY", ranges, strict=False)
    )
    return f"<tt:{element}><tt:URI>{SPACES}{name}</tt:URI>{ends}</tt:{element}>"


def test_a_probe_finds_everything_and_moves_nothing():
    head = SimulatedHead(pan=(radians(-170), radians(170)), tilt=(radians(-90), radians(20)))
    head.go((None, None, 0.1))
    wait_until(lambda: not any(head.moving))
    with OnvifSimulator(head, **ACCOUNT, video_url="rtsp://127.0.0.1:8554/a?b=1&c=2") as camera:
        report = probed(camera)
    lens = head.lens.hfov_at(1), head.lens.hfov_at(0)
    assert report.limits == pytest.approx((*head.pan, *head.tilt, *lens, 16 / 9), abs=1e-3)
    assert report.pose == pytest.approx(head.pose, abs=1e-3)
    assert report.camera.video_url == camera.video_url
    assert (report.warning, list(camera.commands)) == ("", [])


def test_the_token_alone_with_one_try_for_a_wrong_password():
    with OnvifSimulator(**ACCOUNT, http_logins=()) as camera:
        requests = edit_replies(camera, {})
        assert probed(camera).camera.details["login"] == "token"
        assert re.search(r"Created>[\d-]{10}T[\d:]{8}Z<", requests[-1])
        assert not any("s3cr" in request for request in requests)
        with pytest.raises(LoginRefused, match="password is wrong"):
            probed(camera, "guess")
        assert camera.wrong_logins == 1


def test_a_camera_that_refuses_any_token():
    with OnvifSimulator(**ACCOUNT) as camera:
        intercept(camera, lambda body, _: "Security" in body and fault("NotAuthorized"))
        assert probed(camera).camera.details["login"] == "digest"


def test_a_camera_that_wants_both_logins():
    def serve(body, logged_in):
        if not logged_in:
            return Served(401, challenge=True)
        return "Security" not in body and fault("NotAuthorized")

    with OnvifSimulator(**ACCOUNT) as camera:
        intercept(camera, serve)
        assert probed(camera).camera.details["login"] == "digest and token"


def test_a_wrong_clock_and_one_that_jumps():
    with OnvifSimulator(**ACCOUNT, http_logins=()) as camera:
        camera.inject("wrong_clock")
        with driven(camera) as bench:
            assert camera.wrong_logins == 0
            camera.clear_faults()
            bench.go(0.52, 0.5, 0)
            assert bench.driver.state.details["start-ups"] == 1


def test_a_wrong_clock_that_only_the_date_header_tells():
    refusal = b"HTTP/1.1 401 No\r\nDate: Sat, 01 Jan 2000 00:10:00 GMT\r\n\r\n"
    with raw_server(lambda _: [refusal]) as server, pytest.raises(LoginRefused):
        server.url = f"onvif://{server.address}"
        probed(server)
    assert b"Created>2000-01-01T00:10:" in server.requests[1]


def test_a_wrong_clock_that_is_told_only_to_a_token():
    def serve(body, _):
        return "Security" not in body and fault("NotAuthorized")

    with OnvifSimulator(**ACCOUNT, http_logins=()) as camera:
        camera.inject("wrong_clock")
        intercept(camera, serve)
        assert probed(camera).camera.details["login"] == "token"


@pytest.mark.parametrize("old_firmware", [False, True])
def test_addresses_that_the_camera_names_are_not_used(old_firmware):
    with raw_server(lambda _: []) as other, OnvifSimulator(old_firmware=old_firmware) as camera:
        edit_replies(camera, {f"127.0.0.1:{camera.port}": other.address})
        assert probed(camera).camera.video_url == f"http://127.0.0.1:{camera.port}/mjpg/video.mjpg"
    assert not other.requests


@pytest.mark.parametrize(
    ("named", "used"),
    [
        ("rtsp://admin:p@ss@other.example:8554/a?b=1", "rtsp://127.0.0.1:8554/a?b=1"),
        ("RTSP://[2001:db8::1]/main", "rtsp://127.0.0.1/main"),
        ("rtsp://other.example?@elsewhere.example", "rtsp://127.0.0.1"),
        ("rtsp://other.example:port/", ""),
        ("file:///video.mp4", ""),
        ("", ""),
    ],
)
def test_the_stream_stays_on_the_named_host(named, used):
    with OnvifSimulator() as camera:
        edit_replies(camera, {"Uri>http[^<]*": f"Uri>{named}"})
        assert probed(camera).camera.video_url == used


@pytest.mark.parametrize("ends", [(0, 360), (-0.3333333, 0.7777777)])
def test_a_generic_space_of_any_range_is_used_to_its_ends(ends):
    head = SimulatedHead(pan=(-0.3, 0.5), tilt=(-0.2, 0.1))
    settings = {"pan_range": head.pan, "tilt_range": head.tilt}
    with OnvifSimulator(head, ptz={**GENERIC, "generic_range": ends}) as camera:
        assert probed(camera).missing == ["pan_range", "tilt_range"]
        with driven(camera, **settings) as bench:
            bench.go(0, 1, 0)
            bench.go(1, 0, 0)
            assert bench.driver.state.details["moves"] == "absolute"
            assert "calibrate_camera" in bench.driver.state.warning


@pytest.mark.parametrize("moves", ["absolute", "continuous"])
def test_axes_that_run_backwards(moves):
    backwards = {name: ends[::-1] for name, ends in RANGES.items()}
    ptz = {**GENERIC, "reversed_axes": True, "moves": [moves]}
    with OnvifSimulator(ptz=ptz) as camera, driven(camera, **backwards) as bench:
        bench.go(0.55, 0.4, 0)


@pytest.mark.parametrize("name", ["SphericalPositionSpace", "SphericalPositionSpaceDegrees"])
def test_angles_come_from_a_spherical_space_that_is_not_the_default(name):
    """The standard's own example has no bounds on pan, and a tilt that passes the pole."""
    degrees = space(
        "AbsolutePanTiltPositionSpace", f"PanTiltSpaces/{name}", ("-INF", "INF"), (-180, 0)
    )
    with OnvifSimulator(ptz=GENERIC) as camera:
        edit_replies(camera, {"<tt:Spaces>": f"<tt:Spaces>{degrees}"})
        report = probed(camera)
    assert report.limits[:4] == pytest.approx((-math.pi, math.pi, -math.pi / 2, 0))
    assert report.pose[:2] == pytest.approx((0, -math.pi / 2))


@pytest.mark.parametrize("tilt", [(90, 360), (-9000, 0)])
def test_a_spherical_space_that_cannot_be_in_degrees_gives_no_angles(tilt):
    name = "PanTiltSpaces/SphericalPositionSpace"
    degrees = space("AbsolutePanTiltPositionSpace", name, (-180, 180), tilt)
    with OnvifSimulator(ptz=GENERIC) as camera:
        edit_replies(camera, {"<tt:Spaces>": f"<tt:Spaces>{degrees}"})
        assert probed(camera).missing == ["pan_range", "tilt_range"]


def test_degrees_from_0_to_360():
    with OnvifSimulator(SimulatedHead(pan=(0, math.tau))) as camera, driven(camera) as bench:
        bench.go(0.45, 0.5, 0)


@pytest.mark.parametrize(
    ("name", "pan", "tilt"),
    [
        ("SphericalPositionSpaceDegrees", (-90, 45), ("-INF", 0)),
        ("PositionGenericSpace", (-0.5, 0.25), (-1, 0)),
    ],
)
def test_limits_set_in_the_camera_narrow_the_reach(name, pan, tilt):
    limits = space("Range", f"PanTiltSpaces/{name}", pan, tilt)
    zoom = space("Range", "ZoomSpaces/PositionGenericSpace", (0, 0.5))
    edits = {
        "(?<=<tt:PanTiltLimits>).*?</tt:Range>": limits,
        "(?<=<tt:ZoomLimits>).*?</tt:Range>": zoom,
    }
    with OnvifSimulator() as camera:
        edit_replies(camera, edits)
        expected = (*map(radians, (-90, 45, -90, 0)), camera.head.lens.hfov_at(0.5))
        assert probed(camera).limits[:5] == pytest.approx(expected, abs=1e-3)


def test_speeds_go_in_degrees_where_the_camera_takes_them():
    degrees = space("PanTiltSpeedSpace", "PanTiltSpaces/SpeedSpaceDegrees", (0, 150))
    with OnvifSimulator() as camera:
        requests = edit_replies(camera, {"</tt:Spaces>": f"{degrees}</tt:Spaces>"})
        with driven(camera, pan_speed=radians(30)) as bench:
            bench.go(0.52, 0.5, 0)
    assert f'x="30.0" y="150.0" space="{SPACES}PanTiltSpaces/SpeedSpaceDegrees"' in "".join(
        requests
    )


def test_a_refused_speed_is_left_out():
    with OnvifSimulator() as camera:
        intercept(camera, lambda body, _: "Speed>" in body and fault("InvalidSpeed"))
        with driven(camera) as bench:
            bench.go(0.52, 0.5, 0)
            assert bench.driver.state.details["moves"] == "absolute"


@pytest.mark.parametrize("quirk", ["refuses_absolute", "ignores_absolute"])
def test_the_loop_is_closed_where_absolute_moves_are_only_advertised(quirk):
    with OnvifSimulator() as camera, driven(camera) as bench:
        camera.inject(quirk)
        requests = edit_replies(camera, {})
        bench.go(0.55, 0.45, 0.2)
        assert bench.driver.state.details["moves"] == "continuous"
    assert all("Timeout>PT1S<" in request for request in requests if "ContinuousMove" in request)


def test_a_pan_across_the_seam_is_not_taken_for_an_ignored_move(monkeypatch):
    monkeypatch.setattr(motion, "_IGNORED_SEC", 0.0)
    with OnvifSimulator(SimulatedHead(pan=(0, math.tau))) as camera:
        edit_replies(camera, {'PanTilt x="3.*?"': 'PanTilt x="0"'})
        with driven(camera) as bench:
            bench.go(0.4999, 0.5, 0.3)
            assert bench.driver.state.details["moves"] == "absolute"


def test_one_refused_target_does_not_change_the_kind_of_move():
    with OnvifSimulator() as camera, driven(camera) as bench:
        bench.go(0.52, 0.5, 0)
        intercept(camera, lambda body, _: "AbsoluteMove" in body and fault("InvalidPosition"))
        bench.driver.point(1.0, 0.0, 1.0)
        wait_until(lambda: "InvalidPosition" in bench.driver.state.warning)
        assert bench.driver.state.ready
        assert "ContinuousMove" not in camera.commands


def test_a_zoom_with_no_absolute_move_beside_a_head_that_has_one():
    with OnvifSimulator() as camera:
        edit_replies(
            camera, {"<tt:AbsoluteZoomPositionSpace>.*</tt:AbsoluteZoomPositionSpace>": ""}
        )
        with driven(camera) as bench:
            bench.go(0.55, 0.45, 0.5)
    assert {"AbsoluteMove", "ContinuousMove"} <= set(camera.commands)


def test_a_head_with_no_zoom():
    edits = {r"<tt:(\w*Zoom\w*Space)>.*?</tt:\1>": ""}
    with OnvifSimulator() as camera:
        requests = edit_replies(camera, edits)
        with driven(camera) as bench:
            limits = bench.driver.state.limits
            assert limits.min_hfov == limits.max_hfov
            bench.go(0.52, 0.5, 0)
    assert "<tt:Zoom" not in "".join(requests)


def test_a_position_that_never_changes_is_named(monkeypatch):
    monkeypatch.setattr(motion, "_IGNORED_SEC", 0.3)
    with OnvifSimulator() as camera:
        edit_replies(camera, {'PanTilt x=".*?" y=".*?"': 'PanTilt x="0" y="0"'})
        with driven(camera) as bench:
            bench.driver.point(1.0, 0.0, 1.047)
            wait_until(lambda: "position never changes" in bench.driver.state.warning)
            assert bench.driver.state.details["moves"] == "absolute"


def test_a_continuous_move_is_stopped_when_the_link_returns():
    with OnvifSimulator() as camera, driven(camera, pan_speed=0.1, moves="continuous") as bench:
        bench.driver.point(3.0, 0.0, 1.047)
        wait_until(lambda: camera.commands)
        camera.inject("unplug")
        wait_until(lambda: not bench.driver.state.ready)
        camera.commands.clear()
        camera.clear_faults()
        assert wait_until(lambda: list(camera.commands))[0] == "Stop"


def test_a_camera_without_stop_gets_a_velocity_of_zero():
    with OnvifSimulator() as camera, driven(camera) as bench:
        intercept(camera, lambda body, _: "tptz:Stop" in body and fault("ActionNotSupported"))
        camera.head.drive((0.01, 0, 0))
        bench.driver.stop()
        wait_until(lambda: not any(camera.head.moving))


def test_quirks_that_change_nothing():
    with OnvifSimulator(**ACCOUNT) as camera:
        for quirk in ("stuck_status", "sloppy_xml", "wrong_address"):
            camera.inject(quirk)
        with driven(camera) as bench:
            bench.go(0.52, 0.5, 0.1)
            bench.go(0.48, 0.5, 0.1)
            assert not bench.driver.state.warning


def test_the_profile_is_the_first_with_ptz_or_the_one_named():
    others = '<trt:Profiles token="fixed"/>'
    others += '<trt:Profiles token="x"><tt:Name>Sub</tt:Name><tt:PTZConfiguration/></trt:Profiles>'
    with OnvifSimulator(media=["trt"]) as camera:
        edit_replies(camera, {"<trt:Profiles ": others + "<trt:Profiles "})
        for name in ("Main", "main"):
            assert probed(camera, profile=name).camera.details["profile"] == "Main"
        with pytest.raises(CameraError, match="set profile to one of Sub, Main"):
            probed(camera, profile="fixed")


@pytest.mark.parametrize(
    ("edits", "words"),
    [
        ({"ver20/ptz/wsdl<": "ver20/imaging/wsdl<"}, "no ONVIF PTZ service"),
        ({r"(tt:PTZConfiguration|tr2:PTZ)\b": "tt:Other"}, "has a PTZ configuration"),
        ({"<tt:Position>.*</tt:Position>": ""}, "does not give its position"),
        ({'PanTilt x=".*?"': 'PanTilt x="NaN"'}, "does not give its position"),
        ({r"<tt:(\w*PanTilt\w*Space)>.*?</tt:\1>": ""}, "zoom but not pan"),
        ({".+": "<html>Please log in</html>"}, "ONVIF is enabled"),
    ],
)
def test_a_camera_that_cannot_serve_says_why(edits, words):
    with OnvifSimulator() as camera, pytest.raises(CameraError, match=words):
        edit_replies(camera, edits)
        probed(camera)


def test_a_kind_of_move_that_the_camera_lacks():
    with OnvifSimulator(ptz={"moves": ["continuous"]}) as camera:
        with pytest.raises(CameraError, match="no absolute moves"):
            probed(camera, moves="absolute")
        with pytest.raises(InputError, match="moves must be one of"):
            probed(camera, moves="fast")


@pytest.mark.parametrize(
    ("inside", "text"),
    [("a?b=1&c=2&amp;d\x01", "a?b=1&c=2&d"), ("<![CDATA[a&b]]>", "a&b"), ("&secret;", "&secret;")],
)
def test_the_reader_forgives_and_expands_no_entity(inside, text):
    doctype = '\ufeff<!DOCTYPE a [<!ENTITY secret "expanded">]>'
    assert parse(doctype + envelope(f"<x:Uri>{inside}</x:Uri>") + "junk").findtext(".//Uri") == text


def test_half_a_reply_is_no_reply():
    assert parse(envelope("<tt:A/>")[:-5]) is None
