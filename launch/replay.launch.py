"""Play a recording's requests to a live solver, on the recording's clock."""

import os

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import ExecuteProcess, LogInfo
from launch.events.process import ProcessExited

from sharecam_ros.launching.arguments import (
    Argument,
    Values,
    describe,
    existing_path,
    number,
    switch,
)
from sharecam_ros.launching.camera import CameraNodes, camera_arguments, require_package

# Nothing else is played: not the old commands, nor a robot's own topics.
_REQUESTS = ["user_rectangles", "ptz_override", "hold"]
_CAMERA = ["ptz_state", "joint_states", "camera_info", "image_raw", "image_raw/compressed"]


def generate_launch_description() -> LaunchDescription:
    arguments = {
        "bag": Argument("The recording. Give the namespace that it had.", None, existing_path),
        "loop": Argument("Play it again and again.", "false", switch),
        "rate": Argument("The speed, as a multiple of real time.", "1.0", number),
    } | camera_arguments(driver="false")
    del arguments["use_sim_time"]
    return describe(arguments, _build)


def _build(context: LaunchContext, values: Values) -> list[Action]:
    require_package("ros2bag", "Unlike `sharecam replay`, this file", part_of="rosbag2")
    require_package("ros2topic", "This file")
    camera = CameraNodes(context, {**values, "use_sim_time": True})
    root = camera.namespace.rstrip("/")
    topics = _REQUESTS if values["driver"] else _REQUESTS + _CAMERA
    play = ["ros2", "bag", "play", str(values["bag"]), "--clock", "--rate", str(values["rate"])]
    play += ["--delay", "1", "--disable-keyboard-controls"]  # The delay lets topics connect.
    play += ["--loop"] if values["loop"] else []
    play += ["--topics", *(f"{root}/{topic}" for topic in topics)]

    environment = dict(os.environ)  # As in the includer's scope, which has ended by then.

    def start_player(event: ProcessExited, _: LaunchContext) -> Action | None:
        if event.returncode != 0 or context.is_shutdown:
            return None
        return ExecuteProcess(cmd=play, name="player", output="screen", env=environment)

    # A solver that is still compiling would miss the start. It subscribes only when it is ready,
    # so an empty request that waits for it, and for the page, tells when to play.
    wait = ["ros2", "topic", "pub", "--once", "-w", "2" if values["web"] else "1"]
    wait += [f"{root}/user_rectangles", "sharecam_ros/msg/UserRectangleArray", "{source: replay}"]
    return [
        *camera.switched_on(),
        LogInfo(msg="The recording starts when the solver is ready."),
        ExecuteProcess(cmd=wait, name="wait", on_exit=start_player),
    ]
