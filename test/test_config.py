"""The shipped parameter files are true to the nodes."""

import re

import yaml

from sharecam_ros.control import SolverSettings
from sharecam_ros.nodes.crowd_node import CrowdSettings
from sharecam_ros.nodes.vcc4_driver_node import DriverNodeSettings
from sharecam_ros.nodes.vcc4_simulator_node import SimulatorSettings
from sharecam_ros.settings import specs, updated
from sharecam_ros.teleop import TeleopSettings
from sharecam_ros.web.settings import WebSettings
from support import ROOT

SETTINGS = {
    "/**/solver": SolverSettings,
    "/**/vcc4_driver": DriverNodeSettings,
    "/**/vcc4_simulator": SimulatorSettings,
    "/**/web": WebSettings,
    "/**/teleop": TeleopSettings,
    "/**/crowd": CrowdSettings,
}
MAIN = (ROOT / "config/sharecam.yaml").read_text()
DEMO = (ROOT / "config/demo.yaml").read_text()


def sections(text):
    return {node: section["ros__parameters"] for node, section in yaml.safe_load(text).items()}


def test_the_main_file_holds_the_defaults_but_for_how_the_solver_searches():
    for node, values in sections(MAIN).items():
        for name in ("method", "epsilon", "max_solve_time") if node == "/**/solver" else ():
            del values[name]
        assert updated(SETTINGS[node](), values) == SETTINGS[node]()


def test_the_commented_examples_work_when_uncommented():
    uncommented, count = re.subn(r"^    # (\w+: )", r"    \1", MAIN, flags=re.M)
    assert count
    for node, values in sections(uncommented).items():
        updated(SETTINGS[node](), values)


def test_the_main_file_names_every_method():
    comment = re.search(r"method: .*", MAIN).group()
    assert set(re.findall(r"\w+", comment)) >= set(specs(SolverSettings)["method"].choices)


def test_the_demo_only_adds_to_the_main_file_so_that_their_order_does_not_matter():
    for node, values in sections(DEMO).items():
        updated(SETTINGS[node](), values)
        assert not values.keys() & sections(MAIN).get(node, {}).keys()
