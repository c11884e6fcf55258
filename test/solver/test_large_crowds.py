"""The paths that only larger crowds take: the search, the raster, merging and threads."""

from dataclasses import replace

import numpy as np
import pytest

from sharecam_ros.exceptions import WorkLimitError
from sharecam_ros.solver import solve, work_limits
from sharecam_ros.solver.arrays import as_zones
from sharecam_ros.solver.branch.box import Box, Folded, Goal, Metric
from sharecam_ros.solver.branch.grid_plan import plan_raster, plan_samples
from sharecam_ros.solver.branch.passes import Reader, condensed
from sharecam_ros.solver.crowd import Crowd
from support import brute_force
from support.awkward import CAMERA, KINDS, awkward_crowd

CAMERAS = [
    CAMERA,
    replace(CAMERA, pan=(20, 20), tilt=(-5, 1), zoom_levels=3),
    replace(CAMERA, width=(0.5, 90), aspect=0.6, zoom_levels=40),
    replace(CAMERA, width=(2, 2)),
]


def goal(levels, iou=False):
    return Goal(levels, 4 / 3, Metric(iou, np.inf), 1.0, as_zones(None))


def ceilings_of(rectangles, plan, iou=False, folded=None, floor=0.0):
    reader = Reader(goal(np.empty(0), iou), Crowd.of(rectangles, None))
    return reader.ceilings(plan, folded or Folded(plan.box), floor)[0]


def assert_below_ceilings(rectangles, ceilings, k, pans, tilts, width):
    cells, _, slabs, pan_step, tilt_step = ceilings
    rows, columns = (tilts - slabs[k, 1]) // tilt_step, (pans - slabs[k, 0]) // pan_step
    truth = brute_force.score_grid(rectangles, pans, tilts, width, width * 0.75).T
    excess = cells[k][np.ix_(rows.astype(int), columns.astype(int))] - truth
    assert excess.min() >= 0
    return excess.max() / truth.max(initial=1e-9)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("users", [150, 700])
def test_search_agrees_with_sweep(kind, users):
    for seed, camera in enumerate(CAMERAS):
        rectangles = awkward_crowd(kind, users, seed)
        weights = 10 ** np.random.default_rng(seed).uniform(-6, 6, users) if seed == 2 else None
        best = solve(rectangles, camera, "sweep", weights=weights).satisfaction
        flat = kind in ("tiling", "crossed strips")  # At every width, which is slow to prove.
        epsilons = {"exact": 1e-9, "approx": 0.03, "continuous": 0.3 if flat else 0.01}
        for method, epsilon in epsilons.items():
            result = solve(rectangles, camera, method, epsilon, weights)
            assert best <= result.upper_bound
            assert result.upper_bound * (1 - epsilon - 1e-9) <= result.satisfaction


@pytest.mark.parametrize("kind", ["clustered", "lattice", "near copies", "giants"])
def test_continuous_bounds_a_fine_ladder_of_widths(kind):
    rectangles = awkward_crowd(kind, 2000)
    result = solve(rectangles, CAMERA, "continuous", 1e-4)
    ladder = solve(rectangles, replace(CAMERA, zoom_levels=500))
    assert ladder.satisfaction <= result.upper_bound <= result.satisfaction / (1 - 1.001e-4)


def test_iou_after_a_raster():
    rectangles = np.round(awkward_crowd("clustered", 600) / 4) * 4
    camera = replace(CAMERA, zoom_levels=5)
    result = solve(rectangles, camera, metric="iou")
    assert result.satisfaction == pytest.approx(
        brute_force.optimum(rectangles, camera, metric="iou"), rel=1e-9
    )


@pytest.mark.parametrize("kind", ["scattered", "copies"])
def test_crowd_on_two_threads_equals_its_distinct_requests(kind):
    distinct = awkward_crowd(kind, 2500)
    rng = np.random.default_rng(0)
    choice, weights = rng.integers(2500, size=120_001), rng.random(120_001)
    camera = replace(CAMERA, zoom_levels=4)
    best = solve(distinct, camera, "sweep", weights=np.bincount(choice, weights, 2500))
    result = solve(distinct[choice], camera, weights=weights)
    assert result.satisfaction == pytest.approx(best.satisfaction, rel=1e-9)
    assert result == solve(distinct[choice], camera, weights=weights)


@pytest.mark.parametrize("kind", ["scattered", "copies", "slivers", "giants"])
@pytest.mark.parametrize("levels", [0, 1, 7, 300])
def test_no_frame_is_above_its_ceiling(kind, levels):
    rectangles, rng = awkward_crowd(kind, 12), np.random.default_rng(1)
    widths = np.linspace(47.5, 3, levels)[::-1]
    box = Box(-100.0, 100.0, -30.0, 90.0, 47.5 if levels == 1 else 3.0, 47.5)
    plan = plan_raster(20_000, box, goal(widths))
    ceilings = ceilings_of(rectangles, plan)
    pans, tilts = rng.uniform(-100, 100, 200), rng.uniform(-30, 90, 120)
    for k, (narrow, wide) in enumerate(plan.widths):
        width = rng.choice([narrow, wide, (narrow + wide) / 2])
        assert_below_ceilings(rectangles, ceilings, k, pans, tilts, width)


