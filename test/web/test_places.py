"""The file of places and zones."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sharecam_ros.exceptions import InputError
from sharecam_ros.web.places import Place, Places, Zone, read_places, write_places

DOOR = "{name: Door, pan: -10, tilt: 2.5, width: 30}"


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("places") / "places.yaml"


@pytest.mark.parametrize(
    "data",
    [
        f"places:\n- {DOOR}\nzones:\n".encode(),
        f"\ufeff# Mine\r\nplaces:\r\n  - {DOOR}\r\n".encode(),
        f"places: [{DOOR}]".encode("utf-16"),
        b'{"places": [{"name": "Door", "pan": -1e1, "tilt": "2.5", "width": 30}]}',
    ],
)
def test_yaml_and_json_are_read_as_people_save_them(path, data):
    path.write_bytes(data)
    assert read_places(path) == Places((Place("Door", -10, 2.5, 30),))


def test_json_s_escapes_make_one_character(path):
    path.write_text(json.dumps({"places": [{"name": "🎡", "pan": 0, "tilt": 0, "width": 9}]}))
    assert read_places(path).places[0].name == "🎡"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("zones: []\nzones: []", "line 2: the key 'zones' is unknown or repeated"),
        ("zone: []", "known: places, zones"),
        (f"places:\n- {DOOR}\n- {DOOR}", "line 3: two places are called 'Door'"),
        ("zones: [{pan: 1, tilt: 2, width: 3}]", "height is missing"),
        ("zones: [{pan: .nan, tilt: 2, width: 3, height: 4}]", "pan must be from"),
        ("zones: [{pan: 1, tilt: 2, width: 0, height: 4}]", "width must be from"),
        (f"places: [{DOOR.replace('2.5', '2,5')}]", "the key '5' is unknown"),
        ("places: &a [*a]", "expected the keys name"),
        (r'"\U99999999"', "not valid YAML"),
        (r'"\U00110000"', "not valid YAML"),
        ("[" * 5000, "not valid YAML"),
        ("#" * 70_000, "at most 65536 bytes"),
    ],
    ids=range(12),
)
def test_a_fault_is_named(path, text, cause):
    path.write_text(text)
    with pytest.raises(InputError, match=f"places.yaml: .*{cause}"):
        read_places(path)


@settings(max_examples=40)
@given(st.text(max_size=70), st.floats(-400, 400))
def test_what_is_written_is_read_back_and_what_is_refused_changes_nothing(path, name, pan):
    before = write_places(path, Places(zones=(Zone(1, 2, 3, 4),)))
    try:
        written = write_places(path, before._replace(places=(Place(name, pan, 0, 1),)))
    except InputError:
        assert read_places(path) == before
    else:
        assert read_places(path) == written
        assert written.places == ((name.strip(), round(pan, 6), 0, 1),)
