"""What each launch file starts, and with which parameters."""

import re

import pytest
from ament_index_python import get_packages_with_prefixes

from support import ROOT
from support.launching import DryRun, needs_launch

pytestmark = needs_launch

# "/**" comes first: in ROS, that can make a node's own section beat a launch argument.
PARAMETERS = """
/**:
  ros__parameters: {use_sim_time: true}
/**/solver:
  ros__parameters: {method: continuous, epsilon: 0.2}
/**/vcc4_driver:
  ros__parameters: {port: /dev/from_file}
/**/crowd:
  ros__parameters: {users: 77}
"""


@pytest.fixture
def launch(tmp_path, ros):
    return DryRun(tmp_path, ros)


@pytest.fixture
def params_file(tmp_path):
    (tmp_path / "my params.yaml").write_text(PARAMETERS)
    return f"params_file:={tmp_path}/my params.yaml"


def include(**arguments):
    given = "".join(f'<arg name="{name}" value="{value}"/>' for name, value in arguments.items())
    return f'<include file="{ROOT}/launch/sharecam.launch.py">{given}</include>'


def test_arguments_left_alone_do_not_override_the_file(launch, params_file):
    launch("sharecam.launch.py", params_file)
    nodes = launch.nodes()
    assert set(nodes) == {"/solver", "/vcc4_driver", "/web"}
    expected = {"method": "continuous", "epsilon": 0.2, "use_sim_time": True}
    assert nodes["/solver"].items() >= expected.items()
    assert nodes["/vcc4_driver"]["port"] == "/dev/from_file"


@pytest.mark.parametrize("namespace", ["", "/a/b"])
def test_given_arguments_override_the_file_and_keep_their_types(launch, params_file, namespace):
    given = ["method:=approx", "epsilon:=1e-1", "port:=1", "prefix:=on", "use_sim_time:=False"]
    given += [f"namespace:={namespace}"] if namespace else []
    launch("sharecam.launch.py", params_file, "web:=false", "teleop:=True", *given)
    nodes = {name.removeprefix(namespace): node for name, node in launch.nodes().items()}
    assert set(nodes) == {"/solver", "/vcc4_driver", "/teleop"}
    assert (nodes["/solver"]["method"], nodes["/solver"]["epsilon"]) == ("approx", 0.1)
    assert nodes["/vcc4_driver"]["port"] == "1"
    assert {(node["prefix"], node["use_sim_time"]) for node in nodes.values()} == {("on", False)}


def test_a_cameras_url_starts_camera_node_and_its_password_is_left_nowhere(launch, tmp_path):
    output = launch("sharecam.launch.py", "camera:=onvif://admin:s3cret@127.0.0.1", "video:=none")
    nodes = launch.nodes()
    assert set(nodes) == {"/solver", "/camera", "/web"}
    assert nodes["/camera"]["url"] == "onvif://admin:***@127.0.0.1"
    assert nodes["/camera"]["video"] == "none"
    files = [path.read_text() for path in tmp_path.rglob("*") if path.is_file()]
    assert "s3cret" not in "".join([output, *files])


def test_the_parameter_file_can_name_the_camera(launch, tmp_path):
    (tmp_path / "mine.yaml").write_text("/a/camera: {ros__parameters: {url: 'joints:state'}}")
    for namespace, driver in [("a", "/a/camera"), ("b", "/b/vcc4_driver")]:
        launch(
            "sharecam.launch.py", f"params_file:={tmp_path}/mine.yaml", f"namespace:={namespace}"
        )
        assert set(launch.nodes()) == {f"/{namespace}/solver", f"/{namespace}/web", driver}


def test_record_takes_the_solvers_inputs_and_decisions_and_no_video(launch, tmp_path):
    launch.pretend_installed("ros2bag")
    launch("sharecam.launch.py", f"record:={tmp_path}/bag", "namespace:=n")
    pattern = launch.command("ros2", "bag", "record", f"{tmp_path}/bag")[-1]
    wanted = ["/n/user_rectangles", "/n/decision_record", "/n/hold", "/n/left/ptz_state"]
    others = ["/hold", "/nn/hold", "/n/threshold", "/n/image_raw"]
    assert [topic for topic in wanted + others if re.search(pattern, topic)] == wanted


def test_two_heads_have_one_solver_and_vote_there(launch):
    launch("two_heads.launch.py", "left_camera:=visca", "right_camera:=vapix://127.0.0.1")
    nodes = launch.nodes()
    assert {name for name in nodes if name.endswith("solver")} == {"/solver"}
    assert nodes["/solver"]["cameras"] == ["left", "right"]
    assert nodes["/left/camera"]["url"] == f"visca://127.0.0.1:{nodes['/left/simulator']['port']}"
    assert nodes["/right/camera"]["url"] == "vapix://127.0.0.1"
    for name, port in [("left", 8080), ("right", 8081)]:
        assert nodes[f"/{name}/web"]["port"] == port
        launch.command("web_node", f"__ns:=/{name}", "user_rectangles:=/user_rectangles")


