"""The model looks where the topics say that the head looks."""

from math import cos, radians, sin

import numpy as np
import pytest
import xacro
import yaml

from sharecam_ros.tf_names import TfNames
from support.kinematics import URDF, expand, optical_pose


@pytest.mark.parametrize(
    ("pan", "tilt", "forward"),
    [
        (0, 0, (1, 0, 0)),
        (90, 0, (0, -1, 0)),  # To the right, as y is to the left.
        (-30, 0, (cos(radians(30)), 0.5, 0)),
        (0, 30, (cos(radians(30)), 0, 0.5)),  # Up.
        (90, -45, (0, -sin(radians(45)), -sin(radians(45)))),
    ],
)
def test_positive_pan_looks_right_and_positive_tilt_looks_up(pan, tilt, forward):
    pose = optical_pose(expand(), radians(pan), radians(tilt))
    np.testing.assert_allclose(pose[:3, 2], forward, atol=1e-9)
    # The markers and clicked points rely on the lens being at the base link's origin.
    np.testing.assert_allclose(pose[:3, 3], 0)


def test_the_optical_frame_has_x_right_and_y_down():
    pose = optical_pose(expand(), 0, 0)
    np.testing.assert_allclose(pose[:3, :2].T, [(0, -1, 0), (0, 0, -1)], atol=1e-9)


def test_the_prefix_gives_the_names_that_the_nodes_use():
    names = {element.get("name") for element in expand(prefix="left_")}
    frames = TfNames("left_")
    assert names >= {frames.base, frames.optical, frames.pan_joint, frames.tilt_joint}
    assert all(name.startswith("left_") for name in names)


def test_a_robot_can_carry_two_heads(tmp_path):
    heads = "".join(
        f'<xacro:sharecam_head prefix="{name}_"/><joint name="{name}_mount" type="fixed">'
        f'<parent link="base_link"/><child link="{name}_sharecam_base_link"/>'
        f'<origin xyz="0 0 1" rpy="0 0 {yaw}"/></joint>'
        for name, yaw in [("front", 0), ("rear", np.pi)]
    )
    path = tmp_path / "robot.xacro"
    path.write_text(
        '<robot name="r" xmlns:xacro="http://www.ros.org/wiki/xacro">'
        f'<xacro:include filename="{URDF}/head.xacro"/><link name="base_link"/>{heads}</robot>'
    )
    robot = expand(path)
    names = [element.get("name") for element in robot]
    assert len(names) == len(set(names))
    pose = optical_pose(robot, radians(90), 0, prefix="rear_")
    np.testing.assert_allclose(pose[:3, 2:].T, [(0, 1, 0), (0, 0, 1)], atol=1e-9)


def test_the_model_is_one_string_to_launch_which_reads_a_commands_output_as_yaml():
    text = xacro.process_file(str(URDF / "sharecam.urdf.xacro")).toprettyxml(indent="  ")
    assert yaml.safe_load(text).split() == text.split()
