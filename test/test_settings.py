from dataclasses import dataclass

import pytest

from sharecam_ros.exceptions import InputError
from sharecam_ros.settings import setting, updated


@dataclass(frozen=True)
class Example:
    rate: float = setting(1.0, "", low=0, high=10)
    count: int = setting(1, "")
    on: bool = setting(False, "")
    mode: str = setting("a", "", choices=("a", "b"))
    table: tuple[float, ...] = setting((), "")


def test_whole_numbers_and_floats_stand_in_for_each_other():
    changed = updated(Example(), {"rate": 2, "count": 3.0, "table": [1, 2.5]})
    assert repr((changed.rate, changed.count, changed.table)) == "(2.0, 3, (1.0, 2.5))"


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("rate", True, "must be a number"),
        ("rate", "2", "must be a number"),
        ("rate", 10**400, "must be a number"),
        ("rate", float("nan"), "must be finite"),
        ("rate", -1, "at least 0"),
        ("rate", 11, "at most 10"),
        ("count", 2.5, "whole number"),
        ("on", 1, "true or false"),
        ("mode", "c", "one of a, b"),
        ("table", "12", "must be a list"),
        ("rat", 1, "did you mean 'rate'"),
    ],
)
def test_a_bad_value_is_named(name, value, cause):
    with pytest.raises(InputError, match=cause):
        updated(Example(), {name: value})
