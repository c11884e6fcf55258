"""The real `ros2 launch`, either in earnest or recording the commands that it would run."""

import importlib.util
import os
import shutil
import subprocess
from pathlib import Path

import pytest
import rclpy

needs_launch = pytest.mark.skipif(
    not (importlib.util.find_spec("launch_ros") and shutil.which("ros2")),
    reason="launch_ros and ros2 come only with a full ROS 2 install",
)


class DryRun:
    """Runs `ros2 launch` with a prefix that writes down each command instead of running it."""

    def __init__(self, folder, ros):
        self._folder, self._context = folder, ros.node.context
        self.env = {**ros.env, "TMPDIR": str(folder), "ROS_LOG_DIR": str(folder)}
        self.commands = []

    def pretend_installed(self, package, executable="none"):
        """Put an empty package in the index, as nothing of it is going to run."""
        prefix = self._folder / package
        program = prefix / "lib" / package / executable
        marker = prefix / "share/ament_index/resource_index/packages" / package
        for path in (program, marker, prefix / "share" / package / "package.xml"):
            path.parent.mkdir(parents=True)
            path.touch(0o755)
        self.env["AMENT_PREFIX_PATH"] += f"{os.pathsep}{prefix}"

    def __call__(self, *arguments, status=0):
        """Return what `ros2 launch` printed, having checked its exit status."""
        recorder = self._folder / "record"
        recorder.write_text('#!/bin/sh\nprintf "%s\\0" "$@" > "$0.$$.command"\n')
        recorder.chmod(0o755)
        if str(arguments[0]).endswith(".launch.py"):
            arguments = ("sharecam_ros", *arguments)
        command = ["ros2", "launch", "--launch-prefix", recorder, *arguments]
        done = subprocess.run(command, env=self.env, capture_output=True, text=True, timeout=120)
        assert done.returncode == status, done.stdout + done.stderr
        self.commands = []
        for path in self._folder.glob("*.command"):
            self.commands.append(path.read_text().split("\0")[:-1])
            path.unlink()
        return done.stdout + done.stderr

    def command(self, *words):
        """Return the one command that has these words, an executable counting by its name."""
        (found,) = (c for c in self.commands if {Path(c[0]).name, *c} >= set(words))
        return found

    def nodes(self):
        """Return each node's parameters by its full name, as rclpy reads its command line."""
        found = {}
        for command in self.commands:
            if "--ros-args" in command:
                node = rclpy.create_node(
                    "unnamed",
                    context=self._context,
                    cli_args=command,
                    start_parameter_services=False,
                    automatically_declare_parameters_from_overrides=True,
                )
                parameters = node.get_parameters_by_prefix("")
                found[node.get_fully_qualified_name()] = {k: p.value for k, p in parameters.items()}
                node.destroy_node()
        return found
