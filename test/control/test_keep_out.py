"""Keep-out zones, against rays cast through the picture."""

import math
from dataclasses import replace

import numpy as np
import pytest

from sharecam_ros.control import Pose
from sharecam_ros.control.keep_out import is_clear
from sharecam_ros.geometry import Rectangle
from sharecam_ros.solver import Frame
from support import brute_force
from support.control import DOME, Run

ASPECT = DOME.aspect_ratio


def depth_in(zone, pose, rays=161):
    """How far the deepest ray lies inside the zone. Below 0, none is inside."""
    pan, tilt, hfov = pose
    side = np.linspace(-1, 1, rays) * math.tan(hfov / 2)
    right, up = np.meshgrid(side, side / ASPECT)
    forward = math.cos(tilt) - up * math.sin(tilt)
    pans = pan + np.arctan2(right, forward)
    tilts = np.arctan2(math.sin(tilt) + up * math.cos(tilt), np.hypot(right, forward))
    in_pan = zone[2] / 2 - np.abs(np.angle(np.exp(1j * (pans - zone[0]))))
    return np.minimum(in_pan, zone[3] / 2 - np.abs(tilts - zone[1])).max()


def random_zone(rng):
    return Rectangle(*rng.uniform((-math.pi, -1.4, 0.1, 0.1), (math.pi, 0.2, 1.2, 0.6)).tolist())


def test_a_frame_that_meets_the_zone_is_never_clear_and_others_nearly_always_are():
    rng, verdicts, needless = np.random.default_rng(0), [], 0
    for _ in range(400):
        zone = random_zone(rng)
        pan, tilt = rng.normal(zone[:2], (0.8, 0.3)).tolist()
        width = rng.uniform(0.1, 1.1)
        frame = Frame(pan, max(tilt, -1.57), width, width / ASPECT)
        depth, clear = depth_in(zone, frame[:3]), is_clear(frame, (zone,))
        in_plane = max(
            brute_force.score([zone], frame._replace(pan=pan + turn * math.tau))
            for turn in (-1, 0, 1)
        )
        if depth > 1e-6 or in_plane > 0:
            assert not clear
        else:
            needless += depth < -0.01 and not clear
        verdicts.append((clear, in_plane > 0))
    assert needless < 0.02 * len(verdicts)
    assert min(map(verdicts.count, [(True, False), (False, False), (False, True)])) > 15


@pytest.mark.parametrize("method", ["exact", "continuous", "queue"])
def test_no_command_looks_into_a_zone(method):
    rng = np.random.default_rng(1)
    for _ in range(12):
        zones = [random_zone(rng) for _ in range(2)]
        run = Run(DOME, method=method, keep_out=sum(zones, ()), slot_duration=0.1)
        near = rng.normal(zones[0][:2], 0.4, (4, 2)).clip((-9, -1.5), (9, 0.3))
        run.vote("a", np.column_stack([near, rng.uniform(0.2, 1, (4, 2))]))
        run.wait(0.3)
        run.controller.override(Pose(*zones[1][:2], 0.8), run.now_ns)
        run.step()
        poses = [record.results[0] for record, _ in run.records if record.results[0]]
        assert len(poses) > 2
        assert max(depth_in(zone, pose) for zone in zones for pose in poses) < 1e-6


def test_at_steep_tilt_the_frame_is_nearly_the_best_one_with_a_clear_view():
    zone, users = (0.0, -1.0, 0.4, 0.5), [(0.45, -1.0, 0.5, 0.28), (-1.5, -0.2, 0.5, 0.28)]
    for rival, winner in ((0.2, 0), (0.95, 1)):
        run = Run(DOME, method="continuous", epsilon=0.01, keep_out=zone)
        run.vote("a", users, [1, rival])
        poses = [
            (pan, tilt, width)
            for pan in np.arange(0.4, 0.9, 0.02)
            for tilt in (-1.03, -1.0, -0.97)
            for width in (0.4, 0.45, 0.5)
        ]
        clear = [(*p, p[2] / ASPECT) for p in poses if depth_in(zone, p, 21) <= 0]
        best = max(rival, *(brute_force.score(users, frame, [1, rival]) for frame in clear))
        decision = run.decisions[-1]
        assert 0.97 * best <= decision.satisfaction < 0.96 < decision.upper_bound
        assert decision.frame.pan == pytest.approx(users[winner][0], abs=0.4)


def test_a_camera_that_nobody_steers_leaves_a_new_zone():
    run = Run(DOME)
    run.send("a", 1, lifetime=1)
    run.until(2)
    zone = (1.0, 0.0, 0.5, 0.5)
    run.controller.configure(replace(run.controller.settings, keep_out=zone))
    run.wait(1)
    assert len(run.moves) == 2
    assert -0.02 < depth_in(zone, run.poses[0]) < 1e-6


@pytest.mark.parametrize("method", ["exact", "queue"])
def test_with_no_frame_left_nothing_is_sent(method):
    run = Run(DOME, method=method, keep_out=(0.0, 0.0, math.tau, math.pi))
    run.send("a", 1)
    run.controller.override(Pose(0, 0, 0.3), 0)
    run.wait(2)
    assert not run.moves
    assert not run.controller.states[0].has_frame_left(run.controller.settings)


@pytest.mark.parametrize("settings", [{"fairness": 100.0}, {"method": "queue"}])
def test_a_user_inside_a_zone_takes_no_turns(settings):
    run = Run(DOME, keep_out=(1.0, 0.0, 0.6, 0.6), **settings)
    run.send("a", 1, -1)
    run.until(30)
    assert run.moves == [(0, -1)]


def test_crowds_beside_a_zone_get_nearly_the_best_of_a_grid_of_clear_views():
    rng, shares = np.random.default_rng(5), []
    pans, tilts = np.arange(-0.8, 1.5, 0.03), np.arange(-1.57, 0.35, 0.02)
    for _ in range(12):
        zone = tuple(rng.uniform((0, -1.1, 0.2, 0.2), (0, -0.1, 0.6, 0.5)).tolist())
        widths = rng.uniform(0.2, 0.7, 4)
        centres = rng.normal((0.5, zone[1]), 0.15, (4, 2))
        users = np.column_stack([centres, widths, widths / ASPECT])
        run = Run(DOME, method="continuous", epsilon=0.01, keep_out=zone)
        run.vote("a", users)
        got, better = run.decisions[-1].satisfaction, []
        for width in np.arange(0.1, 0.9, 0.04):
            grid = brute_force.score_grid(users, pans, tilts, width, width / ASPECT)
            better += [(grid[i, j], pans[i], tilts[j], width) for i, j in np.argwhere(grid > got)]
        clear = (row[0] for row in sorted(better)[::-1] if depth_in(zone, row[1:], 21) < -0.005)
        shares.append(got / next(clear, got))
    assert np.mean(shares) > 0.98
