from dataclasses import replace

import numpy as np
import pytest
from rclpy.serialization import deserialize_message, serialize_message

from sharecam_ros.control import Pose
from sharecam_ros.control.record import Record, redo
from sharecam_ros.exceptions import InputError
from sharecam_ros.msg import DecisionRecord
from sharecam_ros.nodes.solver.messages import record_message
from support.control import DOME, Run


def over_the_wire(record):
    return deserialize_message(serialize_message(record_message(record)), DecisionRecord)


@pytest.mark.parametrize("cameras", [(), ("a", "b")])
@pytest.mark.parametrize(
    "settings",
    [
        {"min_gain": 0.2, "blocked": ("1#0",)},
        {"fairness": 2.0, "fairness_period": 0.5, "keep_out": (3.0, -0.3, 0.3, 0.3)},
        {"method": "queue", "slot_duration": 0.5, "max_tilt": 0.1},
        {"method": "continuous", "max_solve_time": 1e-4},
    ],
)
def test_every_decision_of_a_random_run_can_be_made_again(cameras, settings):
    run, rng = (
        Run(DOME, cameras=cameras, override_timeout=0.2, **settings),
        np.random.default_rng(3),
    )
    for _ in range(40):
        camera, event = rng.integers(len(cameras) or 1), rng.integers(8)
        if event == 0:
            run.controller.override(Pose(*rng.uniform(0.1, 1, 3).tolist()), run.now_ns, camera)
        elif event == 1:
            run.controller.hold(not run.controller.states[camera].hold, run.now_ns, camera)
        elif event == 2:
            run.controller.report(bool(rng.integers(2)), run.now_ns, camera)
        rows = rng.uniform((1.5, -0.6, 0.1, 0.1), (4, 0.2, 0.8, 0.5), (rng.integers(4), 4))
        run.vote(str(rng.integers(3)), rows)
    assert len(run.moves) > 3
    for record, arrays in run.records:
        read = Record.of(over_the_wire(record))
        assert sorted(read.inputs) == sorted(array.checksum for array in arrays)
        assert redo(read, arrays) == record.results


def test_other_settings_or_other_votes_give_another_result():
    run = Run()
    run.send("a", 1)
    run.send("b", -1, -1)
    run.wait(1)
    record, arrays = run.records[-2]
    narrower = replace(record, settings=replace(record.settings, min_pan=-0.9))
    assert redo(narrower, arrays)[0].pan == -0.9
    assert redo(record, list(arrays)[:1])[0].pan == pytest.approx(1)


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("kind", 7),
        ("cameras", []),
        ("settings", "[1]"),
        ("settings", '{"x": 1}'),
        ("waits", [1, 2]),
    ],
)
def test_a_malformed_record_is_refused(field, value):
    run = Run()
    run.send("a", 1)
    message = over_the_wire(run.records[0][0])
    setattr(message, field, value)
    with pytest.raises(InputError, match="malformed DecisionRecord"):
        Record.of(message)
