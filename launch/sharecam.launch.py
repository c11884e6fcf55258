"""Share a real camera: the solver, the driver and the page."""

from launch import Action, LaunchContext, LaunchDescription

from sharecam_ros.launching.arguments import Values, describe
from sharecam_ros.launching.camera import CameraNodes, camera_arguments


def generate_launch_description() -> LaunchDescription:
    return describe(camera_arguments(), _build)


def _build(context: LaunchContext, values: Values) -> list[Action]:
    return CameraNodes(context, values).switched_on()
