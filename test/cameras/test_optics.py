"""The zoom table and the settings that carry it."""

import math

import pytest

from sharecam_ros.cameras.optics import ZoomTable, focal_lengths_px
from sharecam_ros.cameras.vcc4.settings import UNCALIBRATED
from sharecam_ros.exceptions import InputError
from sharecam_ros.vcc4 import DriverSettings


def test_a_table_is_interpolated_both_ways_and_clamped():
    table = ZoomTable((0, 0.5, 1), (0.8, 0.2, 0.1))
    assert [table.hfov_at(zoom) for zoom in (0.25, 0.75)] == pytest.approx([0.5, 0.15])
    assert [table.zoom_for(h) for h in (3, 0.5, 0.15, -1)] == pytest.approx([0, 0.25, 0.75, 1])


def test_the_default_spans_the_nominal_lens():
    assert [math.degrees(UNCALIBRATED.hfov_at(z)) for z in (0, 1)] == pytest.approx([47.5, 3])


def test_focal_lengths_follow_the_shape_of_the_pixels():
    assert focal_lengths_px(math.pi / 2, 640, 480, 4 / 3) == pytest.approx((320, 320))
    assert focal_lengths_px(math.pi / 2, 720, 480, 4 / 3) == pytest.approx((360, 320))


@pytest.mark.parametrize(
    ("zoom", "hfov", "cause"),
    [
        ([0, 1], [], "2 positions but 0"),
        ([0, 2142], [0.8, 0.1], "fractions"),
        ([0, 1], [47.5, 3], "field of view 1 .* radians"),
        ([0, 0.5, 0.5, 1], [0.8, 0.4, 0.3, 0.1], "position 3 .* above 0.5"),
        ([0, 1], [0.1, 0.8], "field of view 2 .* below 0.1"),
        ([0, math.nan, 1], [0.8, 0.4, 0.1], "finite"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(zoom, hfov, cause):
    with pytest.raises(InputError, match=cause):
        DriverSettings(calibration_zoom=zoom, calibration_hfov=hfov)


@pytest.mark.parametrize(
    "bad", [{"baud": 115200}, {"device_number": 10}, {"pan_speed": 90}, {"port": " "}]
)
def test_bad_settings_are_refused_by_name(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        DriverSettings(**bad)
