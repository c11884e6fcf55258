"""Thin rclpy shells: parameters, topics and conversions. Nothing else imports ROS."""
