"""A node's life as a process: it ends cleanly on SIGINT and SIGTERM, whenever they come.

rclpy's own handlers shut the context down under running callbacks, which gives tracebacks and
skips clean-up. Ours only take note, and the node ends between two callbacks.
"""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import TYPE_CHECKING

from sharecam_ros.exceptions import InputError
from sharecam_ros.redaction import redact

if TYPE_CHECKING:
    from rclpy.node import Node

__all__ = ["execute", "ros_context", "spin", "stop_requested"]

_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_POLL_SEC = 0.1
_received: list[int] = []


def stop_requested() -> bool:
    """Whether a signal has asked this process to end."""
    return bool(_received)


def execute(name: str) -> int:
    """Run an executable's module. Signals are caught first, as its imports take a while."""
    _catch_signals()
    status = import_module(f"sharecam_ros.nodes.{name}").main()
    if any(thread.daemon for thread in threading.enumerate()):
        # Such as a compile or a long solve: tearing Python down under it can crash.
        sys.stdout.flush()
        os._exit(status)
    return status


@contextmanager
def ros_context() -> Iterator[None]:
    """rclpy's default context, from the command line's arguments, without its signal handlers.

    What rclpy raises for a bad argument, parameter or name becomes an InputError.
    """
    import rclpy
    from rclpy.exceptions import NameValidationException, ParameterException
    from rclpy.signals import SignalHandlerOptions

    _catch_signals()
    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except Exception as error:  # The class for an unknown argument has no public name.
        raise InputError(f"bad ROS arguments or parameter file: {error}") from error
    try:
        yield
    except (NameValidationException, ParameterException) as error:
        raise InputError(str(error)) from error
    finally:
        # Since Kilted this destroys every node, even one whose constructor failed half way.
        with suppress(AttributeError):
            rclpy.try_shutdown()
        # Python restores the default handlers as it exits, and a launcher may signal twice.
        for number in _SIGNALS:
            signal.signal(number, signal.SIG_IGN)


def spin(create_node: Callable[[], "Node"]) -> int:
    """Run a node until a signal comes, then destroy it. Returns the exit status."""
    from rclpy.executors import SingleThreadedExecutor

    from sharecam_ros.nodes.common.parameters import report_unknown_parameters

    try:
        with ros_context():
            node = create_node()
            executor = SingleThreadedExecutor()
            try:
                report_unknown_parameters(node)
                executor.add_node(node)
                while not stop_requested():
                    executor.spin_once(timeout_sec=_POLL_SEC)
            finally:
                node.destroy_node()
                executor.shutdown()
    except InputError as error:
        print(redact(f"error: {error}"), file=sys.stderr)
        return 2
    return 0


def _catch_signals() -> None:
    for number in _SIGNALS:
        # Under nohup, a hang-up is to be ignored.
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda received, _frame: _received.append(received))
