"""Cameras and drivers that are closed after each test."""

import contextlib

import pytest

from sharecam_ros.vcc4 import Driver, DriverSettings
from support.vcc4 import RecordingSimulator


@pytest.fixture
def open_things():
    with contextlib.ExitStack() as stack:
        yield stack


@pytest.fixture
def start_camera(tmp_path, open_things):
    def start(**options):
        camera = RecordingSimulator(tmp_path / "camera", **{"baud": 19200, **options})
        return open_things.enter_context(camera)

    return start


@pytest.fixture
def start_driver(tmp_path, open_things):
    def start(**settings):
        settings = {"port": str(tmp_path / "camera"), "baud": 19200, **settings}
        return open_things.enter_context(Driver(DriverSettings(**settings)))

    return start
