"""The demo as scripts/demo starts it."""

import re
import signal
import subprocess
import sys
import urllib.request
from math import degrees

import psutil
import pytest

from sharecam_ros.msg import PtzState
from support import wait_until
from support.processes import is_gone
from support.web import connect, in_event_loop, until

DEMO = (sys.executable, "-m", "sharecam_ros.nodes.demo", "--web-port", "0")


@pytest.fixture
def start_demo(ros, tmp_path):
    quick = tmp_path / "quick.yaml"
    quick.write_text("/**/vcc4_simulator: {ros__parameters: {startup_time: 0.2}}")

    def start(*arguments):
        demo = ros.run(*DEMO, "--params-file", quick, *arguments)
        demo.wait_for("Open http", 120)
        return demo, psutil.Process(demo.pid).children()

    return start


def test_a_file_steers_the_camera(start_demo, tmp_path):
    path = tmp_path / "two: words.csv"
    path.write_text("Pan;Tilt;Width;Height;Weight\n20,5;10;40;30;1\n-50;0;20;0;9\n", "utf-16")
    demo, nodes = start_demo("--rectangles", path, "--seconds", "5")
    with urllib.request.urlopen(re.search(r"http://\S+", demo.output)[0]) as page:
        assert 'id="panorama"' in page.read().decode()
    assert demo.wait(300) == 0
    assert re.search(r"camera: pan +20\.5° tilt +10\.0°", demo.output)
    assert "The camera followed" in demo.output
    assert "1 of 2 rectangles have no area" in demo.output
    assert len(nodes) == 5
    assert all(map(is_gone, nodes))


@pytest.mark.parametrize("camera", ["vcc4", "onvif", "vapix", "visca", "digital"])
@in_event_loop
async def test_a_visitor_takes_the_camera_from_the_crowd_and_sees_it(ros, start_demo, camera):
    states = ros.listen(PtzState, "/ptz_state")
    demo, _ = start_demo("--camera", camera)
    demo.wait_for("users 6", 300)  # The solver may have to compile first.
    async with connect(re.search(r"Open (\S+)", demo.output)[1]) as visitor:
        for pan in (-60, 45):
            await visitor.request(pan, tilt=-10, width=25)
            await until(lambda pan=pan: abs(degrees(states[-1].pan) - pan) < 8)
        await visitor.send("video")
        await until(lambda: visitor.pictures)
    assert demo.stop() == 0
    assert "Traceback" not in demo.output


def test_a_dead_node_fails_the_demo(start_demo):
    demo, nodes = start_demo()
    next(node for node in nodes if "solver_node" in " ".join(node.cmdline())).kill()
    assert demo.wait(60) == 1
    assert "the node solver ended" in demo.output
    assert all(map(is_gone, nodes))


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 0), (signal.SIGKILL, -9)])
def test_nothing_outlives_the_demo(start_demo, number, status):
    demo, nodes = start_demo()
    assert demo.stop(number) == status
    wait_until(lambda: all(map(is_gone, nodes)))
    assert "Traceback" not in demo.output


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--rectangles", "-"], "line 2"),
        (["--users", "100001"], "from 0 to 100,000"),
        (["--seconds", "nan"], "above 0"),
        (["--camera", "axis"], "nor one of vcc4, onvif"),
        (["--camera", "digital", "--video", "nowhere.mp4"], "nowhere.mp4"),
    ],
)
def test_bad_input_is_refused_before_anything_starts(arguments, cause):
    text = "pan,tilt,width\n1,x,3\n"
    result = subprocess.run([*DEMO, *arguments], input=text, capture_output=True, text=True)
    assert (result.returncode, result.stdout) == (2, "")
    assert cause in result.stderr
