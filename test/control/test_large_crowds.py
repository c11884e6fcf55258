from dataclasses import replace

import numpy as np
import pytest

from sharecam_ros.control import Pose
from sharecam_ros.control.live_search import LARGE_CROWD
from sharecam_ros.control.record import redo
from sharecam_ros.solver import solve
from support import brute_force
from support.control import DOME, Run

SOURCES = 10


def group(rng, pan, users=2 * LARGE_CROWD // SOURCES):
    widths = rng.uniform(0.1, 0.5, users)
    return np.column_stack([rng.normal((pan, -0.3), 0.1, (users, 2)), widths, widths * 0.6])


def standing_crowd(rng, **settings):
    run = Run(DOME, **settings)
    for source in range(SOURCES):
        run.vote(str(source), group(rng, 0.0 if source % 2 else 2.0))
    return run


@pytest.mark.parametrize("settings", [{}, {"min_gain": 0.1}, {"keep_out": (2.0, -0.3, 0.1, 0.1)}])
def test_changes_give_what_a_fresh_solve_gives_without_joining_the_sources(settings):
    rng = np.random.default_rng(0)
    run = standing_crowd(rng, **settings)
    for step in range(6):
        rows = group(rng, rng.choice([0.0, 2.0])) if step != 3 else []
        run.vote(str(step), rows, weights=10.0 ** rng.integers(-3, 4))
        decision = run.decisions[-1]
        assert decision.incremental
        assert "rectangles" not in vars(decision.basis.users)
        score = brute_force.score(decision.rectangles, decision.frame, decision.weights)
        assert decision.satisfaction == pytest.approx(score, rel=1e-7)
        if "keep_out" not in settings:
            best = solve(decision.rectangles, decision.basis.cameras[0], weights=decision.weights)
            assert score * (1 + settings.get("min_gain", 1e-7)) >= best.satisfaction
    for record, arrays in run.records[-4:]:
        assert redo(record, arrays) == record.results


def test_a_worse_frame_does_not_pass_for_an_incremental_one():
    run = standing_crowd(np.random.default_rng(1))
    record, arrays = next(pair for pair in reversed(run.records) if pair[0].incremental)
    pan, tilt, hfov = record.results[0]
    for wrong in (Pose(pan + 0.02, tilt, hfov), None):
        assert redo(replace(record, results=(wrong,)), arrays) != (wrong,)


def test_votes_that_are_sent_again_do_not_move_the_head_but_new_limits_do():
    rng = np.random.default_rng(2)
    run = standing_crowd(rng, method="continuous", epsilon=0.01, max_solve_time=1e-3)
    rows = group(rng, 0.1)
    run.vote("again", rows)
    moves = list(run.moves)
    for _ in range(5):
        run.vote("again", rows.copy())
    assert run.moves == moves
    run.controller.head_limits(DOME._replace(min_pan=1.0), run.now_ns)
    run.wait(1)
    assert run.poses[0].pan == pytest.approx(2, abs=0.2)


def test_a_small_change_after_most_of_the_crowd_was_replaced_counts_everyone():
    rng = np.random.default_rng(3)
    run = standing_crowd(rng)
    for source, rows in (("many", group(rng, -2.0, 3 * LARGE_CROWD)), ("0", group(rng, 2.0))):
        run.vote(source, rows)
        decision = run.decisions[-1]
        best = solve(decision.rectangles, decision.basis.cameras[0])
        assert decision.satisfaction == pytest.approx(best.satisfaction, rel=1e-7)
        assert decision.frame.pan == pytest.approx(-2, abs=0.1)


def test_a_near_tie_that_steps_aside_from_a_zone_passes_for_an_incremental_solve():
    rng = np.random.default_rng(0)
    run = Run(DOME._replace(max_tilt=1.5), keep_out=(0.1, 0.9, 0.3, 0.2))
    for source, users in enumerate([LARGE_CROWD, *[900] * 20]):
        widths = rng.uniform(0.1, 0.6, users)
        centres = rng.normal((0, 0.9), (0.3, 0.15), (users, 2))
        run.vote(str(min(source, 1)), np.column_stack([centres, widths, widths * 0.6]))
    solves = [(record, arrays) for record, arrays in run.records if record.incremental]
    assert len(solves) > 20
    for record, arrays in solves:
        assert redo(record, arrays) == record.results
    worse = record.results[0]._replace(tilt=0.3)
    assert redo(replace(record, results=(worse,)), arrays) != (worse,)
