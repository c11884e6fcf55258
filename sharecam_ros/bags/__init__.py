"""Recordings: reading and writing rosbag2 without ROS, and replaying them offline."""
