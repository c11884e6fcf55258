"""The camera node's pictures, from streams, from topics and from other nodes."""

import math
import time

import numpy as np
import PIL.Image
import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from sensor_msgs.msg import CameraInfo, CompressedImage, Image

from sharecam_ros.cameras.onvif.simulator import OnvifSimulator
from sharecam_ros.cameras.vapix.simulator import VapixSimulator
from sharecam_ros.geometry import Pose
from sharecam_ros.imaging.panorama import save_panorama
from sharecam_ros.imaging.video import encode_jpeg
from sharecam_ros.msg import PtzCommand, PtzState
from support import wait_until
from support.pictures import difference, painted, painted_view
from support.video import RtspServer, age_sec, pixels_of


def pair(pictures, infos):
    """A new picture, and the camera_info of its stamp."""
    start = len(pictures)

    def find():
        by_stamp = {str(info.header): info for info in list(infos)}
        found = [(p, by_stamp[key]) for p in pictures[start:] if (key := str(p.header)) in by_stamp]
        return found[-1] if found else None

    return wait_until(find)


def status(reports):
    return next((r.status[0] for r in reversed(reports) if "camera" in r.status[0].name), None)


@pytest.mark.parametrize("kind", ["onvif", "vapix", "visca", "vcc4"])
def test_each_simulator_gives_the_view_that_its_camera_info_describes(ros, tmp_path, kind):
    save_panorama(painted(), tmp_path / "scene.png")
    options = {"panorama": tmp_path / "scene.png", "image_width": 160}
    if kind == "vcc4":
        ros.start("vcc4_simulator_node", port=tmp_path / "port", startup_time=0, **options)
        url = f"vcc4://{tmp_path}/port"
    else:
        simulator = ros.start("simulator_node", kind=kind, **options)
        simulator.wait_for("simulating", 60)
        url = simulator.output.split()[-1]
    ros.start("camera_node", url=url)
    pictures, infos = ros.listen(Image, "image_raw"), ros.listen(CameraInfo, "camera_info", 1000)
    states, target = ros.listen(PtzState, "ptz_state"), Pose(0.4, 0.2, 0.5)
    ros.publisher(PtzCommand, "ptz_command", subscribers=1).publish(PtzCommand(**target._asdict()))
    wait_until(lambda: states and not states[-1].moving and abs(states[-1].hfov - 0.5) < 0.01, 60)

    def is_right():
        picture, info = pair(pictures, infos)
        assert (info.width, info.height) == (picture.width, picture.height)
        pose = target._replace(hfov=2 * math.atan(80 / info.k[0]))
        return difference(pixels_of(picture), painted_view(pose, (160, info.height))).mean() < 4

    wait_until(is_right)
    start = len(pictures)
    wait_until(lambda: len(pictures) > start + 30)
    stamps = {str(picture.header) for picture in pictures[start : start + 20]}
    # A busy computer may drop a picture on its way to the driver.
    wait_until(lambda: len(stamps - {str(info.header) for info in list(infos)}) <= 2)
    assert infos[-1].k[0] == pytest.approx(infos[-1].k[4], rel=1e-3)
    if kind != "vcc4":
        assert "unplug" in ros.set_parameters("simulator", fault="gremlins").reason
        assert ros.set_parameters("simulator", fault="unplug").successful
        wait_until(lambda: not states[-1].ready)


def test_rtsp_is_found_logged_into_turned_and_read_only_for_listeners(ros, tmp_path):
    (password := tmp_path / "password").write_text("s3cr@t\n")
    reports = ros.listen(DiagnosticArray, "/diagnostics")
    with (
        RtspServer("me", "other-s3cret") as server,
        OnvifSimulator(username="me", password="s3cr@t", video_url=server.url) as camera,
    ):
        login = {"username": "me", "password_file": password}
        node = ros.start("camera_node", url=camera.url, upside_down=True, **login)
        infos = ros.listen(CameraInfo, "camera_info")
        wait_until(lambda: len(infos) > 10, 60)
        assert "connected" not in server.output

        pictures = []
        listener = ros.node.create_subscription(Image, "image_raw", pictures.append, 1)
        node.wait_for("its password is wrong")
        wait_until(lambda: status(reports) and status(reports).level == DiagnosticStatus.WARN)
        password.write_text("other-s3cret\n")
        picture, info = pair(pictures, infos)
        assert (info.width, info.height) == (320, 176)
        assert pixels_of(picture)[-80:, -150:].min() > 240
        wait_until(lambda: age_sec(pixels_of(pictures[-1])[::-1, ::-1]) < 1)

        ros.node.destroy_subscription(listener)
        wait_until(lambda: server.output.count("closed") == server.output.count("connected"))
        assert node.stop() == 0
    assert "s3cr" not in node.output + str(reports)


@pytest.mark.parametrize(
    ("video", "logs_in"), [("127.0.0.1", True), ("localhost", False), ("me@localhost", True)]
)
def test_the_login_goes_to_another_host_only_when_the_url_asks(ros, video, logs_in):
    ros.env["SHARECAM_PASSWORD"] = "s3cret"
    jpeg = encode_jpeg(PIL.Image.effect_noise((64, 36), 50))
    with VapixSimulator(username="me", password="s3cret", pictures=lambda: jpeg) as camera:
        url = f"http://{video}:{camera.port}/mjpg/video.mjpg"
        node = ros.start("camera_node", url=camera.url, username="me", video=url)
        pictures = ros.listen(CompressedImage, "image_raw/compressed")
        if logs_in:
            assert bytes(wait_until(lambda: pictures, 60)[0].data) == jpeg
        else:
            node.wait_for("needs a login", 60)
            assert not pictures


def test_without_a_stream_the_source_topic_is_turned_and_passed_on(ros):
    with VapixSimulator(pictures=lambda: pytest.fail("the stream was opened")) as camera:
        ros.start("camera_node", url=camera.url, video="none", upside_down=True)
        source, pictures = ros.publisher(Image, "source/image_raw"), ros.listen(Image, "image_raw")
        image = Image(width=2, height=1, step=6, encoding="bgr8", data=bytes(range(6)))
        image.header.stamp.sec = 7
        wait_until(lambda: source.publish(image) or time.sleep(0.05) or pictures, 60)
    assert np.array(pictures[0].data).tolist() == [5, 4, 3, 2, 1, 0]
    assert pictures[0].header.stamp.sec == 7


def test_a_video_that_cannot_work_is_one_line(ros):
    node = ros.start("camera_node", url="digital:", video="rtps://me:s3cret@camera/main")
    assert node.wait(60) == 2
    assert node.output.count("\n") == 1 and "rtsp" in node.output and "s3cr" not in node.output