def test_two_includes_share_nothing_and_leave_the_includer_its_own_arguments(launch, tmp_path):
    team = tmp_path / "team.launch.xml"
    team.write_text(
        '<launch><arg name="use_sim_time" default="true"/><arg name="port" default="/dev/mine"/>'
        '<push_ros_namespace namespace="robot"/>'
        + include(namespace="a", method="approx", epsilon=0.3, web="false", prefix="a_")
        + include(namespace="b", epsilon=0.3)
        + '<arg name="teleop" default="mine"/><log message="kept $(var port) $(var teleop)"/>'
        "</launch>"
    )
    output = launch(team)
    nodes = launch.nodes()
    assert {name for name in nodes if name.endswith("web")} == {"/robot/b/web"}
    a, b = nodes["/robot/a/solver"], nodes["/robot/b/solver"]
    assert (a["method"], a["epsilon"], a["prefix"]) == ("approx", 0.3, "a_")
    assert (b["method"], b["epsilon"], b.get("prefix")) == ("continuous", 0.3, None)
    assert a["use_sim_time"] and b["use_sim_time"]
    assert "kept /dev/mine mine" in output
    assert re.search("Not reusing .*method:=approx", output)


def test_the_include_in_the_docs_works(launch, tmp_path):
    (example,) = re.findall("<launch>.*</launch>", (ROOT / "docs/launch.md").read_text(), re.S)
    (tmp_path / "team.launch.xml").write_text(example)
    launch(tmp_path / "team.launch.xml")
    assert launch.nodes()["/mast/vcc4_driver"]["port"] == "/dev/ttyUSB1"


def test_the_demo_joins_simulator_and_driver_on_a_private_port(launch, params_file, tmp_path):
    launch("demo.launch.py", params_file)
    nodes = launch.nodes()
    assert set(nodes) == {"/solver", "/vcc4_driver", "/web", "/vcc4_simulator", "/crowd"}
    assert nodes["/vcc4_driver"]["port"] == nodes["/vcc4_simulator"]["port"]
    assert nodes["/vcc4_driver"]["port"].startswith(f"{tmp_path}/sharecam_")
    assert not list(tmp_path.glob("sharecam_*"))
    assert (nodes["/web"]["panorama"], nodes["/crowd"]["users"]) == ("builtin", 77)


def test_two_cameras_differ_where_they_must_and_both_inherit_the_rest(launch):
    launch("two_cameras.launch.py", "rear_port:=/dev/rear", "method:=approx")
    nodes = launch.nodes()
    assert "/front/vcc4_simulator" in nodes and "/rear/vcc4_simulator" not in nodes
    assert nodes["/rear/vcc4_driver"]["port"] == "/dev/rear"
    for name, web_port in [("front", 8080), ("rear", 8081)]:
        solver = nodes[f"/{name}/solver"]
        assert (solver["method"], solver["prefix"]) == ("approx", f"{name}_")
        assert nodes[f"/{name}/web"]["port"] == web_port


def test_rviz_brings_the_model_under_the_prefix_and_joy_brings_the_voter(launch):
    launch.pretend_installed("rviz2", "rviz2")
    launch.pretend_installed("robot_state_publisher", "robot_state_publisher")
    launch.pretend_installed("xacro")  # Its Python module is real, and may come from pip.
    launch.pretend_installed("joy", "joy_node")
    launch("sharecam.launch.py", "rviz:=true", "joy:=true", "prefix:=p_", "namespace:=n")
    nodes = launch.nodes()
    assert set(nodes) >= {"/n/rviz", "/n/joy", "/n/teleop", "/n/urdf"}
    assert "p_sharecam_optical_frame" in nodes["/n/sharecam_state_publisher"]["robot_description"]
    assert launch.command("rviz2")[3:5] == ["-f", "p_sharecam_base_link"]


def test_replay_plays_the_requests_on_the_bags_clock_and_moves_no_camera(launch, tmp_path):
    launch.pretend_installed("ros2bag")
    launch("replay.launch.py", f"bag:={tmp_path}", "namespace:=n")
    nodes = launch.nodes()
    assert set(nodes) == {"/n/solver", "/n/web"}
    assert nodes["/n/solver"]["use_sim_time"]
    play = launch.command("ros2", "bag", "play", str(tmp_path), "--clock", "--start-paused")
    topics = set(play[play.index("--topics") + 1 :])
    assert topics >= {"/n/user_rectangles", "/n/ptz_override", "/n/hold", "/n/head_limits"}
    assert not topics & {"/n/ptz_command", "/n/solution"}


@pytest.mark.parametrize(
    ("argument", "complaint"),
    [
        ("params_file:=nowhere.yaml", "params_file:=nowhere.yaml does not exist"),
        ("params_file:=.", "is a folder"),
        ("epsilon:=0,1", "epsilon:=0,1 must be a number"),
        ("camera:=onvif", "camera:=onvif must be a URL"),
        ("record:=.", "record:=. exists already"),
        ("web:=no", "web:=no must be true or false"),
        ("web_port:=http", "web_port:=http must be a whole number"),
    ],
)
def test_a_bad_argument_is_named_and_starts_nothing(launch, argument, complaint):
    assert complaint in launch("sharecam.launch.py", argument, status=1)
    assert not launch.commands


def test_a_missing_package_is_named_with_its_install_command(launch):
    if "rviz2" in get_packages_with_prefixes():
        pytest.skip("rviz2 is installed")
    assert re.search("apt install ros-.*-rviz2", launch("demo.launch.py", "rviz:=true", status=1))


def test_the_docs_list_every_argument(launch):
    shown = launch("sharecam.launch.py", "--show-args")
    assert "no description given" not in shown
    table = (ROOT / "docs/launch.md").read_text().split("## Arguments")[1].split("\n## ")[0]
    first_column = "".join(re.findall(r"^\|(.*?)\|", table, re.M))
    assert set(re.findall(r"`(\w+)`", first_column)) == set(re.findall(r"'(\w+)':\n", shown))
