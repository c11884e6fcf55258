"""Bags must open in every later release, so a released message never changes."""

import re

import pytest

from support import ROOT

HEADER = "std_msgs/Header header"
RELEASED = {
    "CameraLimits": f"{HEADER}, float64 min_pan, float64 max_pan, float64 min_tilt, "
    "float64 max_tilt, float64 min_hfov, float64 max_hfov, float64 aspect_ratio",
    "PtzCommand": f"{HEADER}, float64 pan, float64 tilt, float64 hfov",
    "PtzState": f"{HEADER}, float64 pan, float64 tilt, float64 hfov, bool moving, bool ready",
    "Solution": f"{HEADER}, float64 pan, float64 tilt, float64 width, float64 height, "
    "float64 satisfaction, float64 upper_bound, uint32 users, string method, float64 epsilon, "
    "float64 solve_seconds",
    "UserRectangle": "uint64 user_id, float64 pan, float64 tilt, float64 width, float64 height, "
    "float64 weight 1.0",
    "UserRectangleArray": f"{HEADER}, string source, builtin_interfaces/Duration lifetime, "
    "UserRectangle[] rectangles",
}


@pytest.mark.parametrize("name", RELEASED)
def test_fields_are_as_released_and_each_has_a_comment(name):
    text = (ROOT / "msg" / f"{name}.msg").read_text()
    fields = re.findall(r"^(\w[^#\n]*?) *(#.*)?$", text, re.MULTILINE)
    assert ", ".join(field for field, _ in fields) == RELEASED[name]
    assert all(comment for _, comment in fields)
