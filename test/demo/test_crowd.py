"""A newcomer's first rectangle wins against the demo's crowd, wherever it is and whenever."""

import numpy as np
import yaml

from sharecam_ros import satisfaction, solve
from sharecam_ros.control import DEFAULT_CAMERA
from sharecam_ros.nodes.crowd_node import CrowdSettings
from sharecam_ros.workload import MovingCrowd
from support import ROOT


def test_one_visitor_outweighs_the_crowd():
    shipped = yaml.safe_load((ROOT / "config/demo.yaml").read_text())["/**/crowd"]
    settings, camera = CrowdSettings(**shipped["ros__parameters"]), DEFAULT_CAMERA
    crowd = MovingCrowd(settings.users, settings.seed, camera)
    weights = [1.0] + [settings.weight] * settings.users
    random = np.random.default_rng(0)
    for time_sec in range(600):
        width = random.uniform(0.1, 0.8)
        visitor = [*random.uniform((-1.7, -0.4), (1.7, 0.6)), width, width / camera.aspect]
        best = solve(np.vstack([visitor, crowd.at(time_sec)]), camera, weights=weights)
        assert satisfaction([visitor], best.frame)[0] > 0.5, (time_sec, visitor)
