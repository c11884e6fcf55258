"""The PTZ service of the simulated ONVIF dome."""

import math
import re
import time
from collections.abc import Collection, Mapping, Sequence
from typing import ClassVar
from xml.etree.ElementTree import Element

from sharecam_ros.cameras.http.simulator import HttpSimulator
from sharecam_ros.cameras.onvif.soap import SPACES, text_at

__all__ = ["Rejected", "SimulatedPtz", "tags"]

_Ranges = Sequence[Sequence[float]]

_WIDE_MM = 4.0
_PARTS = {"PanTilt": {0: "x", 1: "y"}, "Zoom": {2: "x"}}
_ELEMENTS = {
    "absolute": "Absolute{}PositionSpace",
    "relative": "Relative{}TranslationSpace",
    "continuous": "Continuous{}VelocitySpace",
    "speed": "{}SpeedSpace",
}


def tags(prefix: str = "tt", /, **contents: object) -> str:
    """One element for each keyword. The contents are XML already."""
    return "".join(f"<{prefix}:{name}>{text}</{prefix}:{name}>" for name, text in contents.items())


class Rejected(Exception):
    """Becomes a SOAP fault. The arguments are ONVIF's subcodes, the most general first."""

    @property
    def status(self) -> int:
        return 500 if self.args[0] == "ActionNotSupported" else 400

    @property
    def fault(self) -> str:
        codes = ""
        for code in reversed(self.args):
            codes = tags("s", Subcode=tags("s", Value=f"ter:{code}") + codes)
        party = tags("s", Value="s:Receiver" if self.status == 500 else "s:Sender")
        reason = f'<s:Text xml:lang="en">{self.args[-1]}</s:Text>'
        return tags("s", Fault=tags("s", Code=party + codes, Reason=reason))


