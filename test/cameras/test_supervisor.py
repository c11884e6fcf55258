"""Stops that a camera does not confirm, although it gives its position."""

from sharecam_ros.cameras import (
    Axis,
    Backend,
    CameraSettings,
    Capabilities,
    LoginRefused,
    LostAnswer,
    Position,
    Supervisor,
)
from support import wait_until


class UnconfirmedStops(Backend):
    poll_pauses_sec = (0.001, 0.001)

    def __init__(self, error):
        super().__init__("test://camera", CameraSettings())
        self.error, self.calls, self.position = error, [], Position(0.0, 0.0, 0.0)

    def connect(self):
        return Capabilities("test", Axis(-1, 1), Axis(-1, 1), pan_range=(-1, 1), tilt_range=(-1, 1))

    def move(self, target):
        self.calls.append("move")
        self.position = target

    def stop(self):
        self.calls.append("stop")
        raise self.error

    def read(self):
        self.calls.append("read")
        return self.position


def test_a_stop_that_is_refused_for_its_login_is_named_and_not_hammered():
    camera = UnconfirmedStops(LoginRefused("the password is wrong"))
    with Supervisor(camera) as driver:
        wait_until(lambda: driver.state.ready)
        driver.stop()
        wait_until(lambda: "password" in driver.state.message or camera.calls.count("stop") > 1)
        assert camera.calls.count("stop") == 1


def test_a_stop_is_repeated_until_a_newer_command_comes():
    camera = UnconfirmedStops(LostAnswer())
    with Supervisor(camera) as driver:
        driver.stop()
        wait_until(lambda: camera.calls.count("stop") > 5)
        driver.point(0.5, 0.0, 1.0)
        wait_until(lambda: "move" in camera.calls)
        moved = camera.calls.index("move")
        wait_until(lambda: len(camera.calls) > moved + 10)
        assert "stop" not in camera.calls[moved:]
