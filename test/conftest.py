"""Fixtures for all tests, and the guarantee that none of them reaches the network."""

import os
from importlib.util import find_spec

import pytest
from hypothesis import HealthCheck, settings

from support import ROOT

# Here too, and not only in scripts/run, because `colcon test` does not go through that.
os.environ.update(
    RMW_IMPLEMENTATION="rmw_fastrtps_cpp",
    FASTDDS_DEFAULT_PROFILES_FILE=str(ROOT / "config" / "loopback.xml"),
    ROS_AUTOMATIC_DISCOVERY_RANGE="SYSTEM_DEFAULT",
)
if os.environ.get("ROS_DISTRO", "") < "kilted":  # Later ones warn of the old name.
    os.environ["FASTRTPS_DEFAULT_PROFILES_FILE"] = os.environ["FASTDDS_DEFAULT_PROFILES_FILE"]
for name in ("ROS_DISCOVERY_SERVER", "ROS_LOCALHOST_ONLY", "ROS_STATIC_PEERS"):
    os.environ.pop(name, None)

settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")

# Ubuntu does not package rosbags, so `colcon test` may run without it.
if find_spec("rosbags") is None:
    collect_ignore = ["bags", "cli/test_replay.py"]

    def pytest_terminal_summary(terminalreporter):
        terminalreporter.write_line("The tests of bags were left out: rosbags is not installed.")


@pytest.fixture
def ros():
    """A `support.ros.Ros`. For a wider scope, use that class as a context manager."""
    from support.ros import Ros

    with Ros() as world:
        yield world
