"""Vote for the view 20 degrees to the right and 10 up, for as long as this node runs."""

from contextlib import suppress
from math import radians

import rclpy
from rclpy.executors import ExternalShutdownException

from sharecam_ros.msg import UserRectangle, UserRectangleArray

rclpy.init()
node = rclpy.create_node("voter")
publisher = node.create_publisher(UserRectangleArray, "user_rectangles", 10)
view = UserRectangle(pan=radians(20), tilt=radians(10), width=radians(15))
vote = UserRectangleArray(source=node.get_fully_qualified_name(), rectangles=[view])
vote.lifetime.sec = 2  # If this node stops, its vote fades.
node.create_timer(0.5, lambda: publisher.publish(vote))
with suppress(KeyboardInterrupt, ExternalShutdownException):
    rclpy.spin(node)
