"""Back ends that reach their camera through ROS."""
