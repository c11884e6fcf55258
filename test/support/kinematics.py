"""Forward kinematics of the shipped URDF, worked out from its text alone."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

URDF = Path(__file__).parents[2] / "urdf"


def expand(path=URDF / "sharecam.urdf.xacro", **arguments):
    """Return the root element of a xacro file's URDF."""
    xacro = pytest.importorskip("xacro", reason="xacro is not installed")
    return ElementTree.fromstring(xacro.process_file(str(path), mappings=arguments).toxml())


def optical_pose(robot, pan, tilt, prefix=""):
    """Return the optical frame in the root link, as a 4 by 4 matrix."""
    angles = {f"{prefix}sharecam_pan_joint": pan, f"{prefix}sharecam_tilt_joint": tilt}
    joint_to = {joint.find("child").get("link"): joint for joint in robot.findall("joint")}
    link, pose = f"{prefix}sharecam_optical_frame", np.eye(4)
    while link in joint_to:
        joint, step = joint_to[link], np.eye(4)
        roll, pitch, yaw = _vector(joint, "origin", "rpy")
        x, y, z = np.eye(3)
        step[:3, :3] = _turn(z, yaw) @ _turn(y, pitch) @ _turn(x, roll)
        step[:3, 3] = _vector(joint, "origin", "xyz")
        if joint.get("type") != "fixed":
            step[:3, :3] @= _turn(_vector(joint, "axis", "xyz"), angles.pop(joint.get("name")))
        link, pose = joint.find("parent").get("link"), step @ pose
    assert not angles, "a joint is not between the base and the optical frame"
    return pose


def _vector(joint, tag, attribute):
    element = joint.find(tag)
    text = "0 0 0" if element is None else element.get(attribute, "0 0 0")
    return np.array(text.split(), dtype=float)


def _turn(axis, angle):
    cross = np.cross(np.eye(3), axis)
    return np.eye(3) + np.sin(angle) * cross + (1 - np.cos(angle)) * cross @ cross