class SimulatedPtz:
    """Steers the camera's head.

    Args:
        physical: It has degrees, millimetres and the field of view, beside the generic spaces.
        generic_range: The range of the generic pan and tilt, which should be -1 to 1.
        moves: Which of "absolute", "relative" and "continuous" it has.
        reversed_axes: The generic pan and tilt positions run against the velocities.
    """

    profile = "main"
    faults: ClassVar[Mapping[str, str]] = {
        "stuck_status": "MoveStatus says MOVING for ever.",
        "no_position": "The status has no position.",
        "refuses_absolute": "AbsoluteMove is advertised, but gets a fault.",
        "ignores_absolute": "AbsoluteMove is accepted, but nothing moves.",
    }

    def __init__(
        self,
        camera: HttpSimulator,
        physical: bool = True,
        generic_range: tuple[float, float] = (-1.0, 1.0),
        moves: Collection[str] = ("absolute", "relative", "continuous"),
        reversed_axes: bool = False,
    ) -> None:
        self._camera, self._physical, self._moves = camera, physical, {*moves, "speed"}
        self._generic = generic_range[::-1] if reversed_axes else generic_range

    def configuration(self) -> str:
        """The contents of the PTZConfiguration."""
        head, lens = (next(iter(self._spaces("absolute", part).items())) for part in _PARTS)
        return tags(
            Name="ptz",
            UseCount=1,
            NodeToken="node",
            DefaultAbsolutePantTiltPositionSpace=head[0],
            DefaultAbsoluteZoomPositionSpace=lens[0],
            DefaultPTZTimeout="PT5S",
            PanTiltLimits=tags(Range=_describe(*head)),
            ZoomLimits=tags(Range=_describe(*lens)),
        )

    def run(self, request: Element) -> str:
        """Return the contents of the response, or raise Rejected."""
        match request.tag:
            case "GetConfigurations":
                content = self.configuration()
                return f'<tptz:PTZConfiguration token="ptz">{content}</tptz:PTZConfiguration>'
            case "GetConfigurationOptions":
                options = tags(Spaces=self._advertise(), PTZTimeout=tags(Min="PT1S", Max="PT60S"))
                return tags("tptz", PTZConfigurationOptions=options)
            case "GetNodes" | "GetNode":
                node = tags(
                    SupportedPTZSpaces=self._advertise(),
                    MaximumNumberOfPresets=0,
                    HomeSupported="true",
                )
                return f'<tptz:PTZNode token="node">{node}</tptz:PTZNode>'
            case (
                "GetStatus"
                | "Stop"
                | "GotoHomePosition"
                | "AbsoluteMove"
                | "RelativeMove"
                | "ContinuousMove"
            ):
                if text_at(request, "ProfileToken") != self.profile:
                    raise Rejected("InvalidArgVal", "NoProfile")
                if request.tag == "GetStatus":
                    return self._status()
                self._command(request.tag.removesuffix("Move").lower(), request)
                self._camera.commands.append(request.tag)
                return ""
        raise Rejected("ActionNotSupported")

    def _spaces(self, use: str, part: str) -> dict[str, _Ranges]:
        """The spaces, the default first, with the coordinates at the two ends of each axis."""
        head, is_head = self._camera.head, part == "PanTilt"
        spaces: dict[str, _Ranges] = {}
        if use == "absolute":
            if self._physical and is_head:
                degrees = [
                    [round(math.degrees(a), 4) for a in ends] for ends in (head.pan, head.tilt)
                ]
                spaces["SphericalPositionSpaceDegrees"] = degrees
            elif self._physical:
                wide, narrow = (math.tan(head.lens.hfov_at(zoom) / 2) for zoom in (0, 1))
                spaces["PositionSpaceMillimeter"] = [(_WIDE_MM, round(_WIDE_MM * wide / narrow, 4))]
            spaces["PositionGenericSpace"] = [self._generic] * 2 if is_head else [(0, 1)]
        elif use == "speed":
            spaces["GenericSpeedSpace" if is_head else "ZoomGenericSpeedSpace"] = [(0, 1)] * 2
        else:
            name = "TranslationGenericSpace" if use == "relative" else "VelocityGenericSpace"
            spaces[name] = [(-1, 1)] * len(_PARTS[part])
        return {f"{SPACES}{part}Spaces/{name}": ranges for name, ranges in spaces.items()}

    def _advertise(self) -> str:
        text = ""
        for use in (use for use in _ELEMENTS if use in self._moves):
            for part in _PARTS:
                for uri, ranges in self._spaces(use, part).items():
                    space = _describe(uri, ranges[:1] if use == "speed" else ranges)
                    text += tags(**{_ELEMENTS[use].format(part): space})
        return text

    def _shares(self, request: Element, tag: str, use: str) -> list[float | None]:
        """A vector's coordinates as shares of their ranges, from 0 to 1. None where it has none."""
        shares: list[float | None] = [None] * 3
        for part, names in _PARTS.items():
            if (vector := request.find(f"{tag}/{part}")) is not None:
                spaces = self._spaces(use, part)
                if not (ranges := spaces.get(vector.get("space") or next(iter(spaces)))):
                    raise Rejected("InvalidArgVal", "SpaceNotSupported")
                for (axis, name), (low, high) in zip(names.items(), ranges, strict=False):
                    shares[axis] = share = (float(vector.attrib[name]) - low) / (high - low or 1)
                    if not 0 <= share <= 1:
                        raise Rejected("InvalidArgVal", f"Invalid{tag}")
        return shares

    def _command(self, kind: str, request: Element) -> None:
        head, faults = self._camera.head, self._camera.active_faults
        travels = head.pan, head.tilt, (0.0, 1.0)
        speeds = [share or 1.0 for share in self._shares(request, "Speed", "speed")]
        if kind == "stop":
            turning, zooming = (
                None if text_at(request, p) in ("false", "0") else 0 for p in _PARTS
            )
            head.drive((turning, turning, zooming))
        elif kind == "gotohomeposition":
            head.go((0, 0, 0), speeds)
        elif kind not in self._moves or f"refuses_{kind}" in faults:
            raise Rejected("ActionNotSupported")
        elif kind == "continuous":
            timeout = re.fullmatch(
                r"PT(?:(\d+)M)?(?:([\d.]+)S)?", text_at(request, "Timeout") or "PT5S"
            )
            if not timeout:
                raise Rejected("InvalidArgVal", "TimeoutNotSupported")
            shares = self._shares(request, "Velocity", kind)
            velocity = [None if share is None else 2 * share - 1 for share in shares]
            head.drive(velocity, 60 * float(timeout[1] or 0) + float(timeout[2] or 0))
        elif f"ignores_{kind}" not in faults:
            shares = self._shares(
                request, "Position" if kind == "absolute" else "Translation", kind
            )
            goals = [
                None if share is None
                else low + share * (high - low) if kind == "absolute"
                else at + (2 * share - 1) * (high - low)
                for share, (low, high), at in zip(shares, travels, head.position, strict=True)
            ]  # fmt: skip
            head.go(goals, speeds)

    def _status(self) -> str:
        head, faults = self._camera.head, self._camera.active_faults
        travels = head.pan, head.tilt, (0.0, 1.0)
        shares = [(at - a) / (b - a) for at, (a, b) in zip(head.position, travels, strict=True)]
        position = moving = ""
        for part, names in _PARTS.items():
            uri, ranges = next(iter(self._spaces("absolute", part).items()))
            pairs = (
                f'{name}="{low + shares[axis] * (high - low):.5f}"'
                for (axis, name), (low, high) in zip(names.items(), ranges, strict=True)
            )
            position += f'<tt:{part} {" ".join(pairs)} space="{uri}"/>'
            runs = "stuck_status" in faults or any(head.moving[axis] for axis in names)
            moving += tags(**{part: "MOVING" if runs else "IDLE"})
        status = "" if "no_position" in faults else tags(Position=position)
        status += tags(
            MoveStatus=moving, UtcTime=time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime())
        )
        if self._physical:
            hfov = head.lens.hfov_at(shares[2])
            across, down = (
                math.degrees(hfov),
                math.degrees(2 * math.atan(math.tan(hfov / 2) * 9 / 16)),
            )
            status += f'<tt:FieldOfView hfov="{across:.5f}" vfov="{down:.5f}"/>'
        return tags("tptz", PTZStatus=status)


def _describe(uri: str, ranges: _Ranges) -> str:
    ends = (tags(Min=min(pair), Max=max(pair)) for pair in ranges)
    return tags(URI=uri, **dict(zip(("XRange", "YRange"), ends, strict=False)))
