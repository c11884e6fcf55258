"""`joints:`, a head whose two joints belong to ros2_control or to a driver such as flir_ptu."""

import math
import time
from dataclasses import dataclass
from typing import NamedTuple

from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from sharecam_ros.cameras import Busy, CameraError, Capabilities, LostAnswer, Position, ZoomTable
from sharecam_ros.cameras.digital.settings import DigitalZoomSettings
from sharecam_ros.exceptions import InputError
from sharecam_ros.geometry import clamp, nearest_turn
from sharecam_ros.nodes.common.topics import MatchingSubscription, publisher
from sharecam_ros.nodes.heads.base import Reading, RosHead, angle_axis
from sharecam_ros.nodes.heads.digital import DigitalZoom
from sharecam_ros.settings import setting

__all__ = ["JointsBackend", "JointsSettings"]

_COMMAND, _STATES = "head/command", "head/joint_states"
_MESSAGE_TYPES = {"trajectory": JointTrajectory, "array": Float64MultiArray, "state": JointState}
_USUAL_SPEED_RAD_SEC = 1.0
_SHORTEST_MOVE_SEC = 0.05
_FRESH_SEC = 0.25
_SAME_CLOCK_SEC = 1.0  # A stamp that is older than this, or in the future, is of another clock.
_SAG_RAD = 0.05  # A servo rests within this of its setpoint, unless something else has moved it.
_FAILED_READING = -1.0  # What flir_ptu publishes when the unit does not answer.
_MOST_RAD, _LONGEST_MOVE_SEC = 1e6, 1e6
_MOST_NAMES = 20


@dataclass(frozen=True)
class JointsSettings(DigitalZoomSettings):
    """The joints' names and conventions."""

    pan_joint: str = setting("pan_joint", "The name of the joint that pans.")
    tilt_joint: str = setting("tilt_joint", "The name of the joint that tilts.")
    pan_offset: float = setting(
        0.0, "The pan joint's position when it looks ahead, in radians.", low=-7.0, high=7.0
    )
    tilt_offset: float = setting(
        0.0, "The tilt joint's position when it looks level, in radians.", low=-7.0, high=7.0
    )
    continuous_pan: bool = setting(
        False, "The pan joint turns without end, so it may be sent beyond `pan_range`."
    )
    pan_speed: float = setting(
        0.0, "Pan speed, in rad/s. 0 means 1 rad/s.", low=0.0, high=20.0, dynamic=True
    )
    tilt_speed: float = setting(0.0, "The same for tilt.", low=0.0, high=20.0, dynamic=True)
    tolerance: float = setting(
        0.01,
        "How near to its target a joint comes, in radians. A fifth of this counts as jitter.",
        low=1e-4,
        high=0.5,
    )


class _Ramp(NamedTuple):
    """A move of both joints at constant speeds."""

    start: tuple[float, ...]
    goal: tuple[float, ...]
    started_sec: float = 0.0
    duration_sec: float = _SHORTEST_MOVE_SEC

    def at(self, time_sec: float) -> tuple[float, ...]:
        left = 1 - clamp((time_sec - self.started_sec) / self.duration_sec, 0.0, 1.0)
        return tuple(b + left * (a - b) for a, b in zip(self.start, self.goal, strict=True))


