"""Bring the environment and the build up to date, then become the command that was given."""

import os
import signal
import sys

from build_package import build_package
from environment import run_environment
from python_packages import install_python_packages
from steps import SetupError, locked, say
from system_packages import install_test_tools
from workspace import Workspace


def set_up() -> Workspace:
    workspace = Workspace.find()
    workspace.state.mkdir(exist_ok=True)
    (workspace.state / "COLCON_IGNORE").touch()
    with locked(workspace.state):
        with locked(workspace.venv):  # Other clones may share it.
            install_python_packages(workspace)
        build_package(workspace)
        if os.environ.get("SHARECAM_TEST_TOOLS") == "1":
            install_test_tools(workspace)
    return workspace


def become(command: list[str], workspace: Workspace) -> int:
    """Returns only if the command cannot be run, with the status that a shell would give."""
    variables = {**os.environ, **run_environment(workspace)}
    for number in (signal.SIGPIPE, signal.SIGXFSZ):  # Python ignores these, and that is inherited.
        signal.signal(number, signal.SIG_DFL)
    try:
        os.execvpe(command[0], command, {k: v for k, v in variables.items() if v is not None})
    except (OSError, ValueError) as error:
        print(f"error: cannot run {command[0]!r}: {error}", file=sys.stderr)
        return 127 if isinstance(error, FileNotFoundError) else 126


def main() -> int:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return become(sys.argv[1:], set_up())
    except (SetupError, OSError) as error:
        say(f"failed: {error}")
        return 2
    except KeyboardInterrupt:
        say("interrupted. Run the command again to resume.")
        return 130


sys.exit(main())
