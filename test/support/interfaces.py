"""Message packages for the tests. The wheels lack them, so each is built here, once."""

import ctypes
import fcntl
import importlib
import os
import subprocess
import sys
from importlib.util import find_spec

from support import ROOT

_FILES = {
    "ptz_action_server_msgs": {
        "msg/Ptz.msg": "float32 pan; float32 tilt; float32 zoom",
        "msg/PtzState.msg": "int8 mode; float32 pan; float32 tilt; float32 zoom",
        "action/PtzMove.action": "Ptz ptz; ---; bool success; string message; ---; "
        "Ptz ptz_remaining",
    },
    "vision_msgs": {
        "msg/Point2D.msg": "float64 x; float64 y",
        "msg/Pose2D.msg": "Point2D position; float64 theta",
        "msg/BoundingBox2D.msg": "Pose2D center; float64 size_x; float64 size_y",
        "msg/ObjectHypothesis.msg": "string class_id; float64 score",
        "msg/ObjectHypothesisWithPose.msg": "ObjectHypothesis hypothesis; "
        "geometry_msgs/PoseWithCovariance pose",
        "msg/Detection2D.msg": "std_msgs/Header header; ObjectHypothesisWithPose[] results; "
        "BoundingBox2D bbox; string id",
        "msg/Detection2DArray.msg": "std_msgs/Header header; Detection2D[] detections",
    },
}
_CMAKE = """cmake_minimum_required(VERSION 3.20)
project({package})
find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(geometry_msgs REQUIRED)
rosidl_generate_interfaces({package} {files} DEPENDENCIES geometry_msgs std_msgs)
ament_package()
"""
_MANIFEST = """<package format="3">
<name>{package}</name><version>0.0.0</version><description>For tests</description>
<maintainer email="tests@example.org">tests</maintainer><license>Apache-2.0</license>
<buildtool_depend>ament_cmake</buildtool_depend><depend>action_msgs</depend>
<member_of_group>rosidl_interface_packages</member_of_group></package>
"""


def provide_messages(package):
    """Make the package importable. Return the variables that do so for another process."""
    version = "python{}.{}".format(*sys.version_info)
    folder = ROOT / ".sharecam" / f"interfaces-{os.environ.get('ROS_DISTRO')}-{version}" / package
    libraries = folder / "install" / "lib"
    modules = str(libraries / version / "site-packages")
    if modules not in sys.path:
        if find_spec(package):
            return {}
        _build(package, folder)
        sys.path.append(modules)
        importlib.invalidate_caches()
        # The library path of a running process is fixed, but what is loaded is found by name.
        for library in sorted(libraries.glob("*.so")):
            ctypes.CDLL(str(library))
    added = {"PYTHONPATH": modules, "LD_LIBRARY_PATH": libraries}
    return {name: f"{path}:{os.environ.get(name, '')}" for name, path in added.items()}


def _build(package, folder):
    source, build, done = folder / "source", folder / "build", folder / "done"
    folder.mkdir(parents=True, exist_ok=True)
    with open(folder / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if done.exists():
            return
        files = {name: text.replace("; ", "\n") + "\n" for name, text in _FILES[package].items()}
        files["CMakeLists.txt"] = _CMAKE.format(package=package, files=" ".join(files))
        files["package.xml"] = _MANIFEST.format(package=package)
        for name, text in files.items():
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
