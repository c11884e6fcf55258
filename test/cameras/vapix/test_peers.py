"""Other people's clients against our simulator."""

import math

import pytest

from sharecam_ros.cameras.vapix.simulator import VapixSimulator
from support import wait_until


def test_vapix_python_steers_the_simulator():
    vapix = pytest.importorskip("vapix_python.VapixAPI")
    with VapixSimulator(username="root", password="secret") as camera:

        def client(password):
            api = vapix.VapixAPI(f"127.0.0.1:{camera.port}", "root", password)
            api.session.trust_env = False  # No proxy.
            return api.ptz

        ptz = client("secret")
        ptz.absolute_move(20.5, -10, 1001, 100)
        wait_until(lambda: ptz.get_current_position() == (20.5, -10, 1001))
        assert camera.view()[:2] == pytest.approx((math.radians(20.5), math.radians(-10)))
        ptz.relative_move(-5, 2, -500, 100)
        wait_until(lambda: ptz.get_current_position() == (15.5, -8, 501))
        ptz.continuous_move(5, 0, 0)
        wait_until(lambda: ptz.get_current_position()[0] > 16)
        ptz.stop_move()
        assert not any(camera.head.moving)
        with pytest.raises(OSError, match="401"):
            client("guess").get_current_position()
