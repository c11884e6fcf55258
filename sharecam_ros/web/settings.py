"""The gateway's parameters."""

import ipaddress
import re
from dataclasses import dataclass

from sharecam_ros.exceptions import InputError
from sharecam_ros.settings import setting

__all__ = ["WebSettings"]


@dataclass(frozen=True)
class WebSettings:
    """The web node's parameters. Raises InputError for a value that cannot work."""

    host: str = setting("127.0.0.1", "Address to listen on; 0.0.0.0 is every IPv4 interface.")
    port: int = setting(8080, "TCP port to listen on; 0 picks a free one.", low=0, high=65535)
    panorama: str = setting(
        "",
        "Picture behind the rectangles: a panorama file, `builtin` for the simulator's scene, "
        "or empty for one that fills itself in from the video.",
    )
    token: str = setting("", "Secret that visitors must give; empty lets everyone in.")
    watch_token: str = setting("", "A second secret, which lets a visitor watch but not vote.")
    anyone_may_watch: bool = setting(False, "Let visitors without `token` watch, but not vote.")
    operator_token_file: str = setting(
        "", "File whose first line opens the operator's panel; empty: there is no panel."
    )
    places: str = setting(
        "", "File of named views and keep-out zones; empty: `places.yaml` in `state_folder`."
    )
    state_folder: str = setting(
        "",
        "Folder for what survives a restart; empty: `$ROS_HOME/sharecam/DOMAIN/NAMESPACE/NODE`.",
    )
    idle_timeout: float = setting(
        0.0, "Seconds after which a vote that was not changed expires; 0: never.", low=0.0
    )
    video_delay: float = setting(
        1.0,
        "Most seconds by which a picture may be older than its stamp. Masks allow for it.",
        low=0.0,
        high=10.0,
    )
    video_width: int = setting(
        960, "Wider pictures are scaled down to this for H.264, in pixels.", low=64, high=3840
    )
    video_kbps: int = setting(
        600, "Most kilobits a second of H.264 to each viewer; 0: JPEG only.", low=0, high=50_000
    )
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
        (),
        "Host names that visitors may use, besides IP addresses, localhost and this machine's. "
        "Add `:PORT` if a proxy listens on an unusual port and does not pass it on.",
    )
    embed_sites: tuple[str, ...] = setting(
        (), "Sites that may show the page in a frame, such as `https://www.example.org`."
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
            if not re.fullmatch(r"[\w.-]+(:\d+)?", name, re.ASCII):
                raise InputError(
                    f"allowed_hosts takes bare names like cam.example.org, not {name!r}"
                )
        for site in self.embed_sites:
            if not re.fullmatch(r"(https?://)?(\*\.)?[\w.-]+(:\d+)?/?", site, re.ASCII):
                raise InputError(f"embed_sites takes sites like https://example.org, not {site!r}")
        if (self.watch_token or self.anyone_may_watch) and self.token in ("", self.watch_token):
            raise InputError(
                "watch_token and anyone_may_watch need a different secret in token, "
                "or everyone could vote"
            )
        for network in self.trusted_proxies:
            try:
                ipaddress.ip_network(network, strict=False)
            except ValueError as error:
                raise InputError(f"trusted_proxies: {error}") from None
