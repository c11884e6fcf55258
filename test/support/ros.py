"""Real nodes as processes, and a node of the test's own to talk to them."""

import os
import signal
import subprocess
import tempfile
import threading
import uuid
from array import array
from pathlib import Path

import rclpy
import yaml
from ament_index_python import get_package_prefix
from rcl_interfaces.msg import Parameter as ParameterMessage
from rcl_interfaces.srv import GetParameters, SetParametersAtomically
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions

from support import wait_until
from support.domains import claim_domain


def executable(name):
    return Path(get_package_prefix("sharecam_ros"), "lib", "sharecam_ros", name)


def value_of(message):
    """The Python value of a ParameterValue."""
    value = Parameter.from_parameter_msg(ParameterMessage(value=message)).value
    return list(value) if isinstance(value, array) else value


class Process(subprocess.Popen):
    """A process whose output is kept in a file."""

    def __init__(self, command, log_path, **options):
        self._log_path = log_path
        with open(log_path, "w") as log:
            super().__init__(command, stdout=log, stderr=log, stdin=subprocess.DEVNULL, **options)

    @property
    def output(self):
        return self._log_path.read_text(errors="replace")

    def wait_for(self, text, timeout_sec=30.0):
        """Wait until the process has printed `text`."""
        wait_until(lambda: text in self.output or self.poll() is not None, timeout_sec, text)
        assert text in self.output, self.output

    def stop(self, number=signal.SIGINT):
        """Signal the process, and return its exit status."""
        self.send_signal(number)
        try:
            return self.wait(20)
        except subprocess.TimeoutExpired:
            self.kill()
            return self.wait()


class Ros:
    """One test's world: a domain and a namespace of its own. Use it as a context manager."""

    def __init__(self):
        self.domain, self._lock = claim_domain()
        self.namespace = f"/t{uuid.uuid4().hex[:8]}"
        self._folder = tempfile.TemporaryDirectory()
        self.env = {**os.environ, "ROS_DOMAIN_ID": str(self.domain), "ROS_HOME": self._folder.name}
        self.processes = []
        self._context = rclpy.Context()
        rclpy.init(
            args=[],
            context=self._context,
            domain_id=self.domain,
            signal_handler_options=SignalHandlerOptions.NO,
        )
        self.node = rclpy.create_node("test", namespace=self.namespace, context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._spin)
        self._thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def run(self, *command):
        """Start any command in this domain."""
        log_path = Path(self._folder.name, f"{len(self.processes)}.log")
        self.processes.append(Process([str(word) for word in command], log_path, env=self.env))
        return self.processes[-1]

    def start(self, name, *ros_arguments, **parameters):
        """Start one of our executables in this namespace."""
        arguments = ["--ros-args", "-r", f"__ns:={self.namespace}", *ros_arguments]
        if parameters:
            path = Path(self._folder.name, f"{len(self.processes)}.yaml")
            values = {k: str(v) if isinstance(v, Path) else v for k, v in parameters.items()}
            path.write_text(yaml.safe_dump({"/**": {"ros__parameters": values}}))
            arguments += ["--params-file", path]
        return self.run(executable(name), *arguments)

    def listen(self, message_type, topic, qos=100, raw=False):
        """A list that grows as messages come."""
        messages = []
        self.node.create_subscription(message_type, topic, messages.append, qos, raw=raw)
        return messages

    def publisher(self, message_type, topic, qos=10, subscribers=0):
        """A publisher, once that many subscribers have matched it."""
        publisher = self.node.create_publisher(message_type, topic, qos)
        wait_until(lambda: publisher.get_subscription_count() >= subscribers, 180)
        return publisher

    def call(self, service_type, name, request):
        """Call a service. One that is only just discovered may lose a request, so ask again."""
        client = self.node.create_client(service_type, name)
        assert client.wait_for_service(60), f"no service {name}"
        for _ in range(6):
            answered = threading.Event()
            future = client.call_async(request)
            future.add_done_callback(lambda _, answered=answered: answered.set())
            if answered.wait(10):
                return future.result()
        raise TimeoutError(f"{name} does not answer")

    def set_parameters(self, node_name, **values):
        """Set these together, and return the SetParametersResult."""
        parameters = [Parameter(k, value=v).to_parameter_msg() for k, v in values.items()]
        request = SetParametersAtomically.Request(parameters=parameters)
        name = f"{node_name}/set_parameters_atomically"
        return self.call(SetParametersAtomically, name, request).result

    def get_parameter(self, node_name, name):
        request = GetParameters.Request(names=[name])
        response = self.call(GetParameters, f"{node_name}/get_parameters", request)
        return value_of(response.values[0])

    def close(self):
        for process in reversed(self.processes):
            process.stop()
            print(f"--- {Path(process.args[0]).name} ({process.returncode})\n{process.output}")
        self._closing.set()
        self._executor.wake()
        self._thread.join()
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.try_shutdown()
        self._folder.cleanup()
        self._lock.close()

    def _spin(self):
        while not self._closing.is_set():
            self._executor.spin_once(timeout_sec=0.1)
