"""For pip, which installs the library and the command line without ROS. See setup.cfg."""

from setuptools import setup

setup()
