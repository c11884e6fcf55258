import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rclpy.serialization import deserialize_message, serialize_message

from sharecam_ros.control.cdr import decode_rectangles, encode_rectangles
from sharecam_ros.control.rectangle_array import RECTANGLE_DTYPE, RectangleArray, records
from sharecam_ros.exceptions import InputError
from sharecam_ros.msg import UserRectangle, UserRectangleArray

TEXT = st.text(st.characters(codec="utf-8", exclude_characters="\0"), max_size=12)
TIME = st.tuples(st.integers(-(2**31), 2**31 - 1), st.integers(0, 10**9 - 1))
ROWS = st.lists(st.tuples(st.integers(0, 2**64 - 1), *[st.floats(allow_nan=False)] * 5), max_size=4)
SAMPLE = encode_rectangles(RectangleArray("abc", 5, records(np.ones((2, 4))), 7, "frame"))


@given(TEXT, TEXT, TIME, TIME, ROWS)
def test_agrees_with_rclpy_both_ways(source, frame_id, stamp, lifetime, rows):
    message = UserRectangleArray(source=source)
    message.header.frame_id = frame_id
    message.header.stamp.sec, message.header.stamp.nanosec = stamp
    message.lifetime.sec, message.lifetime.nanosec = lifetime
    names = RECTANGLE_DTYPE.names
    message.rectangles = [UserRectangle(**dict(zip(names, row, strict=True))) for row in rows]

    array = decode_rectangles(serialize_message(message))
    assert (array.source, array.frame_id) == (source, frame_id)
    assert array.stamp_ns == stamp[0] * 10**9 + stamp[1]
    assert array.lifetime_ns == lifetime[0] * 10**9 + lifetime[1]
    assert array.rectangles.tolist() == rows
    assert deserialize_message(encode_rectangles(array), UserRectangleArray) == message


def test_reads_big_endian():
    fields = (1, 2, 1, b"", 3, b"ab", 3, 4, 1, 9, 0.1, 0.2, 0.3, 0.4, 0.5)
    data = bytes(4) + struct.pack(">iII4sI4siII4xQ5d", *fields)
    assert deserialize_message(data, UserRectangleArray).rectangles[0].weight == 0.5
    array = decode_rectangles(data)
    assert (array.source, array.stamp_ns, array.lifetime_ns) == ("ab", 10**9 + 2, 3 * 10**9 + 4)
    assert array.rectangles.tolist() == [fields[-6:]]


def test_every_truncation_is_refused():
    for size in range(len(SAMPLE)):
        with pytest.raises(InputError, match="malformed"):
            decode_rectangles(SAMPLE[:size])


def test_a_count_that_is_too_small_is_refused():
    with pytest.raises(InputError, match="48 bytes follow"):
        decode_rectangles(SAMPLE + bytes(48))


@given(st.dictionaries(st.integers(0, 47), st.integers(0, 255), max_size=5))
def test_damage_gives_an_array_or_an_input_error(damage):
    data = bytes(damage.get(index, byte) for index, byte in enumerate(SAMPLE))
    try:
        array = decode_rectangles(data)
    except InputError as error:
        assert "malformed" in str(error)
    else:
        assert array.rectangles.nbytes <= len(data)