class _JointsHead(RosHead):
    """Positions are the joints' own. A controller follows a trajectory at its speed by itself.

    The other two kinds jump to what they are sent, so each `read` sends them the next small step.
    """

    settings_type = JointsSettings
    settings: JointsSettings

    def __init__(self, url: str, settings: JointsSettings, node: Node) -> None:
        super().__init__(url, settings)
        self._kind, self._node = self.url.netloc or self.url.path, node
        if self._kind not in _MESSAGE_TYPES:
            choices = ", ".join(f"joints:{kind}" for kind in _MESSAGE_TYPES)
            raise InputError(f"{self.name!r} names no kind of command: write one of {choices}")
        self._names = [settings.pan_joint, settings.tilt_joint]
        if settings.pan_joint == settings.tilt_joint:
            raise InputError("pan_joint and tilt_joint must be two different names")
        self._joints: dict[str, tuple[float, float, int]] = {}
        """Each joint's position, when that was measured, and its stamp."""
        self._other_names: set[str] = set()
        self._ramp: _Ramp | None = None
        self._sent: tuple[float, ...] = ()
        self._publisher = publisher(node, _MESSAGE_TYPES[self._kind], _COMMAND)
        MatchingSubscription(node, JointState, _STATES, self._on_states, qos_profile_sensor_data)

    def connect(self) -> Capabilities:
        settings, self._returned = self.settings, None
        if self._kind != "trajectory":
            self._ramp = None  # Its steps have paused, and it must not jump ahead.
        if not (settings.pan_range and settings.tilt_range):
            raise CameraError(
                "set pan_range and tilt_range to the head's reach, in radians, with right and up "
                "positive: for example [-1.5, 1.5] and [-0.5, 0.7]"
            )
        self.recent()
        # By REP 103 a joint turns left, or down, as its position rises.
        pan = angle_axis(settings.pan_range, -1, settings.pan_offset, settings.tolerance)
        tilt = angle_axis(settings.tilt_range, -1, settings.tilt_offset, settings.tolerance)
        lens = ZoomTable((0.0,), (settings.source_hfov or self.nominal_lens.hfov_at(0.0),))
        return Capabilities(f"joints {' and '.join(self._names)}", pan, tilt, lens=lens)

    def move(self, target: Position) -> None:
        if not self._publisher.get_subscription_count():
            self.warning = (
                f"nothing subscribes to {self._node.resolve_topic_name(_COMMAND)} as "
                f"{_MESSAGE_TYPES[self._kind].__name__}: remap it to the controller's topic"
            )
            raise Busy
        self.warning, now_sec, start = "", time.monotonic(), self.recent().position[:2]
        # Going on from the setpoint spares a jerk, since the measurement lags behind it.
        if ramp := self._ramp:
            setpoint = ramp.at(now_sec)
            if setpoint != ramp.goal or math.dist(setpoint, start) < _SAG_RAD:
                start = setpoint[0], setpoint[1]
        pan = nearest_turn(target.pan, start[0]) if self.settings.continuous_pan else target.pan
        goal = pan, target.tilt
        needs_sec = [abs(b - a) / v for a, b, v in zip(start, goal, self._speeds(), strict=True)]
        duration_sec = clamp(max(needs_sec), _SHORTEST_MOVE_SEC, _LONGEST_MOVE_SEC)
        self._ramp = _Ramp(start, goal, now_sec, duration_sec)
        self._sent = ()
        if self._kind == "trajectory":
            self._publish(goal, duration_sec)

    def stop(self) -> None:
        """Hold the head where it is. Without a fresh reading, that is where it should be by now."""
        if not (reading := self.latest):
            return
        here: tuple[float, ...] = reading.position[:2]
        if reading.age_sec > _FRESH_SEC:
            planned = self._ramp and self._kind == "trajectory" and self._ramp.at(time.monotonic())
            here = planned or self._sent or here
        self._ramp = _Ramp(here, here)
        self._publish(here)
        if reading.age_sec > self.stale_sec:
            raise LostAnswer("the stop may not have arrived")

    def read(self) -> Position | None:
        position = super().read()
        if self._ramp and self._kind != "trajectory" and self._sent != self._ramp.goal:
            self._publish(self._ramp.at(time.monotonic()))
        return position

    def explain_silence(self) -> str:
        topic = self._node.resolve_topic_name(_STATES)
        if (missing := [n for n in self._names if n not in self._joints]) and self._other_names:
            return (
                f"{topic} has no position for {' or '.join(missing)}: set pan_joint and "
                f"tilt_joint to two of {', '.join(sorted(self._other_names))}"
            )
        return (
            f"no new joint states on {topic}: is the head's driver running, and is that its topic?"
        )

    def _speeds(self) -> list[float]:
        asked = self.settings.pan_speed, self.settings.tilt_speed
        return [speed or _USUAL_SPEED_RAD_SEC for speed in asked]

    def _publish(self, goal: tuple[float, ...], duration_sec: float = _SHORTEST_MOVE_SEC) -> None:
        self._sent, positions = goal, [float(each) for each in goal]
        if self._kind == "trajectory":
            # A zero stamp means "now", whatever the controller's clock says.
            duration = Duration(nanoseconds=round(duration_sec * 1e9)).to_msg()
            point = JointTrajectoryPoint(positions=positions, time_from_start=duration)
            self._publisher.publish(JointTrajectory(joint_names=self._names, points=[point]))
        elif self._kind == "array":
            self._publisher.publish(Float64MultiArray(data=positions))
        else:
            state = JointState(name=self._names, position=positions, velocity=self._speeds())
            state.header.stamp = self._node.get_clock().now().to_msg()
            self._publisher.publish(state)

    def _on_states(self, states: JointState) -> None:
        stamp_ns = states.header.stamp.sec * 10**9 + states.header.stamp.nanosec
        age_sec = (self._node.get_clock().now().nanoseconds - stamp_ns) / 1e9
        measured_sec = time.monotonic() - (age_sec if 0 < age_sec < _SAME_CLOCK_SEC else 0.0)
        for name, position in zip(states.name, states.position, strict=False):
            if name not in self._names:
                if len(self._other_names) < _MOST_NAMES:
                    self._other_names = self._other_names | {name[:80]}
            elif self._is_measurement(name, position, stamp_ns):
                self._joints[name] = position, measured_sec, stamp_ns
        if len(self._joints) == 2:
            (pan, pan_sec, _), (tilt, tilt_sec, _) = (self._joints[name] for name in self._names)
            if not self.latest or min(pan_sec, tilt_sec) > self.latest.measured_sec:
                self.latest = Reading(Position(pan, tilt, 0.0), min(pan_sec, tilt_sec))

    def _is_measurement(self, name: str, position: float, stamp_ns: int) -> bool:
        before, _, before_ns = self._joints.get(name, (position, 0.0, 0))
        if not abs(position) < _MOST_RAD or 0 != stamp_ns == before_ns:
            return False
        if self._kind == "state" and position == _FAILED_READING:
            return any(abs(position - near) < _SAG_RAD for near in (before, *self._sent))
        return True


class JointsBackend(DigitalZoom, _JointsHead):
    """Two joints, and a digital zoom if the camera's pictures are on `source/image_raw`."""
