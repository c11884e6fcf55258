"""The targets node as a process, on real topics."""

import importlib.util
import math
from itertools import pairwise

import pytest
from geometry_msgs.msg import Point, Pose, PoseArray, TransformStamped
from rclpy.time import Time
from sensor_msgs.msg import CameraInfo
from std_msgs.msg import Header

from sharecam_ros.msg import PtzState
from support.interfaces import provide_messages
from support.voters import VotingNode


def poses(frame, *points):
    positions = [Pose(position=Point(x=x, y=y, z=z)) for x, y, z in points]
    return PoseArray(header=Header(frame_id=frame), poses=positions)


def near(value, within=1e-3):
    return pytest.approx(value, abs=within)


def test_each_pose_is_a_user_until_it_times_out(ros):
    node = VotingNode(ros, "targets_node", target_size=1, weight=3, pose_timeout=1, prefix="a_")
    points = (3.0, -4.0, 0.0), (math.nan, 0.0, 0.0), (-1.0, 0.0, 1.0)
    stop = node.keep_sending("targets", poses("a_sharecam_base_link", *points))
    first, last = node.wait_for_votes(lambda votes: len(votes) == 2)
    assert (first.pan, first.tilt, first.width) == near((math.atan2(4, 3), 0, 2 * math.atan(0.1)))
    assert (abs(last.pan), last.tilt, last.weight) == near((math.pi, math.pi / 4, 3))
    assert (first.user_id, last.user_id) == (0, 2)
    node.wait_for_warning("not finite")
    stop()
    node.wait_for_withdrawal()

    node.keep_sending("ptz_state", PtzState(pan=1.0, hfov=0.5, ready=True))
    node.keep_sending("targets", poses("a_sharecam_optical_frame", (1.0, 0.0, 1.0)))
    assert node.wait_for_vote().pan == near(1 + math.pi / 4)
    assert node.process.stop() == 0


@pytest.mark.parametrize(("module", "package"), [("vision_msgs", "vision"), ("tf2_ros", "tf2")])
def test_one_message_says_what_to_install(ros, tmp_path, module, package):
    (tmp_path / f"{module}.py").write_text("raise ImportError")
    ros.env["PYTHONPATH"] = f"{tmp_path}:{ros.env.get('PYTHONPATH', '')}"
    node = VotingNode(ros, "targets_node")
    stop = node.keep_sending("targets", poses("map", (1.0, 0.0, 0.0)))
    node.wait_for_warning(f"apt install ros-$ROS_DISTRO-{package}")
    stop()
    node.keep_sending("targets", poses("", (1.0, 0.0, 0.0)))
    node.wait_for_vote()
    assert node.process.output.count(f"DISTRO-{package}") == 1


def test_a_late_detection_is_placed_where_the_head_looked_then(ros):
    ros.env.update(provide_messages("vision_msgs"))
    vision = importlib.import_module("vision_msgs.msg")
    node = VotingNode(ros, "targets_node", classes=["person"], class_weights=[2.0])
    start_sec = ros.node.get_clock().now().nanoseconds / 1e9

    def swinging(age_sec):
        time_sec = ros.node.get_clock().now().nanoseconds / 1e9 - age_sec
        return Header(stamp=Time(seconds=time_sec).to_msg()), 0.2 * math.sin(time_sec - start_sec)

    def state():
        header, pan = swinging(0.0)
        return PtzState(header=header, pan=pan, hfov=1.0, ready=True)

    def detections():
        header, pan = swinging(0.5)
        array = vision.Detection2DArray(header=header)
        for name in ("person", "car"):
            found, guess = vision.Detection2D(id=name), vision.ObjectHypothesisWithPose()
            found.bbox.center.position.x = 319.5 + 600 * math.tan(0.1 - pan)
            found.bbox.center.position.y, found.bbox.size_x, found.bbox.size_y = 239.5, 30.0, 60.0
            guess.hypothesis.class_id, guess.hypothesis.score = name, 0.9
            found.results.append(guess)
            array.detections.append(found)
        return array

    k = [600.0, 0.0, 319.5, 0.0, 600.0, 239.5, 0.0, 0.0, 1.0]
    node.keep_sending("camera_info", CameraInfo(width=640, height=480, k=k))
    node.keep_sending("ptz_state", state)
    node.keep_sending("detections", detections)
    node.wait_for_votes(lambda _: len(node.arrays) > 40)
    votes = [vote for array in node.arrays[-15:] for vote in array.rectangles]
    assert [vote.pan for vote in votes] == near([0.1] * 15, 0.01)
    assert len({(vote.user_id, vote.weight) for vote in votes}) == 1 and votes[0].weight == 2.0


@pytest.mark.skipif(not importlib.util.find_spec("tf2_ros"), reason="tf2 is not installed")
@pytest.mark.parametrize("executable", ["targets_node", "teleop_node"])
def test_a_point_in_map_is_followed_while_the_robot_turns(ros, executable):
    from geometry_msgs.msg import PointStamped
    from tf2_msgs.msg import TFMessage

    node = VotingNode(ros, executable, pose_timeout=0, vote_timeout=600)
    mount = TransformStamped(header=Header(frame_id="map"), child_frame_id="sharecam_base_link")

    def tf():
        mount.header.stamp = ros.node.get_clock().now().to_msg()
        return TFMessage(transforms=[mount])

    node.keep_sending("/tf", tf)
    stops = [node.keep_sending("targets", poses("map", (4.0, 0.0, 0.0)))]
    click = PointStamped(header=Header(frame_id="map"), point=Point(x=4.0))
    stops.append(node.keep_sending("clicked_point", click))
    assert node.wait_for_vote().pan == near(0)
    for stop in stops:
        stop()
    mount.transform.translation.y = 4.0
    mount.transform.rotation.z, mount.transform.rotation.w = math.sin(0.25), math.cos(0.25)
    node.wait_for_vote(lambda vote: vote.pan == near(math.pi / 4 + 0.5))


@pytest.mark.skipif(not importlib.util.find_spec("tf2_ros"), reason="tf2 is not installed")
@pytest.mark.parametrize("executable", ["targets_node", "teleop_node"])
def test_a_point_in_a_frame_on_the_head_is_not_chased(ros, executable):
    from geometry_msgs.msg import PointStamped
    from tf2_msgs.msg import TFMessage

    node = VotingNode(ros, executable, pose_timeout=0, vote_timeout=600)
    links = "sharecam_base_link", "sharecam_pan_link", "depth"
    joints = [
        TransformStamped(header=Header(frame_id=parent), child_frame_id=child)
        for parent, child in pairwise(links)
    ]

    def tf():
        for joint in joints:
            joint.header.stamp = ros.node.get_clock().now().to_msg()
        return TFMessage(transforms=joints)

    node.keep_sending("/tf", tf)
    array = poses("depth", (1.0, -1.0, 0.0))
    array.header.stamp.sec = -1  # Any stamp but 0 makes the repeats count as one message.
    node.keep_sending("targets", array)
    click = PointStamped(header=array.header, point=array.poses[0].position)
    node.keep_sending("clicked_point", click)
    assert node.wait_for_vote().pan == near(math.pi / 4)
    turn = joints[0].transform.rotation
    turn.z, turn.w = math.sin(-math.pi / 8), math.cos(-math.pi / 8)
    count = len(node.arrays)
    assert node.wait_for_vote(lambda _: len(node.arrays) > count + 4).pan == near(math.pi / 4)
