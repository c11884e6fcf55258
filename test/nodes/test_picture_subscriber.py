"""The choice between a camera's raw and compressed topics, over real DDS."""

import pytest
from PIL import Image as Pixels
from rclpy.qos import ReliabilityPolicy, qos_profile_sensor_data
from sensor_msgs.msg import CompressedImage, Image

from sharecam_ros.imaging.video import encode_jpeg
from sharecam_ros.nodes.common.picture_subscriber import PictureSubscriber
from support import wait_until

RED_YUYV = Image(width=2, height=1, step=4, encoding="yuv422_yuy2", data=[81, 90, 81, 240])
GREY = CompressedImage(
    format="yuv422_yuy2; jpeg compressed mono8", data=encode_jpeg(Pixels.new("L", (2, 1), 81))
)
BLUE = CompressedImage(format="jpeg", data=encode_jpeg(Pixels.new("RGB", (2, 1), "blue")))


def test_the_better_topic_is_chosen_and_a_flawed_one_is_the_last_resort(ros):
    pictures = []
    subscriber = PictureSubscriber(ros.node, "image_raw", pictures.append)
    raw = ros.publisher(Image, "image_raw", qos_profile_sensor_data)
    compressed = ros.publisher(CompressedImage, "image_raw/compressed", qos_profile_sensor_data)

    def shows(colour, *messages):
        for message in messages:
            (raw if isinstance(message, Image) else compressed).publish(message)
        return pictures and pictures[-1].rgb.getpixel((0, 0)) == pytest.approx(colour, abs=5)

    wait_until(lambda: shows((81, 81, 81), GREY))
    assert "lost the colour" in subscriber.problem
    wait_until(lambda: shows((255, 0, 0), RED_YUYV, GREY) and not subscriber.problem)
    wait_until(lambda: shows((0, 0, 255), RED_YUYV, BLUE) and not raw.get_subscription_count())
    wait_until(lambda: shows((255, 0, 0), RED_YUYV))


def test_a_reliable_camera_is_heard_reliably(ros):
    PictureSubscriber(ros.node, "image_raw", lambda _: None)
    topic = ros.publisher(Image, "image_raw").topic_name

    def policies():
        return [i.qos_profile.reliability for i in ros.node.get_subscriptions_info_by_topic(topic)]

    wait_until(lambda: policies() == [ReliabilityPolicy.RELIABLE])
