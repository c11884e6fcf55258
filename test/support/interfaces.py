"""ptz_action_server_msgs for the tests. The wheels lack it, so it is built here, once."""

import ctypes
import fcntl
import importlib
import os
import subprocess
import sys
from importlib.util import find_spec

from support import ROOT

_PACKAGE = "ptz_action_server_msgs"
_FILES = {
    "msg/Ptz.msg": "float32 pan\nfloat32 tilt\nfloat32 zoom\n",
    "msg/PtzState.msg": "int8 mode\nfloat32 pan\nfloat32 tilt\nfloat32 zoom\n",
    "action/PtzMove.action": "Ptz ptz\n---\nbool success\nstring message\n---\nPtz ptz_remaining\n",
}
_CMAKE = f"""cmake_minimum_required(VERSION 3.20)
project({_PACKAGE})
find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
rosidl_generate_interfaces({_PACKAGE} {" ".join(_FILES)})
ament_package()
"""
_MANIFEST = f"""<package format="3">
<name>{_PACKAGE}</name><version>0.0.0</version><description>For tests</description>
<maintainer email="tests@example.org">tests</maintainer><license>Apache-2.0</license>
<buildtool_depend>ament_cmake</buildtool_depend><depend>action_msgs</depend>
<member_of_group>rosidl_interface_packages</member_of_group></package>
"""


def provide_ptz_messages():
    """Make the package importable. Return the variables that do so for another process."""
    version = "python{}.{}".format(*sys.version_info)
    folder = ROOT / ".sharecam" / f"interfaces-{os.environ.get('ROS_DISTRO')}-{version}"
    libraries = folder / "install" / "lib"
    modules = str(libraries / version / "site-packages")
    if modules not in sys.path:
        if find_spec(_PACKAGE):
            return {}
        _build(folder)
        sys.path.append(modules)
        importlib.invalidate_caches()
        # The library path of a running process is fixed, but what is loaded is found by name.
        for library in sorted(libraries.glob("*.so")):
            ctypes.CDLL(str(library))
    added = {"PYTHONPATH": modules, "LD_LIBRARY_PATH": libraries}
    return {name: f"{path}:{os.environ.get(name, '')}" for name, path in added.items()}


def _build(folder):
    source, build, done = folder / "source", folder / "build", folder / "done"
    folder.mkdir(parents=True, exist_ok=True)
    with open(folder / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if done.exists():
            return
        for name, text in {**_FILES, "CMakeLists.txt": _CMAKE, "package.xml": _MANIFEST}.items():
            (source / name).parent.mkdir(parents=True, exist_ok=True)
            (source / name).write_text(text)
        options = {
            "CMAKE_INSTALL_PREFIX": folder / "install",
            "CMAKE_INSTALL_RPATH": "$ORIGIN",
            "Python3_EXECUTABLE": sys.executable,
            "BUILD_TESTING": "OFF",
        }
        defines = [f"-D{name}={value}" for name, value in options.items()]
        subprocess.run(["cmake", "-S", source, "-B", build, *defines], check=True)
        subprocess.run(["cmake", "--build", build, "--target", "install", "-j2"], check=True)
        done.touch()
