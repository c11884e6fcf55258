"""Bags must open in every later release, so a released message never changes."""

import re

import pytest

from support import ROOT

HEADER = "std_msgs/Header header"
TIME = "builtin_interfaces/Time"
RELEASED = {
    "CameraRecord": "string name, float64[<=7] head_limits, bool available, bool hold, "
    f"float64[<=3] ptz_override, float64[<=3] last_command, {TIME} last_command_stamp, "
    "float64[<=3] last_frame, int64 holder, float64[<=3] result",
    "CrowdSample": f"{HEADER}, uint32 users, uint32 synthetic_users, uint32[] sources, "
    "uint64[] user_ids, bool[] synthetic, float32[] pans, float32[] tilts, float32[] widths, "
    "float32[] heights, float32[] weights",
    "DecisionRecord": f"uint8 SOLVE=0, uint8 COMMAND=1, {HEADER}, {TIME} started, "
    "uint64 sequence, uint64 last_solve, uint8 kind, string settings, CameraRecord[] cameras, "
    "uint64[] inputs, uint8[] waits, bool may_keep, bool incremental, bool cut_short",
    "SolverStatus": 'string CROWD="crowd", string HOLD="hold", string OVERRIDE="override", '
    f'string NOBODY="nobody", {HEADER}, {TIME} started, string node, string in_control, '
    "bool frame_left, string method, float64 epsilon, float64 fairness, float64[] keep_out, "
    "string[] blocked, float64 turn_duration, float64 turn_remaining, uint32 waiting, "
    "uint32[] turn_sources, uint64[] turn_user_ids, float32[] turn_waits",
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
