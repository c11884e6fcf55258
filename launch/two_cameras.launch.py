"""An example to copy: two cameras, each with its own crowd, namespace, TF prefix and page."""

from ament_index_python import get_package_share_path
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
)


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription([_camera("front", "8080"), _camera("rear", "8081")])


def _camera(name: str, web_port: str) -> Action:
    def include(context: LaunchContext) -> list[Action]:
        given = context.launch_configurations
        camera, port = given[f"{name}_camera"], given[f"{name}_port"]
        file = "sharecam.launch.py" if ":" in camera or port else "demo.launch.py"
        arguments = {
            "namespace": name,
            "prefix": f"{name}_",
            "camera": camera,
            "port": port,
            "web_port": given[f"{name}_web_port"],
        }
        if given.get("record", "").lower() not in ("", "false"):
            arguments["record"] = f"{given['record']}_{name}"
        path = get_package_share_path("sharecam_ros") / "launch" / file
        return [IncludeLaunchDescription(str(path), launch_arguments=arguments.items())]

    # In a group of its own, each camera inherits this file's other arguments, such as `method`.
    return GroupAction(
        [
            DeclareLaunchArgument(
                f"{name}_camera",
                default_value="",
                description=f"The {name} camera's URL. Left alone, it is simulated.",
            ),
            DeclareLaunchArgument(
                f"{name}_port", default_value="", description="Or the serial port of a VC-C4."
            ),
            DeclareLaunchArgument(
                f"{name}_web_port",
                default_value=web_port,
                description=f"The TCP port of the {name} camera's page.",
            ),
            OpaqueFunction(function=include),
        ]
    )
