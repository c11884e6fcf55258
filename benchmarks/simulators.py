"""The simulated cameras that the benchmarks beside this file run on."""

import contextlib
import tempfile
from collections.abc import Iterator

from sharecam_ros.cameras.onvif.simulator import OnvifSimulator
from sharecam_ros.cameras.simulation.simulator import CameraSimulator
from sharecam_ros.cameras.vapix.simulator import VapixSimulator
from sharecam_ros.cameras.visca.simulator import ViscaSimulator
from sharecam_ros.vcc4.simulator import Simulator

KINDS = ("onvif", "vapix", "visca", "visca+tcp", "visca+udp", "visca+serial", "vcc4")


@contextlib.contextmanager
def simulator(kind: str, **options: object) -> Iterator[CameraSimulator]:
    with tempfile.TemporaryDirectory() as folder:
        if kind == "vcc4":
            camera = Simulator(f"{folder}/port", **options)
        elif kind.startswith("visca"):
            place = f"{folder}/port" if kind.endswith("serial") else "127.0.0.1:0"
            camera = ViscaSimulator(f"{kind}://{place}")
        else:
            camera = {"onvif": OnvifSimulator, "vapix": VapixSimulator}[kind]()
        with camera:
            yield camera
