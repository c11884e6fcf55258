"""Whatever a client sends is understood or refused, and nothing else happens."""

import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sharecam_ros.web.protocol import Rejection, parse

VALUES = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=2), inner),
    max_leaves=3,
)
MESSAGES = st.fixed_dictionaries(
    {"type": st.sampled_from(["request", "withdraw", "video", "heat"]) | VALUES},
    optional=dict.fromkeys(["pan", "tilt", "width", "on"], st.floats() | VALUES),
)


def test_a_request_is_read_in_degrees():
    request = parse('{"type": "request", "pan": -90, "tilt": 45.0, "width": 1.8e1}')
    assert request == ("request", {"pan": -90, "tilt": 45, "width": 18})


@pytest.mark.parametrize("width", ["0", "-1", "true", '"9"', "null", "NaN", "1e999", "9" * 400])
def test_a_bad_width_is_named(width):
    with pytest.raises(Rejection, match="width must be"):
        parse(f'{{"type": "request", "pan": 0, "tilt": 0, "width": {width}}}')


@pytest.mark.parametrize("text", ["", "[" * 1024, "[]", '{"type": []}', '{"type":"heat","on":1}'])
def test_nonsense_is_malformed(text):
    with pytest.raises(Rejection) as caught:
        parse(text)
    assert caught.value.code == "malformed"


@given(MESSAGES.map(json.dumps) | st.text())
def test_any_text_is_understood_or_refused(text):
    try:
        _, fields = parse(text)
    except Rejection as rejection:
        assert json.loads(rejection.encode())["message"]
        return
    assert all(map(math.isfinite, fields.values()))