@pytest.mark.parametrize("levels", [0, 16])
def test_merged_slabs_cover_every_width(levels):
    rectangles, rng = awkward_crowd("scattered", 300), np.random.default_rng(1)
    box = Box(-100.0, 100.0, -30.0, 90.0, 3.0, 47.5)
    plan = plan_raster(20_000, box, goal(np.linspace(3, 47.5, levels)))
    floor = 0.95 * ceilings_of(rectangles, plan).peaks.max()
    ceilings = ceilings_of(rectangles, plan, floor=floor)
    kept = np.flatnonzero(ceilings.peaks)
    assert len(kept) < len(plan.widths)
    pans, tilts = rng.uniform(-100, 100, 100), rng.uniform(-30, 90, 60)
    for narrow, wide in plan.widths:
        k = kept[ceilings.slabs[kept, 2] <= narrow][-1]
        assert wide <= ceilings.slabs[k, 3]
        assert_below_ceilings(rectangles, ceilings, k, pans, tilts, rng.uniform(narrow, wide))


@pytest.mark.parametrize("travel", [0.01, 0.3, 4.0])
def test_ceilings_of_the_bent_users_and_the_folded_sum_hold_for_all(travel):
    rectangles, rng = awkward_crowd("clustered", 3000), np.random.default_rng(3)
    for pan, tilt, width, _ in rectangles[:5]:
        box, one_level = (
            Box(pan, pan + travel, tilt, tilt + travel, width, width),
            np.array([width]),
        )
        rows, folded = condensed(Crowd.of(rectangles, None), box, goal(one_level))
        plan = plan_raster(3000, box, goal(one_level))
        ceilings = ceilings_of(rectangles[rows], plan, folded=folded)
        pans, tilts = rng.uniform(*box[:2], 300), rng.uniform(*box[2:4], 300)
        excess = assert_below_ceilings(rectangles, ceilings, 0, pans, tilts, width)
        assert excess < travel / width / 4


@pytest.mark.parametrize("kind", ["scattered", "nested", "slivers", "specks"])
@pytest.mark.parametrize("levels", [0, 1, 3])
def test_ceilings_hold_and_are_close_with_long_cells(kind, levels):
    rng = np.random.default_rng(2)
    for seed in range(8):
        rectangles = awkward_crowd(kind, 12, seed) * (0.2, 0.2, 1, 1)
        (left, bottom), (across, up) = rng.uniform(-9, 9, 2), rng.uniform(0, 6, 2) * (seed > 0)
        box = Box(left, left + across, bottom, bottom + up, 30.0 if levels == 1 else 27.0, 30.0)
        plan = plan_raster(20_000, box, goal(np.linspace(box.narrow, 30, levels)))
        assert min(plan.grid.pan_interior.cells, plan.grid.tilt_interior.cells) > 0
        cells, _, slabs, pan_step, tilt_step = ceilings_of(rectangles, plan)
        pans, tilts = np.linspace(left, box.right, 50), np.linspace(bottom, box.top, 50)
        for k in (0, -1):
            rows, columns = (tilts - slabs[k, 1]) // tilt_step, (pans - slabs[k, 0]) // pan_step
            ceilings = cells[k][np.ix_(rows.astype(int), columns.astype(int))]
            width = slabs[k, 2 if k == 0 else 3]
            truth = brute_force.score_grid(rectangles, pans, tilts, width, width * 0.75).T
            assert (truth <= ceilings).all()
            assert (ceilings <= truth + 0.1).all()


@pytest.mark.parametrize("kind", ["scattered", "nested", "slivers", "specks", "giants"])
@pytest.mark.parametrize(("travel", "narrow"), [(100, 30.0), (9, 30.0), (0.5, 30.0), (9, 29.5)])
def test_no_frame_is_above_its_iou_ceiling(kind, travel, narrow):
    rng, box = np.random.default_rng(3), Box(0.0, float(travel), 0.0, travel / 2, narrow, 30.0)
    for seed in range(10):
        rectangles = awkward_crowd(kind, 1 + seed**2, seed) * (0.2, 0.2, 1, 1)
        cells, _, _, pan_step, tilt_step = ceilings_of(rectangles, plan_samples(box, 4 / 3), True)
        pans, tilts = rng.uniform(0, box.right, 60), rng.uniform(0, box.top, 60)
        ceilings = cells[0][
            np.ix_((tilts // tilt_step).astype(int), (pans // pan_step).astype(int))
        ]
        for width in narrow, 30:
            truth = brute_force.score_grid(
                rectangles, pans, tilts, width, width * 0.75, None, "iou"
            )
            assert (ceilings >= truth.T).all()


def test_work_beyond_the_limit_is_refused(monkeypatch):
    with pytest.raises(WorkLimitError, match="use method 'exact'"):
        solve(awkward_crowd("scattered", 100_000), CAMERA, "sweep")
    monkeypatch.setattr(work_limits, "MAX_SECONDS", 1e-4)
    with pytest.raises(WorkLimitError, match="raise epsilon"):
        solve(awkward_crowd("crossed strips", 300), CAMERA, "continuous", 1e-9)
