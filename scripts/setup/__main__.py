"""Bring the environment and the build up to date, then print the shell's exports for them."""

import fcntl
import os
import shlex
import sys

from build_package import build_package
from environment import run_environment
from python_packages import install_python_packages
from steps import SetupError, say
from system_packages import install_browser
from workspace import Workspace


def main() -> int:
    try:
        workspace = Workspace.find()
        workspace.state.mkdir(exist_ok=True)
        (workspace.state / "COLCON_IGNORE").touch()
        with open(workspace.state / "lock", "w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)  # A second terminal waits for the first.
            install_python_packages(workspace)
            build_package(workspace)
            if os.environ.get("SHARECAM_BROWSER") == "1":
                install_browser(workspace)
    except (SetupError, OSError) as error:
        say(f"failed: {error}")
        return 2
    except KeyboardInterrupt:
        say("interrupted. Run the command again to resume.")
        return 130
    for name, value in run_environment(workspace).items():
        print(f"unset {name}" if value is None else f"export {name}={shlex.quote(value)}")
    return 0


sys.exit(main())
