"""What scripts/demo runs: it starts the nodes, and watches their topics from a node of its own."""

import argparse
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from ament_index_python import get_package_prefix
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from sharecam_ros.control import Pose
from sharecam_ros.demo.options import parse_options
from sharecam_ros.demo.plan import Plan, make_plan
from sharecam_ros.demo.processes import Processes
from sharecam_ros.demo.watch import Watch
from sharecam_ros.exceptions import InputError
from sharecam_ros.msg import PtzCommand, PtzState, Solution
from sharecam_ros.nodes.common.diagnostics import OK
from sharecam_ros.nodes.common.runner import ros_context, stop_requested
from sharecam_ros.redaction import redact

_START_SEC = 30.0
_COMPILE_SEC = 300.0
_LINE_SEC = 2.0


class _NodeEndedError(Exception):
    def __init__(self, name: str, status: int) -> None:
        super().__init__(f"the node {name} ended with status {status}")
        self.status = 2 if status == 2 else 1  # It has said what is wrong with its input.


class _Demo(Node):
    def __init__(self, processes: Processes) -> None:
        super().__init__("demo", start_parameter_services=False)
        self._processes = processes
        self._watch = Watch()
        self._solver_ready = False
        self.create_subscription(PtzCommand, "ptz_command", self._on_command, 10)
        self.create_subscription(PtzState, "ptz_state", self._on_state, 10)
        self.create_subscription(Solution, "solution", self._on_solution, 10)
        self.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 10)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self)

    def start(self, plan: Plan) -> None:
        _say(f"Starting {', '.join(plan.commands)}. Ctrl-C ends them.")
        *others, driver = plan.commands.items()
        for name, command in others:
            self._processes.start(name, command)
        if port := plan.simulator_port:
            self._spin_until(lambda: _is_open(port))  # Or the driver would warn of a lost cable.
        self._processes.start(*driver)
        if self._spin_until(lambda: _is_open(plan.web_port), _START_SEC):
            _say(f"\n    Open http://127.0.0.1:{plan.web_port}/ and drag on the panorama.\n")
        self._spin_until(lambda: self._watch.was_ready, _START_SEC)
        self._spin_until(lambda: self._solver_ready, _COMPILE_SEC)

    def report(self, options: argparse.Namespace) -> int:
        """Say what the camera does until the time is up, and return the exit status."""
        watch = self._watch
        start, said = time.monotonic(), ""
        end = start + (options.seconds or float("inf"))
        while time.monotonic() < end and not stop_requested():
            self._spin_until(lambda: False, min(_LINE_SEC, end - time.monotonic()))
            if watch.line() != said:
                said = watch.line()
                _say(f"{time.monotonic() - start:4.0f} s  {said}")
        if stop_requested() and not watch.was_ready:
            return 0  # Interrupted while starting: there is nothing to judge.
        passed, summary = watch.verdict(expect_users=options.users != 0)
        _say(summary)
        return 0 if passed or stop_requested() else 1

    def _spin_until(self, done: Callable[[], bool], timeout_sec: float = float("inf")) -> bool:
        deadline = time.monotonic() + timeout_sec
        while time.monotonic() < deadline and not stop_requested():
            for name, status in self._processes.ended().items():
                raise _NodeEndedError(name, status)
            if done():
                return True
            self._executor.spin_once(timeout_sec=0.1)
        return False

    def _on_command(self, command: PtzCommand) -> None:
        self._watch.note_command(Pose(command.pan, command.tilt, command.hfov))

    def _on_state(self, state: PtzState) -> None:
        self._watch.note_state(Pose(state.pan, state.tilt, state.hfov), state.ready)

    def _on_solution(self, solution: Solution) -> None:
        self._watch.users, self._solver_ready = solution.users, True

    def _on_diagnostics(self, array: DiagnosticArray) -> None:
        self._solver_ready |= any(s.name == "solver" and s.level == OK for s in array.status)


def _is_open(port: str | int) -> bool:
    """Whether a serial port exists, or a TCP or UDP port has a server."""
    if isinstance(port, str):
        return Path(port).exists()
    tables = (Path("/proc/net", protocol).read_text() for protocol in ("tcp", "udp"))
    return any(f":{port:04X} 00000000:0000" in table for table in tables)


def _say(text: str) -> None:
    print(text, flush=True)


def main() -> int:
    options = parse_options()
    sys.argv[1:] = []  # None of them is for rclpy.
    try:
        with tempfile.TemporaryDirectory(prefix="sharecam-") as scratch, Processes() as processes:
            plan = make_plan(options, Path(get_package_prefix("sharecam_ros")), Path(scratch))
            with ros_context():
                demo = _Demo(processes)
                try:
                    demo.start(plan)
                    return demo.report(options)
                finally:
                    demo.destroy_node()
    except (InputError, _NodeEndedError) as error:
        print(redact(f"error: {error}"), file=sys.stderr)
        return error.status if isinstance(error, _NodeEndedError) else 2
    except (KeyboardInterrupt, BrokenPipeError):
        return 0


if __name__ == "__main__":
    sys.exit(main())
