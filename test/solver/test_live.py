"""LiveSolver beside brute force and beside a solve from cold."""

from dataclasses import replace

import numpy as np
import pytest

from sharecam_ros import LiveSolver, solve
from sharecam_ros.solver.branch import passes, region, search
from sharecam_ros.solver.live import memory, solver
from support import brute_force
from support.awkward import CAMERA, awkward_crowd

ENDLESS = replace(CAMERA, period=200, zoom_levels=4)
ZONES = [(95, 20, 30, 20), (-20, 50, 60, 10)]


@pytest.fixture
def remembering(monkeypatch):
    """Even a handful of users take the paths of a large crowd."""
    monkeypatch.setattr(solver, "_LARGE_CROWD", 1)
    monkeypatch.setattr(passes, "_RASTER_USERS", 0)
    monkeypatch.setattr(region, "_SECONDS_PER_CELL", 1e-4)
    monkeypatch.setattr(memory, "_MAX_CHANGE", 10)
    monkeypatch.setattr(search, "_CLOSE_LOOK_ROWS", 1)


def changing(live, kind, sources, size, rounds, powers):
    """Change, add or remove one source, and yield all rectangles and weights."""
    rng, known = np.random.default_rng(0), {}
    pool = awkward_crowd(kind, 3 * sources * size)
    for step in range(-sources, rounds):
        name = step % sources if step < 0 else int(rng.integers(sources))
        if step > 0 and rng.random() < 0.2 and len(known) > 2:
            live.remove(name)
            known.pop(name, None)
        else:
            rows = rng.choice(pool, rng.integers(size) + 1)
            known[name] = rows, rng.random(len(rows)) * 10.0 ** rng.choice(powers)
            live.update(name, *known[name])
        if step >= 0:
            yield (np.concatenate(parts) for parts in zip(*known.values(), strict=True))


@pytest.mark.usefixtures("remembering")
@pytest.mark.parametrize("kind", ["clustered", "lattice", "giants"])
@pytest.mark.parametrize(("camera", "zones"), [(CAMERA, ()), (ENDLESS, ZONES)])
@pytest.mark.parametrize(
    ("method", "metric"), [("exact", "iom"), ("exact", "iou"), ("continuous", "iom")]
)
def test_every_round_keeps_the_promise(kind, camera, zones, method, metric):
    live = LiveSolver(camera, method, 0.02, metric, keep_out=zones)
    share = 1 - 1e-9 - (0.02 if method == "continuous" else 0)
    for rectangles, weights in changing(live, kind, 5, 3, 15, powers=[-3, -3, 0, 6]):
        best, result = (
            brute_force.optimum(rectangles, camera, weights, metric, zones=zones),
            live.solve(),
        )
        score = brute_force.score(rectangles, result.frame, weights, metric, camera.period)
        assert result.satisfaction == pytest.approx(score, rel=1e-9)
        assert live.score(result.frame) == pytest.approx(score, rel=1e-9)
        assert share * best <= share * result.upper_bound <= score
        assert not brute_force.overlaps_zone(zones, *result.frame, camera.period)
        assert len(live) == len(rectangles)


@pytest.mark.parametrize("kind", ["clustered", "scattered"])
@pytest.mark.parametrize("camera", [CAMERA, ENDLESS])
def test_large_crowd_stays_right_while_heavy_sources_come_and_go(kind, camera):
    live = LiveSolver(camera)
    rounds = changing(live, kind, 100, 800, 50, powers=[-3] * 150 + [6])
    for step, (rectangles, weights) in enumerate(rounds):
        result = live.solve()
        if step % 8 == 0:
            cold = solve(rectangles, camera, weights=weights)
            assert result.satisfaction == pytest.approx(cold.satisfaction, rel=1e-9)
            score = brute_force.score(rectangles, result.frame, weights, "iom", camera.period)
            assert score == pytest.approx(cold.satisfaction, rel=1e-9)
    live.update("loud", [(50, 50, 20, 15)], [1e12])
    assert live.solve().frame[:2] == pytest.approx((50, 50), abs=2)
    live.remove("loud")
    assert live.solve().satisfaction == pytest.approx(result.satisfaction, rel=1e-9)


def test_small_change_reads_few_users(monkeypatch):
    live, crowd, read = LiveSolver(CAMERA), awkward_crowd("clustered", 200_000), []
    for name, part in enumerate(np.split(crowd, 200)):
        live.update(name, part)
    live.solve()
    whole = memory.Crowd.in_parts
    monkeypatch.setattr(
        memory.Crowd, "in_parts", lambda *a: read.append(len(a[0].rectangles)) or whole(*a)
    )
    for name in range(20):
        live.update(name, crowd[1000 * name :][:1000] + np.array([0.5, 0, 0, 0]))
        live.solve()
    assert sum(users >= len(crowd) for users in read) <= 5


@pytest.mark.usefixtures("remembering")
def test_sources_are_copied_checked_and_forgotten():
    live, rows = LiveSolver(CAMERA), np.array([(10.0, 20, 1, 0.5)])
    assert live.solve().frame is None
    live.update("a", rows)
    rows[0, 0] = np.nan
    with pytest.raises(ValueError, match="row 0: the pan"):
        live.update("a", rows)
    assert live.solve().frame[:2] == pytest.approx((10, 20))
    assert live.solve(keep_out=[(0, 0, 999, 999)]).frame is None
    live.update("absurd", [(0, 0, 1e308, 1e308)])
    assert live.solve() == solve([(10, 20, 1, 0.5), (0, 0, 1e308, 1e308)], CAMERA)
    live.remove("absurd")
    live.remove("unknown")
    live.update("a", [])
    assert (live.solve().frame, len(live)) == (None, 0)
