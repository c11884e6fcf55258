import io
import math

import numpy as np
import pytest
from PIL import Image
from sensor_msgs.msg import CompressedImage
from std_srvs.srv import SetBool

from sharecam_ros.imaging.panorama import load_panorama, save_panorama
from sharecam_ros.imaging.video import encode_jpeg
from sharecam_ros.msg import PtzState, UserRectangle, UserRectangleArray
from support import outside_data, wait_until
from support.pictures import difference, painted, painted_error, painted_view
from support.ros import executable


def capture(ros, *arguments, remap=()):
    rules = [word for rule in (f"__ns:={ros.namespace}", *remap) for word in ("-r", rule)]
    return ros.run(executable("capture_panorama"), *arguments, "--ros-args", *rules)


def start_camera(ros, tmp_path, scene, **simulator):
    """Start the three nodes, and return the growing list of the head's states once it is ready."""
    port = tmp_path / "port"
    ros.start("vcc4_simulator_node", port=port, panorama=scene, startup_time=0, **simulator)
    ros.start("vcc4_driver_node", port=port)
    ros.start("solver_node")
    votes = ros.publisher(UserRectangleArray, "user_rectangles", subscribers=1)
    states = ros.listen(PtzState, "ptz_state")
    wait_until(lambda: states and states[-1].ready)
    return states, votes


def test_a_capture_matches_the_scene_and_hands_the_head_back(ros, tmp_path):
    save_panorama(painted(), tmp_path / "scene.png")
    states, votes = start_camera(ros, tmp_path, tmp_path / "scene.png", image_width=320)
    wish = UserRectangle(pan=0.5, tilt=0.5, width=math.radians(47.5))
    votes.publish(UserRectangleArray(source="crowd", rectangles=[wish]))
    output = tmp_path / "out.png"
    output.write_text("old")

    process = capture(ros, output, "--force", "--pan", -20, 10, "--tilt", -5, 15, "--settle", 0)
    assert process.wait(120) == 0, process.output
    assert "4/4" in process.output and "warning" not in process.output
    panorama = load_panorama(output)
    assert np.degrees([*panorama.pan, *panorama.tilt]) == pytest.approx([-43, 33, -22, 31], abs=1)
    error = painted_error(panorama)
    assert error.mean() < 2 and np.percentile(error, 99.9) < 15
    wait_until(lambda: abs(states[-1].pan - 0.5) < 0.01)


def test_a_photo_is_recaptured_from_raw_best_effort_video(ros, tmp_path):
    photo = outside_data("spruit_sunrise_4k.jpg")
    qos = {f"qos_overrides.{ros.namespace}/image_raw.publisher.reliability": "best_effort"}
    start_camera(ros, tmp_path, photo, image_width=160, **qos)
    options = "--pan", 0, 25, "--tilt", 0, 0, "--pixels", 200
    process = capture(ros, tmp_path / "out.jpg", *options, remap=["image_raw/compressed:=nothing"])
    assert process.wait(120) == 0, process.output
    panorama, source = load_panorama(tmp_path / "out.jpg"), Image.open(photo)
    assert panorama.pixels.shape[1] == 200

    def error(shift_deg):
        left, right = (np.degrees(panorama.pan) + shift_deg + 180) / 360 * source.width
        bottom, top = (90 - np.degrees(panorama.tilt)) / 180 * source.height
        part = source.resize(panorama.pixels.shape[1::-1], box=(left, top, right, bottom))
        return difference(panorama.pixels, part).mean()

    assert error(0) < 5
    assert error(0) < min(error(-0.3), error(0.3))


def test_video_whose_pixels_are_not_square_is_placed_truly(ros, tmp_path):
    save_panorama(painted(), tmp_path / "scene.png")
    start_camera(ros, tmp_path, tmp_path / "scene.png", image_width=320)
    frames = ros.listen(CompressedImage, "image_raw/compressed")
    card = ros.publisher(CompressedImage, "card")
    options = "--pan", 0, 0, "--tilt", 0, 0, "--settle", 0
    process = capture(ros, tmp_path / "out.png", *options, remap=["image_raw/compressed:=card"])

    def relay_as_an_ntsc_card_would():
        for frame in frames[-1:]:
            picture = Image.open(io.BytesIO(frame.data)).resize((360, 240))
            card.publish(CompressedImage(header=frame.header, data=encode_jpeg(picture)))
        return process.poll() is not None

    wait_until(relay_as_an_ntsc_card_would, 120)
    assert process.returncode == 0, process.output
    assert painted_error(load_panorama(tmp_path / "out.png")).mean() < 2


