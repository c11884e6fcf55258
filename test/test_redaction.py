"""No command repeats a password when it complains of its arguments."""

import subprocess
import sys

import pytest

from support.ros import executable

URL = "onvif://admin:s3cret@camera.test"


@pytest.mark.parametrize(
    "command",
    [
        [executable("sharecam"), URL],
        [executable("sharecam"), "probe", "vcc4:", URL],
        [sys.executable, "-m", "sharecam_ros.nodes.demo", URL],
        [executable("calibrate_camera"), "camera.yaml", "-p", f"url:={URL}"],
    ],
)
def test_a_misplaced_url_is_quoted_without_its_password(command):
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert done.returncode == 2
    assert "admin:***@camera.test" in done.stderr
    assert "s3cret" not in done.stderr
