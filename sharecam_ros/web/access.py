"""Who may come in, and from which address they come."""

import hmac
import ipaddress
import socket
from urllib.parse import urlsplit

from aiohttp import web

from sharecam_ros.web.settings import WebSettings

__all__ = ["Access"]

_Address = ipaddress.IPv4Address | ipaddress.IPv6Address


class Access:
    def __init__(self, settings: WebSettings) -> None:
        machine = socket.gethostname().lower()
        self._public_names = {name.lower() for name in settings.allowed_hosts}
        self._own_names = {"localhost", machine, f"{machine}.local", settings.host.lower()}
        self._proxies = [ipaddress.ip_network(n, strict=False) for n in settings.trusted_proxies]
        self._token = settings.token

    def objection(self, request: web.Request) -> str | None:
        """Say why the request's Host or Origin is not ours, or return None if both are."""
        host = request.headers.get("Host", "")
        name = _host_name(f"//{host}")
        # DNS rebinding needs a name that a stranger controls, so any IP address is safe.
        if name not in self._own_names | self._public_names and _address(name) is None:
            return f"Host {name[:80]!a} is not in the allowed_hosts parameter"
        origin = request.headers.get("Origin")
        if origin is None or origin.lower().partition("://")[2] == host.lower():
            return None
        name = _host_name(origin)
        if name in self._public_names:  # A proxy may have replaced Host with our own address.
            return None
        return f"Origin {name[:80]!a} is not this page's, nor in the allowed_hosts parameter"

    def has_token(self, request: web.Request) -> bool:
        if not self._token:
            return True
        bearer = request.headers.get("Authorization", "").removeprefix("Bearer ")
        given = request.query.get("token", bearer)
        return hmac.compare_digest(given.encode(errors="replace"), self._token.encode())

    def address(self, request: web.Request) -> str:
        """The address that the visitor's vote counts against."""
        address = _address(request.remote or "")
        # Each proxy appends its peer, so only the hops right of the first stranger are honest.
        hops = ",".join(request.headers.getall("X-Forwarded-For", ())).split(",")
        while hops and address and any(address in proxy for proxy in self._proxies):
            earlier = _address(hops.pop().strip())
            if earlier is None:
                break
            address = earlier
        if isinstance(address, ipaddress.IPv6Address):  # One subscriber has a whole /64.
            return str(ipaddress.IPv6Network((int(address), 64), strict=False))
        return str(address)


def _host_name(url: str) -> str:
    try:
        return urlsplit(url).hostname or ""
    except ValueError:
        return ""


def _address(text: str) -> _Address | None:
    try:
        address = ipaddress.ip_address(text)
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address
