"""The ROS shell of any camera: commands in; the measured pose, the limits and pictures out."""

import math
import time
from dataclasses import dataclass, replace
from typing import Any

from rclpy.node import Node
from rclpy.time import Time
from sensor_msgs.msg import JointState
from std_msgs.msg import Header
from std_srvs.srv import SetBool, Trigger

from sharecam_ros.cameras import Backend, CameraSettings, Phase, State, Supervisor
from sharecam_ros.cameras.schemes import backend_type
from sharecam_ros.exceptions import InputError
from sharecam_ros.geometry import Limits
from sharecam_ros.msg import CameraLimits, PtzCommand, PtzState
from sharecam_ros.nodes.camera.health import CameraHealth
from sharecam_ros.nodes.camera.pictures import CameraPictures
from sharecam_ros.nodes.common.parameters import Parameters
from sharecam_ros.nodes.common.runner import spin
from sharecam_ros.nodes.common.topics import (
    LatchedPublisher,
    publisher,
    steady_timer,
    subscription,
)
from sharecam_ros.settings import setting
from sharecam_ros.tf_names import TfNames

__all__ = ["CameraChoice", "CameraNode", "main"]

_PUBLISH_SEC = 0.05


@dataclass(frozen=True)
class CameraChoice:
    """Which camera to drive. Its back end declares the other parameters."""

    url: str = setting("", "The camera, such as `onvif://192.168.1.64`.")
    backend: str = setting(
        "",
        "A back end of your own, as MODULE:CLASS or FILE.py:CLASS. Empty: the URL's scheme says.",
    )


class CameraNode(Node):
    """Points a camera as `ptz_command` says. All waiting is done on the supervisor's thread."""

    def __init__(self, node_name: str = "camera", **kwargs: Any) -> None:
        super().__init__(node_name, **kwargs)
        backend = self._create_backend()
        self._supervisor = Supervisor(backend)
        self._names = TfNames(backend.settings.prefix)
        lens = backend.settings.calibrated_lens() or backend.nominal_lens
        self._unmeasured = 0.0, 0.0, lens.hfov_at(0.0)
        self._last_command: PtzCommand | None = None
        self._limits: Limits | None = None
        self._measured_sec, self._stamp_ns = -math.inf, 0
        self._state_publisher = publisher(self, PtzState, "ptz_state")
        self._joint_publisher = publisher(self, JointState, "joint_states")
        self._limits_publisher = LatchedPublisher(self, CameraLimits, "head_limits")
        self._pictures = CameraPictures(self, backend)
        self._health = CameraHealth(self, backend.name, self._state)
        subscription(self, PtzCommand, "ptz_command", self._on_command)
        self.create_service(Trigger, "~/home", self._on_home)
        self.create_service(Trigger, "~/stop", self._on_stop)
        self.create_service(SetBool, "~/power", self._on_power)
        steady_timer(self, _PUBLISH_SEC, self._publish)
        self._supervisor.start()

    def destroy_node(self) -> None:
        if hasattr(self, "_supervisor"):  # Kilted also destroys a node whose constructor failed.
            self._supervisor.close()
        if hasattr(self, "_pictures"):
            self._pictures.close()
        super().destroy_node()

    def _create_backend(self) -> Backend:
        choice = Parameters(self, CameraChoice).value
        if not (choice.url or choice.backend):
            raise InputError("name a camera with the parameter url, such as onvif://192.168.1.64")
        kind: Any = backend_type(choice.url, choice.backend)
        settings = Parameters(self, kind.settings_type, self._on_settings).value
        backend: Backend = kind(choice.url, settings, *([self] if kind.needs_ros else []))
        backend.login()  # A password file that cannot be read is refused now.
        return backend

    def _on_settings(self, settings: CameraSettings) -> None:
        self._supervisor.configure(settings)

    def _on_command(self, command: PtzCommand) -> None:
        # The solver repeats its last command for each new subscriber. A repeat must not undo a
        # stop or a homing.
        stamp = command.header.stamp
        if command == self._last_command and (stamp.sec or stamp.nanosec):
            return
        try:
            self._supervisor.point(command.pan, command.tilt, command.hfov)
        except InputError as error:
            self._health.ignored_command(error)
        else:
            self._last_command = command

    def _on_home(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        state = self._supervisor.state
        if state.ready:
            self._supervisor.home()
        response.success = state.ready
        response.message = "going home" if state.ready else state.message
        return response

    def _on_stop(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._supervisor.stop()
        state = self._supervisor.state
        response.success = state.ready or state.phase is Phase.OFF
        response.message = (
            "stopping" if response.success else f"the stop may not arrive: {state.message}"
        )
        return response

    def _on_power(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        state = self._supervisor.state
        try:
            if state.phase not in (Phase.READY, Phase.OFF, Phase.STARTING):
                raise InputError(state.message)
            self._supervisor.set_power(request.data)
            response.success, response.message = (
                True,
                f"switching {'on' if request.data else 'off'}",
            )
        except InputError as error:
            response.message = str(error)
        return response

    def _state(self) -> State:
        """The camera's state, with a warning if it has no video."""
        state = self._supervisor.state
        warnings = state.warning, self._pictures.problem if state.ready else ""
        return replace(state, warning="; ".join(filter(None, warnings)))

    def _publish(self) -> None:
        state, now = self._state(), self.get_clock().now()
        self._pictures.update(state)
        header = Header(stamp=now.to_msg(), frame_id=self._names.base)
        if state.limits and state.limits != self._limits:
            self._limits = state.limits
            numbers = {name: float(value) for name, value in state.limits._asdict().items()}
            self._limits_publisher.publish(CameraLimits(header=header, **numbers))
        if state.view:
            header = self._publish_measurement(state, now.nanoseconds)
        pan, tilt, hfov = map(float, state.view or self._unmeasured)
        self._state_publisher.publish(
            PtzState(
                header=header, pan=pan, tilt=tilt, hfov=hfov, moving=state.moving, ready=state.ready
            )
        )
        self._health.log_changes(state)

    def _publish_measurement(self, state: State, now_ns: int) -> Header:
        """Publish the pose if it is new. Return a header with the time of its measurement."""
        assert state.view
        is_new, self._measured_sec = state.measured_sec != self._measured_sec, state.measured_sec
        if is_new:
            age_ns = round((time.monotonic() - state.measured_sec) * 1e9)
            # A simulated clock may stand still, or jump back.
            self._stamp_ns = max(now_ns - age_ns, min(self._stamp_ns, now_ns))
        header = Header(stamp=Time(nanoseconds=self._stamp_ns).to_msg(), frame_id=self._names.base)
        if is_new:
            names = [self._names.pan_joint, self._names.tilt_joint]
            position = [float(state.view.pan), float(state.view.tilt)]
            self._joint_publisher.publish(JointState(header=header, name=names, position=position))
            self._pictures.measured(state, header.stamp)
        return header


def main() -> int:
    return spin(CameraNode)
