"""Who may come in, what they may do, and from which address they come."""

import enum
import hmac
import ipaddress
import re
import socket
import time
from collections.abc import Sequence

from aiohttp import web

from sharecam_ros.web.protocol import Rejection
from sharecam_ros.web.settings import WebSettings

__all__ = ["Access", "Role", "TokenCheck"]

_Address = ipaddress.IPv4Address | ipaddress.IPv6Address

_FREE_GUESSES = 10
_GUESS_SEC = 10.0  # After the free guesses, an address gets one in this time.
_MAX_GUESSERS = 100_000  # Past this, the oldest is forgotten.
_AUTHORITY = re.compile(r"(?:\[(.+)\]|([^:]*?)\.?)(?::(\d{1,5}))?", re.ASCII)


class Role(enum.Enum):
    """What a visitor may do."""

    NONE = enum.auto()
    WATCH = enum.auto()
    VOTE = enum.auto()


class TokenCheck:
    """Compares tokens with secrets, and slows down an address that guesses."""

    def __init__(self, secrets: Sequence[str]) -> None:
        self._secrets = [secret for secret in secrets if secret]
        # For each address: when its wrong guesses are forgotten, and the last of them.
        self._guessers: dict[str, tuple[float, int]] = {}

    def match(self, token: str, address: str) -> str | None:
        """Return the secret that equals `token`, if any. Raise a Rejection after many guesses."""
        now = time.monotonic()
        if len(self._guessers) > _MAX_GUESSERS:
            del self._guessers[next(iter(self._guessers))]
        forgotten_at, last_guess = self._guessers.get(address, (now, 0))
        if forgotten_at - now > (_FREE_GUESSES - 1) * _GUESS_SEC:
            raise Rejection("too_many_guesses", f"Too many wrong tokens. Wait {_GUESS_SEC:g} s.")
        for secret in self._secrets:
            if hmac.compare_digest(token.encode(errors="replace"), secret.encode()):
                return secret
        if hash(token) != last_guess:  # An open page repeats a token that has been replaced.
            self._guessers[address] = (max(forgotten_at, now) + _GUESS_SEC, hash(token))
        return None


class Access:
    """Reads the headers of a request."""

    def __init__(self, settings: WebSettings) -> None:
        machine = socket.gethostname().lower()
        self._settings = settings
        self._public_sites = {_site(name) for name in settings.allowed_hosts}
        self._names = {"localhost", machine, f"{machine}.local", settings.host.lower()}
        self._names |= {name for name, _ in self._public_sites}
        self._proxies = [ipaddress.ip_network(n, strict=False) for n in settings.trusted_proxies]
        self._tokens = TokenCheck([settings.token, settings.watch_token])

    def objection(self, request: web.Request) -> str | None:
        """Say why the request's Host or Origin is not ours, or return None if both are."""
        name, port = _site(request.headers.get("Host", ""))
        # DNS rebinding needs a name that a stranger controls, so any IP address is safe.
        if name not in self._names and _address(name) is None:
            return f"Host {name[:80]!a} is not in the allowed_hosts parameter"
        if (origin := request.headers.get("Origin")) is None:
            return None
        scheme, _, authority = origin.lower().partition("://")
        usual_port = 443 if scheme == "https" else 80
        ours = {(name, port)}
        # A proxy may have put its own idea of our address in Host. A page cannot set this header.
        forwarded = _site(request.headers.get("X-Forwarded-Host", "").partition(",")[0])
        if forwarded[0] in self._names:
            ours.add(forwarded)
        if port is None or name not in {public for public, _ in self._public_sites}:
            ours |= self._public_sites
        if _site(authority, usual_port) in {(n, p or usual_port) for n, p in ours}:
            return None
        return f"Origin {authority[:80]!a} is not this page's, nor in the allowed_hosts parameter"

    def role(self, request: web.Request) -> Role:
        """Return what the request's token allows. Raise a Rejection after many wrong ones."""
        if not self._settings.token:
            return Role.VOTE
        bearer = re.sub(r"(?i)^(bearer\s+|basic\s.*)", "", request.headers.get("Authorization", ""))
        if not (token := request.query.get("token", bearer)):
            return Role.WATCH if self._settings.anyone_may_watch else Role.NONE
        secret = self._tokens.match(token, self.address(request))
        return {self._settings.token: Role.VOTE, None: Role.NONE}.get(secret, Role.WATCH)

    def address(self, request: web.Request) -> str:
        """Return the address that the visitor's votes and guesses count against."""
        address = _address(request.remote or "")
        # Each proxy appends its peer, so only the hops right of the first stranger are honest.
        listed = ",".join(request.headers.getall("X-Forwarded-For", ()))
        hops = listed.split(",") if listed else [hop.get("for", "") for hop in request.forwarded]
        while hops and address and any(address in proxy for proxy in self._proxies):
            hop = hops.pop().strip(' \t"')
            if not (earlier := _address(hop) or _address(_site(hop)[0])):
                break
            address = earlier
        if isinstance(address, ipaddress.IPv6Address):  # One subscriber has a whole /64.
            return str(ipaddress.IPv6Network((int(address), 64), strict=False))
        return str(address)


def _site(authority: str, usual_port: int | None = None) -> tuple[str, int | None]:
    """Split NAME, NAME:PORT or [ADDRESS]:PORT."""
    if not (parts := _AUTHORITY.fullmatch(authority.strip().lower())):
        return authority, None
    return parts[1] or parts[2], int(parts[3]) if parts[3] else usual_port


def _address(text: str) -> _Address | None:
    try:
        address = ipaddress.ip_address(text)
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address
