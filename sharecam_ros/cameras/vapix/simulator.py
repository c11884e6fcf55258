"""A simulated Axis dome."""

import json
import math
from collections.abc import Mapping
from typing import Any, ClassVar
from urllib.parse import parse_qsl

from sharecam_ros.cameras.http.simulator import HttpSimulator, Served
from sharecam_ros.cameras.optics import ZoomTable
from sharecam_ros.cameras.simulation.head import SimulatedHead
from sharecam_ros.geometry import clamp

__all__ = ["VapixSimulator"]

_LENS = ZoomTable.of_lens(math.radians(62.3), {1.0: 31.479})  # Field angles of 623 and 22.
_ZOOM_STEPS = 9998
_MOVES = {"pan", "tilt", "zoom", "rpan", "rtilt", "rzoom"}
_OTHER_COMMANDS = {"move", "continuouspantiltmove", "continuouszoommove", "speed"}


class VapixSimulator(HttpSimulator):
    """Serves ptz.cgi and param.cgi. The other arguments are those of `HttpSimulator`.

    Args:
        old_firmware: It has no parameters and no `query=attributes`.
    """

    scheme = "vapix"
    faults: ClassVar[Mapping[str, str]] = {
        **HttpSimulator.faults,
        "no_zoom": "The position has no zoom, as just after a start.",
        "locked": "PTZ is locked, and every command gets an error.",
    }

    def __init__(
        self, head: SimulatedHead | None = None, *, old_firmware: bool = False, **options: Any
    ) -> None:
        dome = SimulatedHead(tilt=(-math.pi / 2, math.radians(20)), lens=_LENS)
        super().__init__(head or dome, **options)
        self._old_firmware = old_firmware
        self.parameters = {
            "Brand.ProdShortName": "Simulated VAPIX dome",
            "Image.I0.Appearance.Resolution": "1280x720",
            "PTZ.Various.V1.ReturnToOverview": "0",
            "PTZ.Various.V1.CtlQueueing": "false",
        }
        """What param.cgi lists. Changing them changes nothing else."""

    def answer(self, path: str, body: str, logged_in: bool) -> Served:
        if not logged_in:
            return Served(401, "Unauthorized", challenge=True)
        script, _, query = path.lstrip("/").partition("?")
        arguments = dict(parse_qsl(f"{query}&{body}"))
        if script == "axis-cgi/param.cgi":
            return Served(200, self._list(arguments.get("group", "").removeprefix("root.")))
        if script != "axis-cgi/com/ptz.cgi":
            return Served(404, "Not Found")
        try:
            if arguments.get("camera", "1") != "1":
                raise ValueError("no such camera")
            if "query" in arguments:
                return Served(200, self._query(arguments["query"]))
            if "info" in arguments:
                names = sorted({"query", *_MOVES, *_OTHER_COMMANDS})
                return Served(200, "Available commands:\r\n" + _lines(dict.fromkeys(names, "[n]")))
            self._command(arguments)
        except ValueError as error:
            return Served(200, f"Error:\r\n{error}\r\n")
        return Served(204)

    def _list(self, group: str) -> str:
        locked = {"PTZ.Various.V1.Locked": str("locked" in self.active_faults).lower()}
        found = {
            f"root.{name}": value
            for name, value in (self.parameters | locked).items()
            if name.startswith(group) and not self._old_firmware
        }
        return _lines(found) or f"# Error: no parameter in the group {group!r}\r\n"

    def _query(self, name: str) -> str:
        head = self.head
        if name == "position":
            pan, tilt, zoom = head.position
            values: dict[str, object] = {"pan": _degrees(pan), "tilt": _degrees(tilt)}
            if "no_zoom" not in self.active_faults:
                values["zoom"] = 1 + round(zoom * _ZOOM_STEPS)
            return _lines(values | {"autofocus": "on"})
        if name == "limits":
            ranges: dict[str, Any] = {
                "Pan": map(_degrees, head.pan),
                "Tilt": map(_degrees, head.tilt),
                "Zoom": (1, 1 + _ZOOM_STEPS),
                "FieldAngle": [round(math.degrees(head.lens.hfov_at(z)) * 10) for z in (1, 0)],
            }
            return "".join(_lines({f"Min{n}": a, f"Max{n}": b}) for n, (a, b) in ranges.items())
        if name != "attributes" or self._old_firmware:
            raise ValueError(f"query: unknown value: {name}")
        wide = math.tan(head.lens.hfov_at(0) / 2)
        steps = [
            {"value": str(1 + round(zoom * _ZOOM_STEPS)), "zoom": str(wide / math.tan(hfov / 2))}
            for zoom, hfov in zip(head.lens.zoom, head.lens.hfov_rad, strict=True)
        ]
        speeds = [{"value": str(n), "speed": _degrees(head.speeds[0] * n / 100)} for n in (1, 100)]
        return json.dumps({"Camera 1": {"zoomSteps": steps, "speeds": speeds}})

    def _command(self, arguments: dict[str, str]) -> None:
        if "locked" in self.active_faults:
            raise ValueError("PTZ is locked")
        if not arguments.keys() & (_MOVES | _OTHER_COMMANDS):
            raise ValueError("no command")
        speed = clamp(_finite(arguments.get("speed", "100")), 1, 100) / 100
        if arguments.keys() & _MOVES:
            goals: list[float | None] = []
            units = (("pan", math.radians(1), 0), ("tilt", math.radians(1), 0))
            for (name, unit, origin), at in zip(
                (*units, ("zoom", 1 / _ZOOM_STEPS, 1)), self.head.position, strict=True
            ):
                if name in arguments:
                    goals.append((_finite(arguments[name]) - origin) * unit)
                else:
                    step = arguments.get(f"r{name}")
                    goals.append(None if step is None else at + _finite(step) * unit)
            self.head.go(goals, (speed, speed, 1))
        if text := arguments.get("continuouspantiltmove"):
            pan, tilt = (clamp(_finite(part) / 100, -1, 1) for part in text.split(","))
            self.head.drive((pan, tilt, None))
        if text := arguments.get("continuouszoommove"):
            self.head.drive((None, None, clamp(_finite(text) / 100, -1, 1)))
        if arguments.get("move") == "stop":
            self.head.drive((0, 0, None))
        elif arguments.get("move") == "home":
            self.head.go((0, 0, 0))
        elif "move" in arguments:
            raise ValueError("move: only home and stop are simulated")
        self.commands.append("&".join(f"{name}={value}" for name, value in arguments.items()))


def _finite(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise ValueError(f"not a number: {text}")
    return value


def _degrees(angle_rad: float) -> str:
    return f"{math.degrees(angle_rad):.4f}"


def _lines(values: Mapping[str, object]) -> str:
    return "".join(f"{name}={value}\r\n" for name, value in values.items())
