import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from sharecam_ros.control.rectangle_array import RECTANGLE_DTYPE, records
from sharecam_ros.control.validation import validate

VALUE = st.sampled_from([0.5, 0.5, 0.5, 2.0, 0.0, -1.0, 2e6, math.nan, math.inf])
ROW = st.tuples(st.sampled_from([0, 1, 2, 2**64 - 1]), *[VALUE] * 5)


@given(st.lists(ROW, max_size=6), st.integers(0, 150), st.integers(0, 150))
def test_agrees_with_a_plain_loop(odd_rows, before, after):
    plain = records(np.ones((before + after, 4)), user_ids=np.arange(before + after) + 3).tolist()
    rows = plain[:before] + odd_rows + plain[before:]
    users, rejected = {}, 0
    for user, pan, tilt, width, height, weight in rows:
        finite = all(abs(value) <= 1e6 for value in (pan, tilt, width, height, weight))
        if finite and width > 0 and height >= 0 and weight >= 0:
            users[user] = [pan, tilt, width, height or width / 2, weight]
        else:
            rejected += 1

    screened = validate(np.array(rows, RECTANGLE_DTYPE), aspect=2)
    values = np.column_stack([screened.rectangles, screened.weights]).tolist()
    assert sorted(zip(screened.ids.tolist(), values, strict=True)) == sorted(
        item for item in users.items() if item[1][4] > 0
    )
    assert (screened.rejected, bool(screened.complaint)) == (rejected, rejected > 0)
