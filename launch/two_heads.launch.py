"""An example to copy: two heads on one mount serve one crowd, and each has a page."""

from ament_index_python import get_package_share_path
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
)
from launch_ros.actions import SetParameter, SetRemap

_WEB_PORTS = {"left": "8080", "right": "8081"}


def generate_launch_description() -> LaunchDescription:
    solver = [
        SetParameter("cameras", "[left, right]"),  # As text, since launch would spoil a list.
        _include("sharecam.launch.py", namespace="", driver="false", web="false"),
    ]
    return LaunchDescription([GroupAction(solver), *map(_head, _WEB_PORTS)])


def _head(name: str) -> Action:
    def include(context: LaunchContext) -> list[Action]:
        camera = context.launch_configurations[f"{name}_camera"]
        web_port = context.launch_configurations[f"{name}_web_port"]
        file = "sharecam.launch.py" if ":" in camera else "demo.launch.py"
        place = {"namespace": name, "prefix": f"{name}_", "web_port": web_port}
        return [_include(file, solver="false", camera=camera, **place)]

    return GroupAction(
        [
            DeclareLaunchArgument(
                f"{name}_camera",
                default_value="vcc4",
                description=f"The {name} camera's URL, or the kind of camera to simulate.",
            ),
            DeclareLaunchArgument(
                f"{name}_web_port",
                default_value=_WEB_PORTS[name],
                description=f"The TCP port of the {name} camera's page.",
            ),
            SetRemap("user_rectangles", "/user_rectangles"),  # Both pages vote at the one solver.
            OpaqueFunction(function=include),
        ]
    )


def _include(file: str, **arguments: str) -> Action:
    path = get_package_share_path("sharecam_ros") / "launch" / file
    return IncludeLaunchDescription(str(path), launch_arguments=arguments.items())
