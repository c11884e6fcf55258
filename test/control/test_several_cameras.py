import numpy as np
import pytest

from sharecam_ros.control import Pose
from sharecam_ros.control.limits import VC_C4
from support.control import DOME, Run

TWO = ("left", "right")


@pytest.mark.parametrize("heads", [(), (VC_C4, VC_C4._replace(max_pan=1.5, max_hfov=0.7))])
def test_heads_keep_their_groups_whichever_weighs_more(heads):
    run, rng = Run(*heads, cameras=TWO, method="continuous", epsilon=0.01), np.random.default_rng(0)
    sides = set()
    for _ in range(20):
        pans = rng.permutation([-1, 1]) + rng.uniform(-0.1, 0.1, 2)
        run.send("a", *pans, weights=rng.uniform(0.5, 2, 2))
        run.wait(0.1)
        assert sorted(run.pans()) == pytest.approx(sorted(pans), abs=0.01)
        sides.add(run.pans()[0] < 0)
    assert len(sides) == 1


def test_each_head_takes_the_group_that_it_can_reach():
    run = Run(VC_C4, DOME, cameras=TWO)
    run.send("a", 1, 3, weights=[3, 1])
    assert run.pans() == [1, 3]


def test_an_idle_head_does_not_take_over_a_user_who_passes_by():
    run = Run(cameras=TWO)
    run.send("a", -1, 0.5)
    busy = run.pans().index(-1)
    for pan in np.linspace(-1, 1, 11):
        run.send("a", pan)
        run.wait(0.1)
    assert (run.pans()[busy], run.pans()[1 - busy]) == (1, 0.5)


@pytest.mark.parametrize("silent", [False, True])
def test_the_other_head_covers_for_one_that_drops_out(silent):
    run = Run(cameras=TWO)
    run.send("a", -1, -1, 1)
    main = run.pans().index(-1)
    run.controller.report(silent, run.now_ns, main)
    run.until(2.1)
    assert run.pans()[1 - main] == -1
    assert run.moves[-1][0] == (2 if silent else 0.033)
    run.controller.report(True, run.now_ns, main)
    run.wait(1)
    assert sorted(run.pans()) == [-1, 1]


def test_the_free_head_serves_those_whom_an_operators_head_does_not_show():
    run = Run(cameras=TWO, override_timeout=5.0)
    run.send("a", -1, -1, 1)
    main = run.pans().index(-1)
    run.controller.hold(True, run.now_ns, main)
    run.wait(1)
    assert len(run.moves) == 2
    run.controller.override(Pose(0, 0, 0.3), run.now_ns, main)
    run.wait(1)
    assert (run.pans()[main], run.pans()[1 - main]) == (0, -1)


def test_the_queue_has_a_slot_for_each_head():
    run = Run(cameras=TWO, method="queue", slot_duration=10.0)
    run.send("a", -1, 0, 1)
    shown = []
    for time in (5, 15, 25):
        run.until(time)
        shown += run.pans()
        assert len(set(run.pans())) == 2
    assert set(shown[:4]) == set(shown[2:]) == {-1, 0, 1}


def test_fairness_counts_a_user_as_served_by_either_head():
    run = Run(cameras=TWO, fairness=1.0)
    run.send("a", -1, -1, 1)
    run.until(30)
    assert len(run.moves) == 2
