"""The arguments and the nodes of one shared camera."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ament_index_python import PackageNotFoundError, get_package_share_path
from launch.action import Action
from launch.actions import ExecuteProcess
from launch.launch_context import LaunchContext
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue
from launch_ros.utilities import make_namespace_absolute, prefix_namespace

from sharecam_ros.cameras.address import split_url
from sharecam_ros.exceptions import InputError
from sharecam_ros.files.parameters import read_parameters
from sharecam_ros.launching.arguments import (
    Argument,
    Values,
    existing_path,
    number,
    switch,
    whole_number,
)
from sharecam_ros.redaction import redact
from sharecam_ros.tf_names import TfNames

__all__ = ["SHARE", "CameraNodes", "camera_arguments", "require_package"]

SHARE = get_package_share_path("sharecam_ros")

_RECORDED = "user_rectangles|ptz_override|hold|ptz_command|head_limits|decision_record"


def _bag(text: str) -> Path | None:
    if text.lower() == "false":  # As from an including file that has a switch of this name.
        return None
    name = f"sharecam_{datetime.now():%Y_%m_%d-%H_%M_%S}" if text.lower() == "true" else text
    path = Path(name).expanduser().absolute()
    if path.exists():
        raise InputError("exists already, and a recording needs a new folder")
    return path


_FROM_FILE = "Left alone, the parameter file decides."
_ARGUMENTS = {
    "namespace": Argument("The namespace of every node and topic."),
    "params_file": Argument(
        "The nodes' parameter file.", str(SHARE / "config" / "sharecam.yaml"), existing_path
    ),
    "camera": Argument(f"The camera's URL, such as onvif://admin@192.168.1.64. {_FROM_FILE}"),
    "video": Argument(f"Where its pictures come from: auto, none or a URL. {_FROM_FILE}"),
    "port": Argument(f"Without camera, a VC-C4's serial port or pyserial URL. {_FROM_FILE}"),
    "method": Argument(f"The solver's method, such as exact or approx. {_FROM_FILE}"),
    "epsilon": Argument(f"What an approximate method may lose. {_FROM_FILE}", parse=number),
    "prefix": Argument(f"Goes before the name of every TF frame and joint. {_FROM_FILE}"),
    "web_port": Argument(f"The page's TCP port. {_FROM_FILE}", parse=whole_number),
    "use_sim_time": Argument(f"Follow /clock. {_FROM_FILE}", parse=switch, robot_wide=True),
    "record": Argument("A new folder, for a bag of what the solver heard and did.", parse=_bag),
    "solver": Argument("Start the solver.", "true", switch),
    "driver": Argument("Start the camera's driver.", "true", switch),
    "web": Argument("Serve the page.", "true", switch),
    "teleop": Argument("Start the voter for joy, cmd_vel, clicked_point and roi.", "false", switch),
    "targets": Argument("Start the voter for detections and poses.", "false", switch),
    "joy": Argument("Start the gamepad's driver, and the voter with it.", "false", switch),
    "rviz": Argument("Start RViz.", "false", switch),
    "urdf": Argument("Publish the head's model and TF. Left alone, as rviz.", parse=switch),
}


def camera_arguments(**defaults: str) -> dict[str, Argument]:
    """Return the arguments that `CameraNodes` reads, with some other `defaults`."""
    changed = {name: replace(_ARGUMENTS[name], default=text) for name, text in defaults.items()}
    return _ARGUMENTS | changed


def require_package(package: str, purpose: str, part_of: str = "") -> None:
    """Raise InputError, with the command that installs it, if a ROS package is missing."""
    try:
        get_package_share_path(package)
    except PackageNotFoundError:
        distro = os.environ.get("ROS_DISTRO", "jazzy")
        apt_name = f"ros-{distro}-{part_of or package}".replace("_", "-")
        raise InputError(
            f"{purpose} needs the ROS package {package}: sudo apt install {apt_name}"
        ) from None


class CameraNodes:
    """Makes nodes in one namespace, which read `base_files`, `params_file`, then the arguments."""

    def __init__(
        self, context: LaunchContext, values: Values, base_files: Sequence[Path] = ()
    ) -> None:
        if values["params_file"].is_dir():
            raise InputError(f"params_file:={values['params_file']} is a folder, not a file.")
        if values["camera"] and values["port"]:
            raise InputError("Give camera:= or port:=, not both.")
        self._values = values
        self._files = [*base_files, values["params_file"]]
        pushed = context.launch_configurations.get("ros_namespace")
        # Always named, even as "/". Launch would otherwise file the arguments under "/**", and
        # they would lose to a parameter file that has a "/**" section before the node's own.
        self.namespace: str = make_namespace_absolute(
            prefix_namespace(pushed, values["namespace"]) or "/"
        )

    def node(
        self,
        executable: str,
        name: str,
        overrides: Values,
        package: str = "sharecam_ros",
        **options: Any,
    ) -> Node:
        """Return one node. An override of None is left to the parameter files."""
        overrides = {**overrides, "use_sim_time": self._values["use_sim_time"]}
        given = {
            # Typed, or launch would read text such as "1" or "on" as YAML.
            key: ParameterValue(value, value_type=type(value))
            for key, value in overrides.items()
            if value is not None
        }
        return Node(
            package=package,
            executable=executable,
            name=name,
            namespace=self.namespace,
            parameters=[*self._files, given] if given else self._files,
            output="screen",
            **options,
        )

    def framed_node(self, executable: str, name: str, overrides: Values, **options: Any) -> Node:
        """Return one of our nodes that names a TF frame or a joint."""
        return self.node(
            executable, name, {**overrides, "prefix": self._values["prefix"]}, **options
        )

    def switched_on(self) -> list[Action]:
        """Return what the switches ask for."""
        values, camera = self._values, self._camera_nodes()
        page = {**camera.pop("web", {}), "port": values["web_port"]}
        nodes: list[Action] = []
        if values["solver"]:
            choice = {"method": values["method"], "epsilon": values["epsilon"]}
            nodes.append(self.framed_node("solver_node", "solver", choice))
            if values["record"]:
                nodes.append(self._recorder())
        for name, overrides in camera.items():
            if values["driver"] or name.endswith("simulator"):
                nodes.append(self._with_password(name, overrides))
        if values["web"]:
            nodes.append(self.node("web_node", "web", page))
        if values["teleop"] or values["joy"]:
            nodes.append(self.framed_node("teleop_node", "teleop", {}))
        if values["targets"]:
            nodes.append(self.framed_node("targets_node", "targets", {}))
        if values["joy"]:
            require_package("joy", "joy:=true")
            nodes.append(self.node("joy_node", "joy", {}, package="joy"))
        if values["rviz"]:
            nodes.append(self._rviz())
        if values["rviz"] if values["urdf"] is None else values["urdf"]:
            nodes += [self._state_publisher(), self.framed_node("urdf_node", "urdf", {})]
        return nodes

    def _camera_nodes(self) -> dict[str, dict[str, Any]]:
        """Return the overrides of each node that belongs to the camera, by its name."""
        url, port, video = (self._values[name] for name in ("camera", "port", "video"))
        if url and not split_url(url)[0].scheme:
            raise InputError(
                f"The launch argument camera:={redact(url)} must be a URL, such as "
                "onvif://192.168.1.64. For a simulated camera, use demo.launch.py."
            )
        if url or (not port and self._file_names_a_camera()):
            return {"camera": {"url": url, "video": video}}
        return {"vcc4_driver": {"port": port, "video": video}}

    def _file_names_a_camera(self) -> bool:
        with suppress(InputError):  # It has no such section, or the nodes will say what is wrong.
            given = read_parameters(self._files[-1], f"{self.namespace.rstrip('/')}/camera")
            return any(given[name].value for name in given.keys() & {"url", "backend"})
        return False

    def _with_password(self, name: str, overrides: Values) -> Node:
        """Launch leaves parameters behind in a file, so a password goes by the environment."""
        environment = {}
        if password := split_url(overrides.get("url") or "")[1].password:
            environment["SHARECAM_PASSWORD"] = password
            overrides = {**overrides, "url": redact(overrides["url"])}
        return self.framed_node(f"{name}_node", name, overrides, additional_env=environment)

    def _recorder(self) -> Action:
        require_package("ros2bag", "record:=", part_of="rosbag2")
        # Every rosbag2 reads a pattern alike. The solver of several heads also hears their state.
        topics = f"^{self.namespace.rstrip('/')}/((.+/)?({_RECORDED})|.+/ptz_state)$"
        command = ["ros2", "bag", "record", "-o", str(self._values["record"]), "--regex", topics]
        command += ["--use-sim-time"] if self._values["use_sim_time"] else []
        return ExecuteProcess(cmd=command, name="recorder", output="screen")

    def _rviz(self) -> Node:
        require_package("rviz2", "rviz:=true")
        base = TfNames(self._values["prefix"] or "").base
        arguments = ["-d", str(SHARE / "config" / "sharecam.rviz"), "-f", base]
        return self.node("rviz2", "rviz", {}, package="rviz2", arguments=arguments)

    def _state_publisher(self) -> Node:
        package = "robot_state_publisher"
        for needed in [package] if find_spec("xacro") else [package, "xacro"]:  # Or from pip.
            require_package(needed, "The head's model (urdf:=true)")
        import xacro

        model = xacro.process_file(
            str(SHARE / "urdf" / "sharecam.urdf.xacro"),
            mappings={"prefix": self._values["prefix"] or ""},
        )
        # Not the usual name, which the robot's own publisher may have in this namespace.
        name = "sharecam_state_publisher"
        return self.node(package, name, {"robot_description": model.toxml()}, package=package)
