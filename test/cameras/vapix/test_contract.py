"""VAPIX under the contract of every camera."""

from sharecam_ros.cameras.vapix.simulator import VapixSimulator
from support.contract import check_contract
from support.http_cameras import logged_in


def test_contract():
    check_contract(logged_in(VapixSimulator))
