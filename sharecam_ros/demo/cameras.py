"""The nodes that make the demo's camera, for scripts/demo and for demo.launch.py."""

import socket
from pathlib import Path
from typing import Any

from sharecam_ros.cameras.address import split_url
from sharecam_ros.exceptions import InputError
from sharecam_ros.redaction import redact

__all__ = ["KINDS", "camera_nodes", "free_port"]

_SIMULATED = {"onvif": socket.SOCK_STREAM, "vapix": socket.SOCK_STREAM, "visca": socket.SOCK_DGRAM}
KINDS = ("vcc4", *_SIMULATED, "digital")
"""The cameras that need no hardware."""


def camera_nodes(
    camera: str | None, video: str | None, panorama: str | None, scratch: Path
) -> dict[str, dict[str, Any]]:
    """Return the parameters of any simulator, of the page and of the driver, by node name.

    A parameter of None is left to the parameter files.

    Args:
        camera: A URL, or one of KINDS. None means `digital` if there is a video, or else `vcc4`.
        video: A file, stream or webcam to take the pictures from.
        panorama: A photo for the page, and for a simulator to look at.
        scratch: An empty, private folder that lasts as long as the nodes.
    """
    camera = camera or ("digital" if video else "vcc4")
    web = {"panorama": panorama}
    if camera == "vcc4":
        link = str(scratch / "vcc4")
        simulator = {"port": link, "panorama": panorama}
        return {"vcc4_simulator": simulator, "web": web, "vcc4_driver": {"port": link}}
    if camera in _SIMULATED:
        port = free_port(0, _SIMULATED[camera])
        return {
            "simulator": {"kind": camera, "port": port, "panorama": panorama},
            "web": web,
            "camera": {"url": f"{camera}://127.0.0.1:{port}", "video": video},
        }
    if camera == "digital":
        if video and not panorama:
            web["panorama"] = _backdrop(video, scratch / "backdrop.jpg")
        return {"web": web, "camera": {"url": "digital:", "video": video or panorama or "builtin"}}
    if not split_url(camera)[0].scheme:
        raise InputError(
            f"the camera {redact(camera)!r} is neither a URL, such as onvif://192.168.1.64, "
            f"nor one of {', '.join(KINDS)}"
        )
    # A real camera does not look at the simulators' scene.
    return {"web": {"panorama": panorama or ""}, "camera": {"url": camera, "video": video}}


def free_port(wanted: int = 0, kind: int = socket.SOCK_STREAM) -> int:
    """Return `wanted` if that port of 127.0.0.1 is free, or else one that is."""
    with socket.socket(type=kind) as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, kind == socket.SOCK_STREAM)
        try:
            probe.bind(("127.0.0.1", wanted))
        except OSError:
            probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def _backdrop(video: str, path: Path) -> str:
    from sharecam_ros.cameras.digital import backdrop  # Only this needs OpenCV and PyAV.
    from sharecam_ros.imaging.panorama import save_panorama

    save_panorama(backdrop(video), path)
    return str(path)
