import numpy as np
import pytest

from sharecam_ros.control.rectangle_array import RectangleArray, records, source_key
from sharecam_ros.control.sample import MAX_PEOPLE, MAX_SYNTHETIC, Sampler
from sharecam_ros.control.shared_names import SharedNames
from sharecam_ros.control.turns import MAX_LISTED, turns_after
from sharecam_ros.control.users import Users
from support.control import SECOND, Run


def users(**ids):
    arrays = {
        name: RectangleArray(name, 0, records([(4, 0, 1, 0)] * len(some), 2.0, some))
        for name, some in ids.items()
    }
    return Users().updated(arrays, 2.0, ())


@pytest.mark.parametrize(("sources", "each"), [(3, 5000), (1000, 3)])
def test_the_sample_is_bounded_and_weighs_as_much_as_the_crowd(sources, each):
    crowd = users(synthetic=range(999), **{str(name): range(each) for name in range(sources)})
    sample = Sampler().sample(crowd)
    assert (sample.users, sample.synthetic_users) == (sources * each + 999, 999)
    assert sample.synthetic.tolist() == [False] * MAX_PEOPLE + [True] * MAX_SYNTHETIC
    assert sample.weights[:MAX_PEOPLE].sum() == pytest.approx(2 * sources * each)
    assert sample.rectangles[-1] == pytest.approx((4 - 2 * np.pi, 0, 1, 0.5))


def test_a_lone_voter_is_in_the_sample_and_the_others_stay_while_some_leave():
    sampler = Sampler()
    before = sampler.sample(users(gateway=range(5000), lone=[2**64 - 1]))
    assert before.user_ids[before.sources == source_key("lone")].tolist() == [2**64 - 1]
    after = sampler.sample(users(gateway=range(500, 5000), lone=[2**64 - 1]))
    assert {n for n in before.user_ids.tolist() if n >= 500} <= set(after.user_ids.tolist())


@pytest.mark.parametrize(
    ("settings", "pans"),
    [
        ({"method": "queue", "slot_duration": 4.0}, [-1, 1, 0, 0.5]),
        ({"fairness": 0.25}, [-1, -1, -1, 1]),
        ({"fairness": 0.1, "min_gain": 0.5}, [-1, -1, -1, 1, 1]),
    ],
)
def test_turns_come_when_they_were_announced(settings, pans):
    run = Run(**settings)
    run.send("a", *pans)
    run.until(1)
    turns = turns_after(run.decisions[-1])
    run.until(60)
    assert turns.waiting == len(turns.upcoming) == len(pans) - pans.count(-1)
    for user, after_sec in turns.upcoming:
        came = next(time for time, pan in run.moves if pan == pans[user.user_id])
        assert came == turns.end_ns / SECOND + after_sec


def test_a_long_queue_is_counted_but_not_listed():
    run = Run(method="queue")
    run.send("a", *[0] * 1000)
    turns = turns_after(run.decisions[-1])
    assert (turns.waiting, len(turns.upcoming)) == (999, MAX_LISTED)


@pytest.mark.parametrize(
    ("numbers", "shared"),
    [
        ([1, 1, 2, 2, 3, 3], True),
        ([90, 4, 91, 92, 93, 5], True),
        ([1, 2, 5, 9, 10, 11], False),
        ([50, 51, 2, 3, 4, 5], False),  # A restart.
        ([1, 1, 1, 1, 1, 1], False),  # ros2 topic pub --once.
        ([None] * 6, True),
    ],
)
def test_two_publishers_under_one_name_are_told_from_one(numbers, shared):
    names = SharedNames()
    arrays = [RectangleArray("", 0, records([(pan, 0, 1, 1)])) for pan in [-1, 1] * 3]
    verdicts = list(map(names.is_shared, arrays, numbers, range(6)))
    assert any(verdicts) == shared
