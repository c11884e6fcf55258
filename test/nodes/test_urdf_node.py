"""The model's joints take the ranges that the camera reports."""

from math import pi
from xml.etree import ElementTree

import pytest
from ament_index_python import get_packages_with_prefixes
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String

from sharecam_ros.msg import CameraLimits
from support import wait_until
from support.kinematics import expand

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
REAL = "robot_state_publisher"


def start_state_publisher(ros, kind, urdf, folder):
    """Return the name of a node that publishes its parameter `robot_description`."""
    if kind == REAL:
        if REAL not in (prefixes := get_packages_with_prefixes()):
            pytest.skip(f"{REAL} comes only with a full ROS 2 install")
        (folder / "head.urdf").write_text(urdf)
        program = f"{prefixes[REAL]}/lib/{REAL}/{REAL}"
        ros.run(program, folder / "head.urdf", "--ros-args", "-r", f"__ns:={ros.namespace}")
        return REAL
    topic = ros.publisher(String, "robot_description", LATCHED)
    ros.node.declare_parameter("robot_description", urdf)
    ros.node.create_timer(
        0.1, lambda: topic.publish(String(data=ros.node.get_parameter("robot_description").value))
    )
    return "test"


@pytest.mark.parametrize("kind", [REAL, "stand-in"])
def test_the_joints_follow_head_limits(ros, tmp_path, kind):
    urdf = ElementTree.tostring(expand(prefix="mast_"), encoding="unicode")
    name = start_state_publisher(ros, kind, urdf, tmp_path)
    models = ros.listen(String, "robot_description", LATCHED)
    limits = ros.publisher(CameraLimits, "head_limits", LATCHED)
    ros.start("urdf_node", state_publisher=name, prefix="mast_")

    def joints():
        return [
            (joint.get("type"), *(float(joint.find("limit").get(k)) for k in ("lower", "upper")))
            for joint in ElementTree.fromstring(models[-1].data).findall("joint[limit]")
        ]

    limits.publish(CameraLimits(min_pan=-1.0, max_pan=2.0, min_tilt=-0.5, max_tilt=0.25))
    wait_until(lambda: models and joints() == [("revolute", -1, 2), ("revolute", -0.5, 0.25)], 60)
    limits.publish(CameraLimits(min_pan=-pi, max_pan=pi, min_tilt=-1.5, max_tilt=0.0))
    wait_until(lambda: joints() == [("continuous", -pi, pi), ("revolute", -1.5, 0)])


def test_a_wrong_prefix_is_named(ros):
    ros.publisher(String, "robot_description", LATCHED).publish(String(data="<robot/>"))
    ros.publisher(CameraLimits, "head_limits", LATCHED).publish(CameraLimits())
    ros.start("urdf_node", prefix="mast_").wait_for("no joint mast_sharecam_pan_joint", 60)
