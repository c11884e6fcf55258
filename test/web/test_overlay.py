"""What is drawn of the solver's sample."""

import base64
import json
import math
from types import SimpleNamespace

import numpy as np
import pytest

from sharecam_ros.geometry import Limits
from sharecam_ros.web.overlay import Overlay


def overlay(rows_deg, sources, weights=1.0, synthetic=False, users=10**6):
    pans, tilts, widths, heights = np.radians(rows_deg).T
    names = {"pans": pans, "tilts": tilts, "widths": widths, "heights": heights}
    columns = {"sources": sources, "weights": weights, "synthetic": synthetic}
    columns = {name: np.broadcast_to(value, len(pans)).tolist() for name, value in columns.items()}
    ids = list(range(1, len(pans) + 1))
    return Overlay.of(
        SimpleNamespace(users=users, synthetic_users=1, user_ids=ids, **names, **columns)
    )


def test_only_our_own_visitors_have_ids_and_bad_rows_are_left_out():
    rows = [[1, 2, 8, 6], [10, 0, 20, 15], [math.nan, 0, 1, 1], [0, 0, -1, 1], [3, 4, 5, 6]]
    sample = overlay(rows, [7, 9, 7, 7, 8], synthetic=[0, 0, 0, 0, 1], users=3)
    crowd = json.loads(sample.crowd_message(9))
    assert crowd["people"] == [[1, 2, 8, 6, 0], [10, 0, 20, 15, 2]]
    assert crowd["synthetic"] == [[3, 4, 5, 6, 0]]
    assert (crowd["people_total"], crowd["synthetic_total"]) == (2, 1)


def test_a_lone_voter_is_drawn_beside_a_large_source():
    text = overlay([[-50.123, 60, 20, 15]] * 399 + [[1, 2, 8, 6]], [1] * 399 + [2]).crowd_message(0)
    assert len(json.loads(text)["people"]) == 200
    assert [1, 2, 8, 6, 0] in json.loads(text)["people"]
    assert len(text) < 12_000


def test_the_heat_map_is_weighted_and_crosses_the_seam():
    limits = Limits(-math.pi, math.pi, *np.radians([-30, 90, 3, 47.5]), 4 / 3)
    sample = overlay([[180, 60, 20, 15], [71, -10, 20, 15]], 1, weights=[250_000, 750_000])
    heat = json.loads(sample.heat_message(limits, math.radians(20)))
    levels = np.frombuffer(base64.b64decode(heat["values"]), np.uint8).reshape(heat["rows"], -1)

    def level(pan, tilt):
        row = round((90 - tilt) / 120 * (heat["rows"] - 1))
        return levels[row, round((pan + 180) / 360 * (heat["columns"] - 1))]

    assert (level(71, -10), level(30, 40)) == (255, 0)
    assert level(-180, 60) == level(180, 60) == pytest.approx(255 / 3, rel=0.15)
