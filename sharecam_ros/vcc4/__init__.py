"""The Canon VC-C4 camera over RS-232, without ROS."""
