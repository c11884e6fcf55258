"""The table of URL schemes. A back end is imported only when it is chosen."""

import pkgutil
import runpy
from typing import Any

from sharecam_ros.cameras.address import split_url
from sharecam_ros.cameras.contract import Backend
from sharecam_ros.exceptions import InputError
from sharecam_ros.redaction import redact
from sharecam_ros.settings import updated

__all__ = ["SCHEMES", "backend_type", "open_backend"]

SCHEMES = {
    "vcc4": "sharecam_ros.cameras.vcc4.backend:Vcc4Backend",
    **dict.fromkeys(("onvif", "onvifs"), "sharecam_ros.cameras.onvif.backend:OnvifBackend"),
    **dict.fromkeys(("vapix", "vapixs"), "sharecam_ros.cameras.vapix.backend:VapixBackend"),
    **dict.fromkeys(
        ("visca", "visca+tcp", "visca+udp", "visca+serial"),
        "sharecam_ros.cameras.visca.backend:ViscaBackend",
    ),
    "joints": "sharecam_ros.nodes.heads.joints:JointsBackend",
    "ptz-action": "sharecam_ros.nodes.heads.ptz_action:PtzActionBackend",
    "digital": "sharecam_ros.nodes.heads.digital:DigitalBackend",
}


def backend_type(url: str, backend: str = "") -> type[Backend]:
    """Return the class for a URL, or the one that `backend` names as MODULE:CLASS or FILE.py:CLASS.

    Raises InputError if there is none.
    """
    scheme = split_url(url)[0].scheme
    if not backend and scheme not in SCHEMES:
        raise InputError(
            f"{redact(url)!r} is not a camera's URL, such as onvif://192.168.1.64. "
            f"The schemes are {', '.join(SCHEMES)}"
        )
    name = backend or SCHEMES[scheme]
    source, _, attribute = name.rpartition(":")
    try:
        is_file = source.endswith(".py")
        found = runpy.run_path(source)[attribute] if is_file else pkgutil.resolve_name(name)
    except (ImportError, OSError, LookupError, AttributeError, ValueError) as error:
        raise InputError(f"cannot load the back end {name}: {error}") from None
    if not (isinstance(found, type) and issubclass(found, Backend)):
        raise InputError(
            f"{name} is not a subclass of Backend: write MODULE:CLASS or FILE.py:CLASS"
        )
    return found


def open_backend(url: str, backend: str = "", **settings: Any) -> Backend:
    """Make the back end for a camera that needs no ROS. It does not connect yet.

    Args:
        url: The camera, such as `onvif://192.168.1.64`.
        backend: A class of your own, as MODULE:CLASS or FILE.py:CLASS.
        settings: The parameters of `camera_node`, such as `username`.

    Raises:
        InputError: The URL or a setting cannot be used.
    """
    if SCHEMES.get(split_url(url)[0].scheme, "").startswith("sharecam_ros.nodes") and not backend:
        raise InputError(f"{redact(url)} is reached through ROS: give it to camera_node")
    kind = backend_type(url, backend)
    return kind(url, updated(kind.settings_type(), settings))
