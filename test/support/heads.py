"""Other people's drivers of heads, played by the tests on real topics and actions."""

import contextlib
import itertools
import math
import threading

import rclpy
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.task import Future
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory

from sharecam_ros.cameras import Supervisor
from sharecam_ros.cameras.optics import GUESSED_LENS, ZoomTable
from sharecam_ros.cameras.schemes import backend_type
from sharecam_ros.cameras.simulation.head import SimulatedHead
from sharecam_ros.cameras.simulation.simulator import CameraSimulator
from support.contract import Bench

FAST = 50.0


class PlayedDriver(CameraSimulator):
    def __init__(self, node, head):
        super().__init__()
        self.node, self.head, self.commands = node, head, []
        self._timer = node.create_timer(0.05, self._tick)

    def start(self):
        pass

    def close(self):
        self._timer.cancel()

    def view(self):
        return self.head.pose

    def inject(self, fault, duration_sec=math.inf):
        super().inject(fault, duration_sec)
        if fault == "power_cycle":
            self.head.reset()

    @property
    def deaf(self):
        return bool(self.active_faults - {"no_replies"})

    def _tick(self):
        if not self.active_faults:
            self.report()


class JointController(PlayedDriver):
    """Joints by REP 103. Only a trajectory's time slows them: otherwise they all but jump."""

    def __init__(self, node, kind, pan=(-math.pi, math.pi)):
        lens = ZoomTable((0.0,), (GUESSED_LENS.hfov_at(0),))
        self._states = node.create_publisher(JointState, "head/joint_states", 10)
        super().__init__(node, SimulatedHead(pan, lens=lens, speeds=(FAST, FAST, 1)))
        types = {"trajectory": JointTrajectory, "array": Float64MultiArray, "state": JointState}
        node.create_subscription(types[kind], "head/command", self._on_command, 10)

    def report(self):
        pan, tilt, _ = self.head.position
        self.publish(wheel=1.0, tilt_joint=-tilt, pan_joint=-pan)

    def publish(self, stamp=None, **positions):
        states = JointState(name=list(positions), position=list(positions.values()))
        states.header.stamp = stamp or self.node.get_clock().now().to_msg()
        self._states.publish(states)

    def _on_command(self, command):
        if self.deaf:
            return
        self.commands.append(command)
        shares = 1, 1
        if isinstance(command, JointTrajectory):
            (point,) = command.points
            joints = dict(zip(command.joint_names, point.positions, strict=True))
            goals = -joints["pan_joint"], -joints["tilt_joint"]
            seconds = point.time_from_start.sec + point.time_from_start.nanosec / 1e9
            gaps = (a - b for a, b in zip(goals, self.head.position, strict=False))
            shares = [abs(math.remainder(gap, math.tau)) / seconds / FAST for gap in gaps]
        else:
            goals = [-at for at in getattr(command, "data", None) or command.position]
        self.head.go((*goals, None), (*shares, 1))


class PtzActionDriver(PlayedDriver):
    """As in axis_camera, a cancelled move runs on. A `stubborn` one takes one goal at a time."""

    def __init__(
        self,
        node,
        speed=2.0,
        fixed_zoom=None,
        stubborn=False,
        whole_degrees=False,
        namespace="head",
    ):
        from ptz_action_server_msgs.action import PtzMove
        from ptz_action_server_msgs.msg import PtzState

        self._types, self.fixed_zoom, self._goals = (PtzMove, PtzState), fixed_zoom, {}
        self._stubborn, self._whole_degrees = stubborn, whole_degrees
        self.cancelled = 0
        self._states = node.create_publisher(PtzState, f"{namespace}/ptz_state", 1)
        lens = ZoomTable.of_lens(GUESSED_LENS.hfov_at(0), {1.0: 24.0})
        super().__init__(node, SimulatedHead(lens=lens, speeds=(speed, 2.0, 1.0)))
        ActionServer(
            node,
            PtzMove,
            f"{namespace}/move_ptz/position_abs",
            self._execute,
            goal_callback=self._on_goal,
            cancel_callback=lambda _: CancelResponse.REJECT if stubborn else CancelResponse.ACCEPT,
        )

    def report(self):
        pan, tilt, zoom = self.head.position
        self._states.publish(
            self._types[1](
                pan=pan,
                tilt=tilt,
                zoom=1 + 23 * zoom if self.fixed_zoom is None else self.fixed_zoom,
            )
        )

    def _tick(self):
        super()._tick()
        for ended, handle in list(self._goals.items()):
            if handle.is_cancel_requested or not any(self.head.moving):
                del self._goals[ended]
                ended.set_result(None)

    def _on_goal(self, goal):
        if self._stubborn and self._goals:
            return GoalResponse.REJECT
        if not self.deaf:
            self.commands.append(goal.ptz)
            angles = goal.ptz.pan, goal.ptz.tilt
            if self._whole_degrees:
                angles = [math.radians(round(math.degrees(angle))) for angle in angles]
            self.head.go((*angles, (goal.ptz.zoom - 1) / 23))
        return GoalResponse.ACCEPT

    async def _execute(self, handle):
        self._goals[ended := Future()] = handle
        await ended
        self.cancelled += handle.is_cancel_requested
        handle.canceled() if handle.is_cancel_requested else handle.succeed()
        return self._types[0].Result(success=True)


def head_rig(ros, url, make_driver, **fixed):
    """A rig for the contract. Each use gets a node and a namespace of its own."""
    numbers, lock = itertools.count(), threading.Lock()

    @contextlib.contextmanager
    def rig(**settings):
        with lock:
            node = rclpy.create_node(
                "camera",
                namespace=f"{ros.namespace}/n{next(numbers)}",
                context=ros.node.context,
                start_parameter_services=False,
            )
            kind = backend_type(url)
            backend = kind(url, kind.settings_type(**{**fixed, **settings}), node)
            driver = make_driver(node, settings)
            ros.node.executor.add_node(node)
        try:
            yield driver, backend
        finally:
            ros.node.executor.remove_node(node)

    return rig


@contextlib.contextmanager
def bench_of(rig, tolerance_rad=0.003):
    with rig() as (driver, backend), Supervisor(backend) as supervisor:
        yield Bench(driver, supervisor, tolerance_rad)
