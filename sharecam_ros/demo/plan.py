"""From the demo's options to the command that starts each node."""

import argparse
import json
import sys
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sharecam_ros.control import DEFAULT_CAMERA
from sharecam_ros.demo.cameras import camera_nodes, free_port
from sharecam_ros.exceptions import InputError
from sharecam_ros.files.rectangles import read_rectangles

__all__ = ["Plan", "make_plan"]

_USUAL_WEB_PORT = 8080


class Plan(NamedTuple):
    commands: dict[str, list[str]]
    """By node name, in the order to start them, the driver last. They stop in reverse."""
    web_port: int
    simulator_port: str | int | None
    """The link to a simulator's pseudo-terminal, or its network port."""


def make_plan(options: argparse.Namespace, prefix: Path, scratch: Path) -> Plan:
    """`prefix` is where the package is installed, and `scratch` an empty, private folder."""
    web_port = options.web_port or free_port(_USUAL_WEB_PORT if options.web_port is None else 0)
    if options.port:
        driver = {"port": options.port, "video": options.video}
        camera = {"web": {"panorama": options.panorama or ""}, "vcc4_driver": driver}
    else:
        camera = camera_nodes(options.camera, options.video, options.panorama, scratch)
    nodes: dict[str, dict[str, Any]] = {"solver": {}, "crowd": {"users": options.users}, **camera}
    nodes["web"] |= {"port": web_port, "state_folder": str(scratch)}
    if options.rectangles is not None:
        nodes["crowd"] = _crowd_from(options.rectangles, scratch / "rectangles.csv")

    config = prefix / "share" / "sharecam_ros" / "config"
    files = [config / "sharecam.yaml", config / "demo.yaml", options.params_file]
    commands = {}
    for name, values in nodes.items():
        # JSON is YAML in which text stays text. After -p, a value would be parsed.
        given = {key: value for key, value in values.items() if value is not None}
        own = scratch / f"{name}.yaml"
        own.write_text(json.dumps({f"/**/{name}": {"ros__parameters": given}}, ensure_ascii=False))
        commands[name] = [str(prefix / "lib" / "sharecam_ros" / f"{name}_node"), "--ros-args"]
        for path in filter(None, [*files, own if given else None]):
            commands[name] += ["--params-file", str(path)]
    simulator = nodes.get("simulator") or nodes.get("vcc4_simulator", {})
    return Plan(commands, web_port, simulator.get("port"))


def _crowd_from(path: str, copy: Path) -> dict[str, Any]:
    """The file is read here, so that a bad one is refused before any node starts.

    The node gets a clean copy, since a pipe can be read only once.
    """
    table = read_rectangles(path, DEFAULT_CAMERA.aspect)
    for warning in table.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    rows = np.column_stack([table.rectangles, table.weights])[table.rectangles[:, 2:].all(axis=1)]
    if not len(rows):
        raise InputError(f"no rectangle in {path} has an area")
    np.savetxt(copy, rows, delimiter=",", header="pan,tilt,width,height,weight", comments="")
    return {"rectangles": str(copy)}
