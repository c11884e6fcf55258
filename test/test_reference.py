"""docs/reference/ lists exactly what the running nodes declare."""

import re

import pytest
from rcl_interfaces.srv import ListParameters

from support import ROOT, wait_until

SECTIONS = {page.stem: page.read_text() for page in sorted(ROOT.glob("docs/reference/*.md"))}
FROM_RCLPY = re.compile(
    r"use_sim_time|start_type_description_service|qos_overrides\..*|/rosout|/parameter_events"
    r"|.*/(\w+_parameters\w*|get_parameter_types|get_type_description)"
    r"|/tf|/tf_static"  # Only where tf2 is installed.
)


def rows(section, heading):
    """The cells of the table whose first column has this heading."""
    table = re.search(rf"^\| {heading} \|.*\n.*\n((?:\|.*\n)+)", section, re.MULTILINE)
    lines = table[1].splitlines() if table else []
    return [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in lines]


def test_every_node_has_a_section():
    assert SECTIONS.keys() == {p.stem for p in ROOT.glob("sharecam_ros/nodes/*_node.py")}


@pytest.mark.parametrize("executable", SECTIONS)
def test_parameters_topics_and_services(ros, tmp_path, executable):
    name, section = executable.removesuffix("_node"), SECTIONS[executable]
    ports = {"web": 0, "vcc4_driver": tmp_path / "none", "vcc4_simulator": tmp_path / "camera"}
    parameters = {"port": ports[name]} if name in ports else {}
    if name == "camera":
        parameters = {"url": f"vcc4://{tmp_path}/none"}
    process = ros.start(executable, **parameters)
    if name == "solver":
        process.wait_for("Ready", 300)

    listed = ros.call(ListParameters, f"{name}/list_parameters", ListParameters.Request())
    declared = {n for n in listed.result.names if not FROM_RCLPY.fullmatch(n)}
    assert declared == {row[0] for row in rows(section, "Parameter")}

    def graph():
        queries = {
            "publishes": ros.node.get_publisher_names_and_types_by_node,
            "subscribes": ros.node.get_subscriber_names_and_types_by_node,
            "service": ros.node.get_service_names_and_types_by_node,
        }
        return {
            (
                topic.removeprefix(f"{ros.namespace}/").replace(f"{name}/", "~/"),
                role,
                re.sub("/(msg|srv)/", "/", kind),
            )
            for role, query in queries.items()
            for topic, (kind,) in query(name, ros.namespace)
            if not FROM_RCLPY.fullmatch(topic)
        }

    documented = {tuple(row[:3]) for row in rows(section, "Name")}
    wait_until(lambda: name in ros.node.get_node_names())
    wait_until(lambda: graph() >= documented, message=f"the node has all of {documented}")
    assert graph() == documented
