"""What was written against release 1.0 still works. Never edit the files in data/: they are its.

python.txt is what support/interface.py printed for it. nodes.txt has the rows of its reference, and
flags.txt the flags of its commands. Its bags are in test/bags/data.
"""

import re
import subprocess
import sys
from math import radians
from pathlib import Path

import pytest

from sharecam_ros.msg import PtzState
from support import ROOT, interface, wait_until
from support.ros import executable

DATA = Path(__file__).parent / "data"


def lines(name):
    return (DATA / name).read_text().splitlines()


def test_python_names_arguments_and_defaults():
    assert not set(lines("python.txt")) - set(interface.facts())


def test_topics_services_parameters_and_defaults():
    """test_reference.py holds these pages to the running nodes."""
    pages = {page.stem: page.read_text() for page in ROOT.glob("docs/reference/*.md")}
    rows = (line.split(" ", 1) for line in lines("nodes.txt"))
    assert [(node, row) for node, row in rows if row not in pages[node]] == [
        # The page still draws these votes: it has them from the solver's `crowd_sample`.
        ("web_node", "| `user_rectangles` | subscribes | `sharecam_ros/UserRectangleArray` |")
    ]


@pytest.mark.parametrize("line", lines("flags.txt"), ids=lambda line: line.partition(":")[0])
def test_flags(line):
    (name, *words), flags = (part.split() for part in line.split(":"))
    demo = [sys.executable, "-m", "sharecam_ros.nodes.demo"]
    command = demo if name == "demo" else [executable(name), *words]
    offered = re.findall(r"[-\w]+", subprocess.check_output([*command, "--help"], text=True))
    assert not set(flags) - set(offered)


def test_the_examples_of_its_docs():
    printed = subprocess.check_output(
        [sys.executable, DATA / "examples.py"], timeout=600, text=True
    )
    assert "View(pan_rad=0.4" in printed or "View(pan_rad=0.5" in printed


def test_its_voter_and_its_websocket_client_steer_nodes_with_its_parameter_files(ros, tmp_path):
    files = ["--params-file", DATA / "sharecam.yaml", "--params-file", DATA / "demo.yaml"]
    (tmp_path / "ports.yaml").write_text(
        f"/**/vcc4_simulator: {{ros__parameters: {{port: {tmp_path}/camera}}}}\n"
        f"/**/vcc4_driver: {{ros__parameters: {{port: {tmp_path}/camera}}}}\n"
        "/**/web: {ros__parameters: {port: 0}}"
    )
    files += ["--params-file", tmp_path / "ports.yaml"]
    states = ros.listen(PtzState, "ptz_state")
    nodes = [
        ros.start("vcc4_simulator_node", *files),
        ros.start("vcc4_driver_node", *files),
        ros.start("solver_node", *files),
        web := ros.start("web_node", *files),
    ]

    def looks_at(pan):
        return states and states[-1].pan == pytest.approx(radians(pan), abs=radians(1))

    voter = ros.run(sys.executable, DATA / "voter.py", "--ros-args", "-r", f"__ns:={ros.namespace}")
    wait_until(lambda: looks_at(20), 300)
    assert voter.stop() == 0

    web.wait_for("http://")
    port = re.search(r"http://127.0.0.1:(\d+)", web.output)[1]
    client = ros.run(sys.executable, "-c", (DATA / "client.py").read_text().replace("8080", port))
    wait_until(lambda: looks_at(30), 60)
    client.wait_for("[30.0, 10.0, ")
    assert not [node.output for node in nodes if "unknown parameter" in node.output]
