"""docs/reference/ lists exactly what the running nodes declare, and each takes its own dump."""

import re
from importlib.util import find_spec

import pytest
import yaml
from rcl_interfaces.srv import GetParameters, ListParameters

from support import ROOT, reference, wait_until
from support.ros import value_of

SECTIONS = {page.stem: page.read_text() for page in sorted(ROOT.glob("docs/reference/*.md"))}
FROM_RCLPY = re.compile(
    r"use_sim_time|start_type_description_service|qos_overrides\..*|/rosout|/parameter_events"
    r"|.*/(\w+_parameters\w*|get_parameter_types|get_type_description)"
    r"|/tf|/tf_static"  # Only where tf2 is installed.
)


def rows(section, heading):
    """The cells of the first table whose first column has this heading."""
    table = re.search(rf"^\| {heading} \|.*\n.*\n((?:\|.*\n)+)", section, re.MULTILINE)
    lines = table[1].splitlines() if table else []
    return [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in lines]


def needed_parameters(name, folder):
    """What keeps a node off real ports, and what it cannot start without."""
    return {
        "camera": {"url": f"vcc4://{folder}/none"},
        "simulator": {"port": 0},
        "vcc4_driver": {"port": f"{folder}/none"},
        "vcc4_simulator": {"port": f"{folder}/camera"},
        "web": {"port": 0},
    }.get(name, {})


def parameters_of(ros, name):
    names = ros.call(
        ListParameters, f"{name}/list_parameters", ListParameters.Request()
    ).result.names
    values = ros.call(GetParameters, f"{name}/get_parameters", GetParameters.Request(names=names))
    return dict(zip(names, map(value_of, values.values), strict=True))


def dump(full_name, parameters):
    """What `ros2 param dump` prints: a dot in a name starts a section."""
    tree = {}
    for name, value in parameters.items():
        *sections, leaf = name.split(".")
        branch = tree
        for section in sections:
            branch = branch.setdefault(section, {})
        branch[leaf] = value
    return yaml.dump({full_name: {"ros__parameters": tree}}, default_flow_style=False)


def test_every_node_has_a_page_with_a_generated_table():
    assert SECTIONS.keys() == {p.stem for p in ROOT.glob("sharecam_ros/nodes/*_node.py")}
    index = (ROOT / "docs/reference.md").read_text()
    for executable, section in SECTIONS.items():
        assert f"(reference/{executable}.md)" in index
        assert "<!-- settings: " in section, executable


def test_the_tables_are_up_to_date():
    texts = {page.name: page.read_text() for page in reference.PAGES}
    stale = [name for name, text in texts.items() if reference.regenerated(text) != text]
    assert not stale, "run scripts/reference"


@pytest.mark.parametrize("executable", SECTIONS)
def test_a_node_is_as_documented_and_accepts_its_own_dump(ros, tmp_path, executable):
    name, section = executable.removesuffix("_node"), SECTIONS[executable]
    needed = needed_parameters(name, tmp_path)
    process = ros.start(executable, **needed)
    if name == "solver":
        process.wait_for("Ready", 300)
    parameters = parameters_of(ros, name)
    check_parameters(section, parameters, needed)
    check_topics_and_services(ros, name, section)
    assert process.stop() == 0

    (tmp_path / "dump.yaml").write_text(dump(f"{ros.namespace}/{name}", parameters))
    wait_until(lambda: name not in ros.node.get_node_names())
    process = ros.start(executable, "--params-file", tmp_path / "dump.yaml")
    wait_until(lambda: process.poll() is not None or name in ros.node.get_node_names(), 60)
    assert parameters_of(ros, name) == parameters
    assert process.stop() == 0
    assert "unknown parameter" not in process.output


@pytest.mark.parametrize("executable", SECTIONS)
def test_a_bad_value_of_a_standard_parameter_is_one_line(ros, executable):
    process = ros.start(executable, use_sim_time=1)
    assert process.wait(120) == 2
    assert re.fullmatch(r"error: .*use_sim_time.*\n", process.output)


def check_parameters(section, parameters, needed):
    """A page's later tables are for other kinds of camera, so the node need not have them all."""
    declared = {name for name in parameters if not FROM_RCLPY.fullmatch(name)}
    assert declared >= {row[0] for row in rows(section, "Parameter")}
    for name in declared - needed.keys():
        assert f"| `{name}` | {reference.literal(parameters[name])} |" in section


def check_topics_and_services(ros, name, section):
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

    # A node leaves out a topic whose package is not installed.
    documented = {tuple(r[:3]) for r in rows(section, "Name") if find_spec(r[2].split("/")[0])}
    wait_until(lambda: name in ros.node.get_node_names())
    wait_until(lambda: graph() >= documented, message=f"the node has all of {documented}")
    assert graph() == documented
