"""Finds an ONVIF camera's services, the profile to steer, and its video."""

import contextlib
import re
from typing import NamedTuple
from urllib.parse import urlsplit
from xml.etree.ElementTree import Element
from xml.sax.saxutils import escape

from sharecam_ros.cameras.errors import CameraError
from sharecam_ros.cameras.http.backend import aspect_ratio
from sharecam_ros.cameras.onvif.session import Session
from sharecam_ros.cameras.onvif.soap import NAMESPACES, text_at

__all__ = ["Profile", "find_profile", "find_services", "find_video"]

# For Media and for Media2: the arguments of GetProfiles, and those of GetStreamUri.
_PROFILES = {"trt": "", "tr2": "<tr2:Type>All</tr2:Type>"}
_STREAM = {
    "trt": "<trt:StreamSetup><tt:Stream>RTP-Unicast</tt:Stream>"
    "<tt:Transport><tt:Protocol>RTSP</tt:Protocol></tt:Transport></trt:StreamSetup>",
    "tr2": "<tr2:Protocol>RTSP</tr2:Protocol>",
}
_URL = re.compile(r"(\w+)://(?:[^/\s]*@)?([^/?\s]*)(\S*)")


class Profile(NamedTuple):
    """A media profile: one video stream, and the PTZ configuration that goes with it."""

    service: str
    """The prefix of the service that lists it."""
    token: str
    name: str
    ptz: Element
    aspect_ratio: float


def find_services(session: Session) -> str:
    """Fill in the session's paths. Return the host and port by which the camera knows itself.

    Only paths are used. Behind NAT the camera's own address cannot be reached, and the login
    must not go there.
    """
    body = session.first(
        ("tds:GetServices", "<tds:IncludeCapability>false</tds:IncludeCapability>"),
        ("tds:GetCapabilities", "<tds:Category>All</tds:Category>"),
    )
    if body is None:
        raise CameraError(
            f"{session.http.origin}{session.paths['tds']} is no ONVIF service: check the port "
            "(80, 8000, 2020 and 8899 are common), and that ONVIF is enabled in the camera"
        )
    listed = {text_at(s, "Namespace"): text_at(s, "XAddr") for s in body.iter("Service")}
    found = {
        prefix: _URL.match(listed.get(NAMESPACES[prefix]) or text_at(body, f".//{name}/XAddr"))
        for prefix, name in (("tptz", "PTZ"), ("trt", "Media"), ("tr2", "Media2"))
    }
    if not found["tptz"]:
        raise CameraError(
            f"{session.http.origin} has no ONVIF PTZ service: enable PTZ in the camera, or use "
            "digital: for a fixed camera"
        )
    paths = {prefix: "/" + url[3].removeprefix("/") for prefix, url in found.items() if url}
    session.paths = {"tds": session.paths["tds"], **paths}
    return found["tptz"][2]


def find_profile(session: Session, wanted: str) -> Profile:
    """The profile with this name or token, or else the first that has a PTZ configuration."""
    others = []
    for service in (service for service in _PROFILES if service in session.paths):
        body = session.first((f"{service}:GetProfiles", _PROFILES[service]))
        for element in [] if body is None else body.iter("Profiles"):
            token, name = element.get("token", ""), text_at(element, "Name")
            for ptz in element.findall("PTZConfiguration") + element.findall("Configurations/PTZ"):
                if wanted in ("", token, name):
                    return Profile(service, token, name or token, ptz, _aspect_ratio(element))
                others.append(name or token)
    if others:
        names = session.http.shown(", ".join(dict.fromkeys(others)))
        raise CameraError(
            f"the camera has no PTZ profile {wanted!r}: set profile to one of {names}"
        )
    raise CameraError(
        f"no media profile of {session.http.origin} has a PTZ configuration: add one in the "
        "camera's ONVIF settings"
    )


def find_video(session: Session, profile: Profile, own_address: str) -> str:
    """The URL of the profile's stream, on the host that the user named. Empty if there is none."""
    service = profile.service
    token = f"<{service}:ProfileToken>{escape(profile.token)}</{service}:ProfileToken>"
    body = session.first((f"{service}:GetStreamUri", _STREAM[service] + token))
    if url := _URL.match(text_at(body, ".//Uri")):
        scheme, address, rest = url[1].lower(), url[2], url[3]
        if scheme in ("http", "https") and address == own_address:
            return session.http.origin + rest
        if scheme in ("rtsp", "rtsps", "http", "https"):
            with contextlib.suppress(ValueError):
                return f"{scheme}://{session.http.authority(urlsplit('//' + address).port)}{rest}"
    return ""


def _aspect_ratio(profile: Element) -> float:
    """The source's shape comes first, since a small stream is often squeezed to 4:3."""
    sizes = [(bounds.get("width"), bounds.get("height")) for bounds in profile.iter("Bounds")]
    sizes += [(text_at(r, "Width"), text_at(r, "Height")) for r in profile.iter("Resolution")]
    return aspect_ratio(sizes)
