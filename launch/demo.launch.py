"""Share a simulated camera with a synthetic crowd. It needs no hardware."""

from pathlib import Path
from tempfile import TemporaryDirectory

from launch import Action, LaunchContext, LaunchDescription

from sharecam_ros.launching.arguments import Argument, Values, describe, whole_number
from sharecam_ros.launching.camera import SHARE, CameraNodes, camera_arguments


def generate_launch_description() -> LaunchDescription:
    arguments = camera_arguments() | {
        "port": Argument("Where the simulator links its pty. Left alone, in a private folder."),
        "users": Argument("The number of synthetic users.", parse=whole_number),
    }
    return describe(arguments, _build)


def _build(context: LaunchContext, values: Values) -> list[Action]:
    folder = TemporaryDirectory(prefix="sharecam_")
    port = values["port"] or str(Path(folder.name) / "vcc4")
    camera = CameraNodes(context, {**values, "port": port}, [SHARE / "config" / "demo.yaml"])
    simulator = camera.framed_node(
        "vcc4_simulator_node", "vcc4_simulator", {"port": port}, on_exit=lambda *_: folder.cleanup()
    )
    crowd = camera.node("crowd_node", "crowd", {"users": values["users"]})
    return [simulator, crowd, *camera.switched_on()]
