"""The frustums match the model, and stay few."""

import numpy as np
import pytest
from std_msgs.msg import Header
from visualization_msgs.msg import Marker

from sharecam_ros import Frame
from sharecam_ros.nodes.solver.markers import MAX_REQUESTS, build_markers
from support.kinematics import expand, optical_pose

NOBODY = np.empty((0, 4))


def build(rectangles, frame=None):
    markers = build_markers(Header(frame_id="base"), np.array(rectangles), frame).markers
    return {marker.ns: marker for marker in markers}


def points(marker):
    return np.array([(p.x, p.y, p.z) for p in marker.points])


@pytest.mark.parametrize("view", [(0.0, 0.0, 0.4, 0.3), (1.2, 0.9, 0.8, 0.2), (-2, -0.4, 0.1, 1)])
def test_a_frustum_ends_at_the_corners_of_the_models_picture(view):
    to_optical = optical_pose(expand(), *view[:2])[:3, :3]
    x, y = np.tan(np.array(view[2:]) / 2)
    for marker in build([view], Frame(*view)).values():
        assert marker.header.frame_id == "base"
        corners = np.unique(points(marker), axis=0) @ to_optical
        corners = corners[corners[:, 2] > 0]
        seen = sorted(np.round(corners[:, :2] / corners[:, 2:], 9).tolist())
        np.testing.assert_allclose(seen, [(-x, -y), (-x, y), (x, -y), (x, y)], atol=1e-8)


def test_a_large_crowd_is_sampled_from_end_to_end():
    crowd = np.full((100_000, 4), 0.1)
    crowd[:, 0] = np.linspace(-1, 1, len(crowd))
    drawn = points(build(crowd)["requests"])
    assert len(drawn) == 16 * MAX_REQUESTS
    assert drawn[:, 1].min() < -0.8 and drawn[:, 1].max() > 0.8


def test_a_huge_request_stays_finite_and_ahead():
    drawn = points(build([(0, 0, np.pi, 1e300)])["requests"])
    assert np.isfinite(drawn).all() and (drawn[:, 0] >= 0).all()


def test_what_is_gone_is_deleted():
    assert [marker.action for marker in build(NOBODY).values()] == [Marker.DELETE] * 2
    markers = build(NOBODY, Frame(0, 0, 0.4, 0.3))
    assert (markers["requests"].action, markers["frame"].action) == (Marker.DELETE, Marker.ADD)
