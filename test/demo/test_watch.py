import pytest

from sharecam_ros.control import Pose
from sharecam_ros.demo.watch import Watch

HOME, THERE = Pose(0, 0, 0.8), Pose(1, 0.5, 0.3)


@pytest.mark.parametrize(
    ("head", "ready", "passed", "summary"),
    [
        (THERE, True, True, "reached 1 of 2"),
        (HOME, True, False, "never followed"),
        (THERE._replace(hfov=0.8), True, False, "never followed"),
        (THERE, False, False, "never became ready"),
    ],
)
def test_the_verdict(head, ready, passed, summary):
    watch = Watch()
    watch.users = 1
    for command in (THERE, THERE, THERE._replace(pan=-1)):
        watch.note_command(command)
    watch.note_state(head, ready)
    watch.note_state(head, ready)
    assert watch.verdict(expect_users=True)[0] is passed
    assert summary in watch.verdict(expect_users=True)[1]


def test_silence_is_a_failure_only_when_there_are_users():
    watch = Watch()
    watch.note_state(HOME, True)
    assert [watch.verdict(expect_users)[0] for expect_users in (True, False)] == [False, True]
