import io
import os
import signal

import PIL.Image
import pytest
from sensor_msgs.msg import CompressedImage, Image

from sharecam_ros.geometry import Pose
from sharecam_ros.imaging.panorama import save_panorama
from sharecam_ros.imaging.views import Photo
from sharecam_ros.msg import PtzCommand, PtzState
from support import wait_until
from support.pictures import difference, painted
from support.video import pixels_of


def test_the_video_follows_the_head_and_stops_with_the_power(ros, tmp_path):
    port, scene = tmp_path / "port", tmp_path / "scene.png"
    save_panorama(painted(), scene)
    options = {"panorama": scene, "prefix": "roof_", "image_width": 160, "startup_time": 0}
    ros.start("vcc4_simulator_node", port=port, **options)
    ros.start("vcc4_driver_node", port=port)
    raw, states = ros.listen(Image, "image_raw"), ros.listen(PtzState, "ptz_state")
    commands = ros.publisher(PtzCommand, "ptz_command", subscribers=1)

    def shows(message, decode, pose, tolerance):
        return (
            difference(decode(message), Photo(painted()).view(pose, (160, 120))).mean() < tolerance
        )

    for target in Pose(0.5, 0.3, 0.7), Pose(0.2, -0.2, 0.5):
        commands.publish(PtzCommand(**target._asdict()))
        wait_until(lambda target=target: raw and shows(raw[-1], pixels_of, target, 1))
    assert (raw[-1].encoding, raw[-1].step) == ("rgb8", 480)
    assert raw[-1].header.frame_id == "roof_sharecam_optical_frame"

    # One who starts to listen while the head rests gets the present view, again and again.
    wait_until(lambda: states and not states[-1].moving)
    jpegs = ros.listen(CompressedImage, "image_raw/compressed")
    wait_until(lambda: len(jpegs) > 3)
    assert shows(jpegs[-1], lambda jpeg: PIL.Image.open(io.BytesIO(jpeg.data)), target, 4)
    assert jpegs[0].header.stamp != jpegs[1].header.stamp

    assert not ros.set_parameters("vcc4_simulator", fault="gremlins").successful
    assert ros.set_parameters("vcc4_simulator", fault="power_cycle").successful
    wait_until(lambda: not states[-1].ready)
    frames, reports = len(raw), len(states)
    wait_until(lambda: len(states) > reports + 5)
    assert len(raw) == frames
    assert ros.set_parameters("vcc4_simulator", fault="").successful
    wait_until(lambda: len(raw) > frames and shows(raw[-1], pixels_of, target, 1))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_removes_the_port(ros, tmp_path, number):
    node = ros.start("vcc4_simulator_node", port=tmp_path / "port")
    wait_until((tmp_path / "port").is_char_device)
    assert node.stop(number) == 0
    assert "Traceback" not in node.output
    assert not os.path.lexists(tmp_path / "port")


def test_a_bad_panorama_gives_one_line_and_leaves_no_port(ros, tmp_path):
    node = ros.start("vcc4_simulator_node", port=tmp_path / "port", panorama=tmp_path / "no.jpg")
    assert node.wait(60) == 2
    assert node.output == f"error: panorama {tmp_path}/no.jpg: no such file\n"
    assert not list(tmp_path.iterdir())
