"""What config/sharecam.yaml promises."""

import numpy as np
import pytest
import yaml

from sharecam_ros.control.limits import VC_C4
from support import ROOT, brute_force
from support.control import DOME, Run

FILE = yaml.safe_load((ROOT / "config/sharecam.yaml").read_text())
SHIPPED = FILE["/**/solver"]["ros__parameters"]


@pytest.mark.parametrize("head", [VC_C4, DOME])
def test_a_lone_user_gets_the_rectangle_drawn(head):
    run = Run(head, **SHIPPED)
    for width in np.geomspace(head.min_hfov, head.max_hfov, 23):
        run.vote("a", [(0.4, -0.2, width, width / head.aspect_ratio)])
        assert run.poses[0] == pytest.approx((0.4, -0.2, width), abs=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_a_crowd_gets_99_percent_of_the_best_zoom_and_the_head_then_rests(seed):
    run, rng = Run(DOME, **SHIPPED), np.random.default_rng(seed)
    sizes = np.exp(rng.uniform(np.log(0.03), np.log(0.8), (12, 1))) * rng.uniform(0.5, 1, (12, 2))
    rows = np.column_stack([rng.normal((0, -0.5), 0.06, (12, 2)), sizes])
    for _ in range(4):
        run.vote("a", rows.copy())
    camera = run.decisions[-1].basis.cameras[0]
    best = brute_force.optimum(rows, camera, widths=np.geomspace(*camera.width, 400))
    pan, tilt, hfov = run.poses[0]
    assert brute_force.score(rows, (pan, tilt, hfov, hfov / camera.aspect)) >= 0.99 * best
    assert len(run.moves) == 1