def test_what_stops_a_capture_is_named_and_nothing_is_written(ros, tmp_path):
    start_camera(ros, tmp_path, "builtin", model="VC-C4R", image_width=64)
    folder = tmp_path / "out"
    folder.mkdir()
    for options, cause in (
        (("--pan", -175, 0), "from -170° up to 170°"),
        (("--hfov", 3), "more than 1000 pictures"),
    ):
        process = capture(ros, folder / "a.jpg", *options)
        assert process.wait(120) == 2 and cause in process.output, process.output

    process = capture(ros, folder / "a.jpg", "--pan", 0, 90, "--tilt", 0, 0)
    process.wait_for("1/4", 60)
    assert process.stop() == 130 and "Traceback" not in process.output

    assert ros.call(SetBool, "vcc4_driver/power", SetBool.Request(data=False)).success
    process = capture(ros, folder / "a.jpg", "--timeout", 3)
    assert process.wait(120) == 2 and "not ready" in process.output, process.output
    assert not list(folder.iterdir())


def test_an_endless_head_gives_a_panorama_that_goes_all_round(ros, tmp_path):
    save_panorama(painted(), scene := tmp_path / "scene.png")
    simulator = ros.start("simulator_node", kind="vapix", panorama=scene, image_width=320)
    simulator.wait_for("simulating", 60)
    ros.start("camera_node", url=simulator.output.split()[-1])
    ros.start("solver_node").wait_for("Ready", 300)
    for name, options in ("all.png", ()), ("back.png", ("--pan", 160, 200)):
        process = capture(ros, tmp_path / name, "--tilt", -20, -20, *options)
        assert process.wait(120) == 0 and "warning" not in process.output, process.output
        panorama = load_panorama(tmp_path / name)
        assert painted_error(panorama).mean() < 4
        assert panorama.wraps != bool(options)
    assert abs(sum(panorama.pan) / 2) == pytest.approx(math.pi)


def test_a_digital_camera_is_captured_as_far_as_its_source_reaches(ros, tmp_path):
    source = painted_view((0, 0, 1.5), (640, 360)).round().astype(np.uint8)
    Image.fromarray(source).save(video := tmp_path / "source.png")
    size = {"image_width": 320, "image_height": 180}
    ros.start("camera_node", url="digital:", video=video, source_hfov=1.5, **size)
    ros.start("solver_node").wait_for("Ready", 300)
    for options in (), ("--hfov", 50):
        process = capture(ros, tmp_path / "a.png", "--force", "--settle", 0, *options)
        assert process.wait(120) == 0 and "warning" not in process.output, process.output
        panorama = load_panorama(tmp_path / "a.png")
        assert painted_error(panorama).mean() < 2
        assert 0.6 < panorama.pan[1] < 0.75

    options = "--pan", -30, -30, "--tilt", 0, 0, "--hfov", 20, "--timeout", 6
    process = capture(ros, tmp_path / "b.png", *options, remap=["ptz_override:=unheard"])
    assert process.wait(120) == 2 and "does not go to pan -30.0°" in process.output, process.output


def test_every_missing_node_is_named(ros, tmp_path):
    process = capture(ros, tmp_path / "a.jpg", "--timeout", 0.1)
    assert process.wait(60) == 2
    for cause in "is the solver running", "is the driver running", f"no video on {ros.namespace}/":
        assert cause in process.output
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "cause"), [("old.jpg", "--force"), ("no/a.jpg", "No such"), ("a.txt", "must end in")]
)
def test_the_output_is_checked_first(ros, tmp_path, name, cause):
    (tmp_path / "old.jpg").write_text("precious")
    process = capture(ros, tmp_path / name)
    assert process.wait(60) == 2
    assert cause in process.output and process.output.count("\n") == 1
    assert (tmp_path / "old.jpg").read_text() == "precious"


def test_help_needs_no_other_node(ros):
    process = capture(ros, "--help")
    assert process.wait(60) == 0 and "examples:" in process.output
