"""Share a simulated camera with a synthetic crowd. It needs no hardware."""

import atexit
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from launch import Action, LaunchContext, LaunchDescription

from sharecam_ros.demo.cameras import KINDS, camera_nodes
from sharecam_ros.launching.arguments import Argument, Values, describe, whole_number
from sharecam_ros.launching.camera import SHARE, CameraNodes, camera_arguments


def generate_launch_description() -> LaunchDescription:
    arguments = camera_arguments() | {
        "camera": Argument(f"One of {', '.join(KINDS)}, or the URL of a real camera."),
        "video": Argument("A file, stream or webcam for the digital camera."),
        "port": Argument("Where the simulator links its pty. Left alone, in a private folder."),
        "users": Argument("The number of synthetic users.", parse=whole_number),
    }
    return describe(arguments, _build)


class _DemoNodes(CameraNodes):
    def _camera_nodes(self) -> dict[str, dict[str, Any]]:
        values, scratch = self._values, TemporaryDirectory(prefix="sharecam_")
        atexit.register(scratch.cleanup)
        if values["port"]:
            return {name: {"port": values["port"]} for name in ("vcc4_simulator", "vcc4_driver")}
        return camera_nodes(values["camera"], values["video"], None, Path(scratch.name))


def _build(context: LaunchContext, values: Values) -> list[Action]:
    nodes = _DemoNodes(context, values, [SHARE / "config" / "demo.yaml"])
    return [nodes.node("crowd_node", "crowd", {"users": values["users"]}), *nodes.switched_on()]
