"""The teleoperation node as a process, on real topics."""

import math
import sys

import pytest
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, PointStamped, TransformStamped, Twist, TwistStamped, Vector3
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import CameraInfo, Joy, RegionOfInterest
from std_msgs.msg import Header

from sharecam_ros.msg import CameraLimits, PtzState
from support.voters import VotingNode


def click(frame, x, y, z):
    return PointStamped(header=Header(frame_id=frame), point=Point(x=x, y=y, z=z))


def near(value):
    return pytest.approx(value, abs=1e-3)


def test_a_gamepad_votes_within_the_solvers_limits_and_a_lost_one_fades(ros):
    teleop = VotingNode(ros, "teleop_node", weight=3, vote_timeout=1.0, pan_speed=5.0)
    limits = CameraLimits(min_pan=-0.25, max_pan=1.0, max_tilt=1.0, min_hfov=0.1, max_hfov=0.5)
    limits.aspect_ratio = 1.5
    teleop.keep_sending("camera_limits", limits)
    left = Joy(axes=[1.0, 0.0, 0.0, 0.0, 0.0], buttons=[0, 0, 0, 0, 1])
    unplug = teleop.keep_sending("joy", left, qos_profile_sensor_data)
    assert teleop.wait_for_vote(lambda vote: vote.pan == -0.25).weight == 3.0
    array = teleop.arrays[-1]
    assert (array.source, array.lifetime.sec) == (f"{ros.namespace}/teleop", 2)

    assert ros.set_parameters("teleop", weight=7).successful
    teleop.wait_for_vote(lambda vote: vote.weight == 7.0)
    unplug()
    teleop.wait_for_withdrawal()
    assert teleop.process.stop() == 0
    assert "Traceback" not in teleop.process.output


@pytest.mark.parametrize("stamped", [False, True])
def test_either_kind_of_twist_moves_the_vote(ros, stamped):
    teleop = VotingNode(ros, "teleop_node")
    twist = Twist(linear=Vector3(x=1.0), angular=Vector3(y=-1.0, z=-1.0))
    teleop.keep_sending("cmd_vel", TwistStamped(twist=twist) if stamped else twist)
    teleop.wait_for_vote(lambda vote: vote.pan > 0.2 and vote.tilt > 0.2 and vote.width < 0.7)


def test_a_region_and_a_click_vote_and_bad_ones_are_reported(ros):
    teleop = VotingNode(ros, "teleop_node", prefix="mast_")
    stop = teleop.keep_sending("roi", RegionOfInterest(x_offset=420, width=200, height=480))
    teleop.process.wait_for("no ptz_state")
    teleop.keep_sending("ptz_state", PtzState(pan=0.5, hfov=0.6, ready=True))
    teleop.process.wait_for("no camera_info")
    k = [1000.0, 0.0, 319.5, 0.0, 1000.0, 239.5, 0.0, 0.0, 1.0]
    teleop.keep_sending("camera_info", CameraInfo(k=k))
    teleop.keep_sending("camera_info", CameraInfo())  # As from an uncalibrated capture node.
    vote = teleop.wait_for_vote()
    assert (vote.pan, vote.tilt) == near((0.5 + math.atan(0.2), 0))
    assert vote.width == near(math.atan(0.3) - math.atan(0.1))
    stop()
    assert teleop.process.output.count("no camera_info") == 1

    stop = teleop.keep_sending("clicked_point", click("mast_sharecam_base_link", 1.0, 1.0, 0.0))
    teleop.wait_for_vote(lambda vote: vote.pan == near(-math.pi / 4))
    stop()
    ros.publisher(PointStamped, "clicked_point", subscribers=1).publish(
        click("moon", 1.0, 0.0, 0.0)
    )
    teleop.process.wait_for("'moon'")


def test_a_click_in_another_frame_goes_through_tf(ros):
    tf2_ros = pytest.importorskip("tf2_ros", reason="tf2 comes only with a full ROS 2 install")
    teleop = VotingNode(ros, "teleop_node")
    # The head stands at (0, 2, 1) on the map, and faces along the map's y.
    mount = TransformStamped(header=Header(frame_id="map"), child_frame_id="sharecam_base_link")
    mount.transform.translation = Vector3(y=2.0, z=1.0)
    mount.transform.rotation.z = mount.transform.rotation.w = math.sqrt(0.5)
    tf2_ros.StaticTransformBroadcaster(ros.node).sendTransform(mount)
    teleop.keep_sending("clicked_point", click("map", 3.0, 6.0, 6.0))
    vote = teleop.wait_for_vote()
    assert (vote.pan, vote.tilt) == near((math.atan2(3, 4), math.pi / 4))


def test_a_lost_gamepad_whose_last_message_is_repeated_does_not_steer_on(ros):
    teleop = VotingNode(ros, "teleop_node", vote_timeout=1.0)
    left = Joy(header=Header(stamp=Time(sec=7)), axes=[1.0, 0, 0, 0, 0], buttons=[0, 0, 0, 0, 1])
    teleop.keep_sending("joy", left)
    teleop.wait_for_withdrawal()
    assert min(vote.pan for array in teleop.arrays for vote in array.rectangles) > -0.31


def test_two_types_on_cmd_vel_get_a_warning(ros):
    teleop = VotingNode(ros, "teleop_node")
    idle = (
        "import rclpy; from geometry_msgs.msg import Twist; rclpy.init(); "
        "node = rclpy.create_node('idle'); "
        f"node.create_publisher(Twist, '{ros.namespace}/cmd_vel', 1); "
        "rclpy.spin(node)"
    )
    ros.run(sys.executable, "-c", idle)
    teleop.keep_sending("cmd_vel", TwistStamped(twist=Twist(angular=Vector3(z=1.0))))
    teleop.wait_for_warning("Give each type a topic of its own")
