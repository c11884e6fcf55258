"""Play a recording's requests to a live solver, on the recording's clock."""

import os
import sys
from contextlib import suppress

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import ExecuteProcess, LogInfo
from launch.events.process import ProcessExited

from sharecam_ros.exceptions import InputError
from sharecam_ros.files.parameters import read_parameters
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
_OPERATOR = ["ptz_override", "hold"]
_CAMERA = [
    "head_limits",
    "ptz_state",
    "joint_states",
    "camera_info",
    "image_raw",
    "image_raw/compressed",
]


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
    camera = CameraNodes(context, {**values, "use_sim_time": True})
    root = camera.namespace.rstrip("/")
    heads = [root]
    with suppress(InputError, KeyError):  # The solver will say what is wrong with the file.
        names = read_parameters(values["params_file"], f"{root}/solver")["cameras"].value
        heads = [name if name.startswith("/") else f"{root}/{name}" for name in names] or heads
    topics = _OPERATOR if values["driver"] else _OPERATOR + _CAMERA
    play = ["ros2", "bag", "play", str(values["bag"]), "--clock", "--rate", str(values["rate"])]
    play += ["--start-paused", "--disable-keyboard-controls", "--wait-for-all-acked", "5000"]
    play += ["--topics", f"{root}/user_rectangles", *(f"{h}/{t}" for h in heads for t in topics)]
    resume = [sys.executable, "-m", "sharecam_ros.nodes.resume_player"]
    resume += [f"{root}/user_rectangles", f"{heads[0]}/solver_status"]
    environment = dict(os.environ)  # As in the includer's scope, which ends before the next loop.

    def one_loop() -> list[Action]:
        return [
            ExecuteProcess(
                cmd=play, name="player", output="screen", env=environment, on_exit=again
            ),
            ExecuteProcess(cmd=resume, name="resume", output="screen", env=environment),
        ]

    # With --loop, the first messages would race the jump of the clock, which erases them.
    def again(event: ProcessExited, _: LaunchContext) -> list[Action]:
        return (
            one_loop() if values["loop"] and not (event.returncode or context.is_shutdown) else []
        )

    message = LogInfo(msg="The recording starts when the solver is ready.")
    return [*camera.switched_on(), message, *one_loop()]
