"""The ROS shell of the VC-C4 driver: commands in, the measured pose out."""

import time
from dataclasses import dataclass
from typing import Any

from rclpy.node import Node
from sensor_msgs.msg import CameraInfo, JointState
from std_msgs.msg import Header
from std_srvs.srv import SetBool, Trigger

from sharecam_ros.exceptions import InputError
from sharecam_ros.msg import PtzCommand, PtzState
from sharecam_ros.nodes.common.diagnostics import ERROR, OK, WARN, Diagnostics, Status
from sharecam_ros.nodes.common.parameters import Parameters
from sharecam_ros.nodes.common.runner import spin
from sharecam_ros.nodes.common.topics import publisher, steady_timer, subscription
from sharecam_ros.settings import setting
from sharecam_ros.tf_names import TfNames
from sharecam_ros.vcc4 import Driver, DriverSettings, Phase, State, View
from sharecam_ros.vcc4.optics import focal_lengths_px

__all__ = ["DriverNodeSettings", "Vcc4DriverNode", "main"]

_PUBLISH_SEC = 0.05
_THROTTLE_SEC = 5.0
_PORT_GRACE_SEC = 3.0  # At boot, or beside the simulator, the port may come a moment after us.
_LEVELS = {Phase.READY: OK, Phase.OFF: WARN, Phase.STARTING: WARN}  # The rest are errors.


@dataclass(frozen=True)
class DriverNodeSettings(DriverSettings):
    """The driver's settings, and those of its messages."""

    prefix: str = setting("", "Put before the names of frames and joints, as in the URDF.")
    image_width: int = setting(
        640, "Width of the video in `camera_info`, in pixels.", low=1, high=16384
    )
    image_height: int = setting(
        480, "Height of the video in `camera_info`, in pixels.", low=1, high=16384
    )


class Vcc4DriverNode(Node):
    """Points a camera as `ptz_command` says. All waiting is done on the driver's own thread."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__("vcc4_driver", **kwargs)
        self._settings = Parameters(self, DriverNodeSettings, self._on_settings).value
        self._frames = TfNames(self._settings.prefix)
        self._driver = Driver(self._settings)
        self._unmeasured = View(0.0, 0.0, self._settings.zoom_table().hfov_at(0.0))
        self._last_command: PtzCommand | None = None
        self._ignored_commands = 0
        self._logged_messages: set[str] = set()
        self._logged_warning = ""
        self._was_ready = False
        self._grace_ends_sec = time.monotonic() + _PORT_GRACE_SEC
        self._state_publisher = publisher(self, PtzState, "ptz_state")
        self._joint_publisher = publisher(self, JointState, "joint_states")
        self._info_publisher = publisher(self, CameraInfo, "camera_info")
        subscription(self, PtzCommand, "ptz_command", self._on_command)
        self.create_service(Trigger, "~/home", self._on_home)
        self.create_service(Trigger, "~/stop", self._on_stop)
        self.create_service(SetBool, "~/power", self._on_power)
        self._diagnostics = Diagnostics(self, self._settings.port, self._report)
        steady_timer(self, _PUBLISH_SEC, self._publish)
        self._driver.start()

    def destroy_node(self) -> None:
        self._driver.close()
        super().destroy_node()

    def _on_settings(self, settings: DriverNodeSettings) -> None:
        self._driver.configure(settings)

    def _on_command(self, command: PtzCommand) -> None:
        # The solver repeats its last command for each new subscriber. That is no new wish, and
        # must not undo a stop or a homing.
        stamp = command.header.stamp
        if command == self._last_command and (stamp.sec or stamp.nanosec):
            return
        try:
            self._driver.point(command.pan, command.tilt, command.hfov)
        except InputError as error:
            self._ignored_commands += 1
            self.get_logger().warning(
                f"command ignored: {error}", throttle_duration_sec=_THROTTLE_SEC
            )
        else:
            self._last_command = command

    def _on_home(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        state = self._driver.state
        if state.ready:
            self._driver.home()
        response.success = state.ready
        response.message = "going home" if state.ready else state.message
        return response

    def _on_stop(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._driver.stop()
        state = self._driver.state
        response.success = state.ready or state.phase is Phase.OFF
        response.message = (
            "stopping" if response.success else f"target dropped, but: {state.message}"
        )
        return response

    def _on_power(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        state = self._driver.state
        response.success = state.phase in _LEVELS
        if response.success:
            self._driver.set_power(request.data)
            response.message = "switching on" if request.data else "switching off"
        else:
            response.message = state.message
        return response

    def _report(self) -> Status:
        state = self._driver.state
        values = {
            "phase": state.phase.value,
            **state.details,
            "ignored commands": self._ignored_commands,
        }
        if state.ready and state.warning:
            return Status(WARN, state.warning, values)
        return Status(_LEVELS.get(state.phase, ERROR), state.message, values)

    def _publish(self) -> None:
        state = self._driver.state
        header = Header(stamp=self.get_clock().now().to_msg(), frame_id=self._frames.base)
        pan, tilt, hfov = state.view or self._unmeasured
        self._state_publisher.publish(
            PtzState(
                header=header, pan=pan, tilt=tilt, hfov=hfov, moving=state.moving, ready=state.ready
            )
        )
        if state.view:
            names = [self._frames.pan_joint, self._frames.tilt_joint]
            self._joint_publisher.publish(
                JointState(header=header, name=names, position=[pan, tilt])
            )
            self._info_publisher.publish(self._camera_info(header, hfov))
        self._log_changes(state)

    def _camera_info(self, header: Header, hfov_rad: float) -> CameraInfo:
        width, height = self._settings.image_width, self._settings.image_height
        fx, fy = focal_lengths_px(hfov_rad, width, height)
        cx, cy = width / 2, height / 2
        return CameraInfo(
            header=Header(stamp=header.stamp, frame_id=self._frames.optical),
            width=width,
            height=height,
            distortion_model="plumb_bob",
            d=[0.0] * 5,
            k=[fx, 0.0, cx, 0.0, fy, cy, 0.0, 0.0, 1.0],
            r=[1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0],
            p=[fx, 0.0, cx, 0.0, 0.0, fy, cy, 0.0, 0.0, 0.0, 1.0, 0.0],
        )

    def _log_changes(self, state: State) -> None:
        if state.phase is Phase.NO_PORT and time.monotonic() < self._grace_ends_sec:
            return
        logger = self.get_logger()
        # Each message once in an outage, however long the driver goes round trying to end it.
        if state.ready != self._was_ready:
            self._was_ready = state.ready
            self._logged_messages.clear()
        if state.message not in self._logged_messages:
            self._logged_messages.add(state.message)
            self._diagnostics.publish()
            if state.phase in _LEVELS:
                logger.info(state.message)
            else:
                logger.error(state.message)
        if not state.warning:
            self._logged_warning = ""
        # The logger tells whether it was throttled, so a lasting warning is logged later instead.
        elif state.warning != self._logged_warning and logger.warning(
            state.warning, throttle_duration_sec=_THROTTLE_SEC
        ):
            self._logged_warning = state.warning


def main() -> int:
    return spin(Vcc4DriverNode)
