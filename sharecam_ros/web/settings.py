"""The gateway's parameters."""

import ipaddress
import re
from dataclasses import dataclass

from sharecam_ros.exceptions import InputError
from sharecam_ros.settings import setting

__all__ = ["WebSettings"]


@dataclass(frozen=True)
class WebSettings:
    host: str = setting("127.0.0.1", "Address to listen on; 0.0.0.0 is every IPv4 interface.")
    port: int = setting(8080, "TCP port to listen on; 0 picks a free one.", low=0, high=65535)
    panorama: str = setting(
        "",
        "Picture behind the rectangles: a panorama file, `builtin` for the simulator's scene, "
        "or empty for a grid of degrees.",
    )
    token: str = setting("", "Secret that visitors must give; empty lets everyone in.")
    source: str = setting(
        "", "Source name on `user_rectangles`; empty makes one that no other gateway has."
    )
    lifetime: float = setting(
        3.0, "How long this gateway's votes outlive a crash, in seconds.", low=0.5, high=3600.0
    )
    max_rate: float = setting(
        30.0,
        "Most arrays published a second, Hz, unless a short `lifetime` needs more.",
        low=1.0,
        high=1000.0,
    )
    path_prefix: str = setting(
        "", "Path to serve under, such as `/camera`, for a proxy that does not strip it."
    )
    allowed_hosts: tuple[str, ...] = setting(
        (), "Host names that visitors may use, besides IP addresses, localhost and this machine's."
    )
    trusted_proxies: tuple[str, ...] = setting(
        (), "Addresses or networks of reverse proxies whose X-Forwarded-For header is believed."
    )
    max_connections: int = setting(2000, "Most visitors connected at once.", low=1, high=100_000)
    max_voters_per_address: int = setting(
        20, "Most rectangles from one IPv4 address or IPv6 /64 network.", low=1, high=100_000
    )

    def __post_init__(self) -> None:
        if not self.host:
            raise InputError("host is empty: give an address, or 0.0.0.0 for every interface")
        if not re.fullmatch(r"(/[\w~-][\w.~-]*)*/?", self.path_prefix, re.ASCII):
            raise InputError(f"path_prefix must be a path like /camera, not {self.path_prefix!r}")
        for name in self.allowed_hosts:
            if not re.fullmatch(r"[\w.-]+", name, re.ASCII):
                raise InputError(
                    f"allowed_hosts takes bare names like cam.example.org, not {name!r}"
                )
        for network in self.trusted_proxies:
            try:
                ipaddress.ip_network(network, strict=False)
            except ValueError as error:
                raise InputError(f"trusted_proxies: {error}") from None
