"""calibrate_camera as a user runs it, and camera_node with the file that it wrote."""

import math
from dataclasses import replace

import numpy as np
import pytest
import yaml
from sensor_msgs.msg import CompressedImage

from sharecam_ros.cameras import ZoomTable
from sharecam_ros.cameras.simulation.head import SimulatedHead
from sharecam_ros.cameras.visca.models import Travel, model_named
from sharecam_ros.cameras.visca.simulator import ViscaSimulator
from sharecam_ros.imaging.views import load_scene
from sharecam_ros.msg import CameraLimits, PtzCommand
from support import wait_until
from support.hidden_camera import noisy_jpeg
from support.ros import executable

PAN, TILT = (-0.7, 0.7), (-0.3, 0.5)
LENS = ZoomTable.of_lens(math.radians(55), {0.5: 1.2, 1.0: 2.0})


def calibrate(ros, output, url, *options):
    arguments = "--ros-args", "-r", f"__ns:={ros.namespace}", "-p", f"url:={url}"
    return ros.run(executable("calibrate_camera"), output, "--settle", 0.3, *options, *arguments)


@pytest.fixture
def camera():
    """No table has its model, and its pan counts to the left."""
    travels = Travel(-90, 90, -37.0), Travel(-90, 90, 23.0)
    model = replace(model_named("SRG-300H"), id=0x7777, travels=travels)
    with ViscaSimulator(model=model, head=SimulatedHead(PAN, TILT, LENS, (20, 20, 20))) as camera:
        yield camera


def test_an_unknown_camera_is_measured_in_two_sittings_and_then_aims_true(ros, camera, tmp_path):
    scene, random = load_scene("builtin"), np.random.default_rng(0)
    video, taken = ros.publisher(CompressedImage, "image_raw/compressed", 1), {}

    def send_picture():
        if (pose := camera.view()) not in taken:
            taken[pose] = noisy_jpeg(np.asarray(scene.view(pose, (400, 225))), random).tobytes()
        video.publish(CompressedImage(format="jpeg", data=taken[pose]))

    timer = ros.node.create_timer(0.1, send_picture)
    output, journal = tmp_path / "camera.yaml", tmp_path / "camera.yaml.partial"
    first = calibrate(ros, output, camera.url)
    wait_until(lambda: len(list(journal.glob("*"))) > 4 or first.poll() is not None, 120)
    assert first.stop() == 130
    assert not output.exists()

    second = calibrate(ros, output, camera.url)
    assert second.wait(300) == 0
    timer.cancel()
    for text in ("Going on with the", "zoom ", "%|", "reversed"):
        assert text in second.output
    assert list(tmp_path.iterdir()) == [output]
    found = yaml.safe_load(output.read_text())["/**/camera"]["ros__parameters"]
    assert found["pan_range"] == pytest.approx(PAN[::-1], rel=0.01)
    assert found["tilt_range"] == pytest.approx(TILT, abs=0.008)
    assert found["pan_counts"] == [-1484, 1484]

    ros.start("camera_node", "--params-file", output)
    pose = 0.5, 0.3, 0.6
    command = PtzCommand(pan=pose[0], tilt=pose[1], hfov=pose[2])
    ros.publisher(PtzCommand, "ptz_command", subscribers=1).publish(command)
    wait_until(lambda: camera.view() == pytest.approx(pose, rel=0.02))


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ("no video", "no pictures: set video, or publish"),
        ("second driver", "stop it, as it would fight for the head"),
        ("file exists", "replace it with --force"),
        ("joints", "has angles already"),
    ],
)
def test_a_mistake_gets_one_line(ros, tmp_path, case, message):
    output = tmp_path / "camera.yaml"
    if case == "file exists":
        output.write_text("mine")
    if case == "second driver":
        ros.publisher(CameraLimits, "head_limits")
    with ViscaSimulator() as camera:
        url = "joints:array" if case == "joints" else camera.url
        process = calibrate(ros, output, url, "--timeout", 5 if case == "second driver" else 2)
        assert process.wait(120) == 2
    assert message in process.output.splitlines()[-1]
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"] * (case == "file exists")
