"""ONVIF under the contract of every camera."""

import math

import pytest

from sharecam_ros.cameras.onvif.simulator import OnvifSimulator
from sharecam_ros.cameras.optics import GUESSED_LENS
from support.contract import check_contract
from support.http_cameras import logged_in

CALIBRATED = {
    "pan_range": (-math.pi, math.pi),
    "tilt_range": (-math.pi / 2, math.pi / 2),
    "calibration_zoom": GUESSED_LENS.zoom,
    "calibration_hfov": GUESSED_LENS.hfov_rad,
}
RIGS = {
    "degrees, Media2, digest": logged_in(OnvifSimulator, media=["tr2"], token_login=False),
    "generic, continuous, token": logged_in(
        OnvifSimulator,
        CALIBRATED,
        http_logins=(),
        old_firmware=True,
        ptz={"physical": False, "moves": ["continuous"]},
    ),
    "relative": logged_in(OnvifSimulator, ptz={"moves": ["relative"]}),
}


@pytest.mark.parametrize("name", RIGS)
def test_contract(name):
    check_contract(RIGS[name])
