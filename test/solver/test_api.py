"""What callers of the library see: ties, units, input forms, errors, threads and scores."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from sharecam_ros.solver import METHODS, Camera, satisfaction, satisfaction_map, solve
from support import brute_force
from support.awkward import CAMERA, awkward_crowd


@pytest.mark.parametrize("method", METHODS)
def test_small_subject_is_centred(method):
    frame = solve([(10, 20, 1, 0.5)], CAMERA, method, 0.5).frame
    assert frame[:2] == pytest.approx((10, 20), abs=1e-9)


def test_flat_top_is_centred_across_tiles_and_within_limits():
    camera = Camera(pan=(0, 100), tilt=(0, 3), width=(4, 4), aspect=1)
    tiles = [(x, 0, 2, 20) for x in range(11, 30, 2)]
    assert solve(tiles, camera).frame == (20, 1.5, 4, 4)


@pytest.mark.parametrize("epsilon", [1e-12, 1e-3, 0.99])
def test_lone_user_gets_the_rectangle_asked_for(epsilon):
    wish = (12.3, -4.56, 17.89, 17.89 / CAMERA.aspect)
    assert solve([wish, (900, 0, 5, 5)], CAMERA, "continuous", epsilon).frame == wish


@pytest.mark.parametrize("rows", [[], [(0, 0, 0, 5)], [(900, 0, 5, 5)]])
def test_nobody_to_serve(rows):
    result = solve(rows, CAMERA)
    assert (result.frame, result.satisfaction, result.upper_bound) == (None, 0, 0)


@pytest.mark.parametrize("users", [20, 900])
@pytest.mark.parametrize(
    ("unit", "offset", "weight"),
    [(1e-200, 0, 1), (1e200, 0, 1e-250), (0.017, 0, 1e250), (1, 1e7, 1)],
)
def test_any_unit_gives_the_same_optimum(users, unit, offset, weight):
    rectangles = awkward_crowd("clustered", users)
    pan, tilt, width = np.array([CAMERA.pan, CAMERA.tilt, CAMERA.width]) * unit
    camera = replace(CAMERA, pan=pan + offset, tilt=tilt, width=width)
    moved = rectangles * unit + (offset, 0, 0, 0)
    result = solve(moved, camera, weights=np.full(users, weight))
    assert result.satisfaction / weight == pytest.approx(solve(rectangles, CAMERA).satisfaction)
    assert result.satisfaction / weight == pytest.approx(satisfaction(moved, result.frame).sum())


def test_absurd_rectangles_do_not_disturb_the_others():
    rectangles = awkward_crowd("clustered", 500)
    absurd = [(0, 0, 1e308, 1e308), (1e308, -1e308, 1, 1), (0, 0, 1e-310, 1e-310), (0, 0, 1e59, 1)]
    result = solve(np.vstack([rectangles, absurd]), CAMERA)
    assert result.satisfaction == pytest.approx(solve(rectangles, CAMERA).satisfaction, rel=1e-9)


def test_every_layout_gives_the_same_result_and_is_left_alone():
    rectangles = awkward_crowd("lattice", 500)
    expected, before = solve(rectangles, CAMERA), rectangles.copy()
    strided = np.repeat(rectangles, 2, axis=1)[:, ::2]
    for form in (strided, np.asfortranarray(rectangles), rectangles.astype(int), before.tolist()):
        assert solve(form, CAMERA) == expected
    assert rectangles.flags.writeable
    assert (rectangles == before).all()


@pytest.mark.parametrize("row", [0, 77, 149_999])
@pytest.mark.parametrize(
    ("column", "value"), [(0, np.nan), (1, -np.inf), (2, -1), (3, np.nan), (4, -1), (4, np.nan)]
)
def test_bad_value_names_its_row(row, column, value):
    table = np.ones((150_000, 5))
    table[row, column] = value
    with pytest.raises(ValueError, match=f"row {row}: "):
        solve(table[:, :4], CAMERA, weights=table[:, 4])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rectangles": [(1, 2, 3, 4), (1, 2, 3)]}, "row 1 "),
        ({"rectangles": [(1, 2, 3)]}, r"shape \(n, 4\)"),
        ({"weights": [1, 2]}, "one for each row"),
        ({"method": "best"}, "unknown method"),
        ({"method": "sweep", "metric": "iou"}, "cannot maximise"),
        ({"epsilon": 1}, "epsilon"),
        ({"slices": 3}, "option of method 'slices'"),
    ],
)
def test_bad_argument_is_explained(arguments, message):
    with pytest.raises(ValueError, match=message):
        solve(**{"rectangles": [(1, 2, 3, 4)], "camera": CAMERA, **arguments})


@pytest.mark.parametrize(
    "change", [{"pan": (2, 1)}, {"tilt": (0, np.inf)}, {"width": (0, 1)}, {"zoom_levels": 0}]
)
def test_bad_camera_is_explained(change):
    with pytest.raises(ValueError, match=next(iter(change))):
        replace(CAMERA, **change)


def test_concurrent_calls_do_not_interfere():
    crowds = [awkward_crowd("clustered", 3000, seed) for seed in range(12)]
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(solve, crowds, [CAMERA] * 12))
    assert results == [solve(crowd, CAMERA) for crowd in crowds]


def test_scores_worked_by_hand():
    rectangles, frame = [(1, 0, 2, 2), (0, 0, 4, 4), (0, 0, 0, 1)], (0, 0, 2, 2)
    assert satisfaction(rectangles, frame) == pytest.approx([1 / 2, 1 / 4, 0])
    assert satisfaction(rectangles, frame, "iou") == pytest.approx([1 / 3, 1 / 4, 0])
    assert satisfaction(rectangles, frame, "sd") == pytest.approx([2 / 3, 3 / 4, 1])


@pytest.mark.parametrize("metric", ["iom", "iou"])
def test_map_agrees_with_brute_force(metric):
    place = (np.linspace(-100, 100, 9), np.linspace(-30, 90, 7), 30, 20, np.arange(50.0), metric)
    rectangles = awkward_crowd("scattered", 50)
    expected = brute_force.score_grid(rectangles, *place).T
    assert satisfaction_map(rectangles, *place) == pytest.approx(expected)
