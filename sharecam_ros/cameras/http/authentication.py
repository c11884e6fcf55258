"""HTTP's digest (RFC 7616) and basic (RFC 7617) logins."""

import base64
import hashlib
import itertools
import re
import secrets
from collections.abc import Mapping

from sharecam_ros.cameras.address import Login

__all__ = ["Challenge", "choose_challenge", "digest_response", "parse_schemes"]

_HASHES = {"MD5": "md5", "SHA-256": "sha256", "SHA-512-256": "sha512_256"}
_ITEM = re.compile(r'([\w-]+)(?:\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^,\s]*)))?')


def parse_schemes(header: str) -> list[tuple[str, dict[str, str]]]:
    """Split a WWW-Authenticate or Authorization header into schemes and their parameters."""
    schemes: list[tuple[str, dict[str, str]]] = []
    for item in _ITEM.finditer(re.sub(r"[\x00-\x1f]", " ", header)):
        name, quoted, bare = item.groups()
        if quoted is None and bare is None:
            schemes.append((name.lower(), {}))
        elif schemes:
            schemes[-1][1][name.lower()] = bare or re.sub(r"\\(.)", r"\1", quoted or "")
    return schemes


def digest_response(fields: Mapping[str, str], method: str, password: str) -> str:
    """The proof of the password, for the other fields of an Authorization header."""
    algorithm = fields.get("algorithm", "MD5").upper()

    def hashed(*parts: str) -> str:
        data = ":".join(parts).encode("latin-1")
        name = _HASHES[algorithm.removesuffix("-SESS")]
        return hashlib.new(name, data, usedforsecurity=False).hexdigest()

    secret = hashed(fields["username"], fields["realm"], _as_header(password))
    if algorithm.endswith("-SESS"):
        secret = hashed(secret, fields["nonce"], fields.get("cnonce", ""))
    counter = [fields[name] for name in ("nc", "cnonce", "qop")] if "qop" in fields else []
    return hashed(secret, fields["nonce"], *counter, hashed(method, fields["uri"]))


class Challenge:
    """A camera's demand for a login. It is kept, so that a request needs only one exchange."""

    def __init__(self, scheme: str, fields: Mapping[str, str]) -> None:
        self.scheme, self._fields = scheme, fields
        self._uses = itertools.count(1)

    def answer(self, login: Login, method: str, path: str) -> str:
        """The value of the Authorization header for one request."""
        if self.scheme == "basic":
            pair = _as_header(f"{login.username}:{login.password}").encode("latin-1")
            return f"Basic {base64.b64encode(pair).decode()}"
        fields = {"username": _as_header(login.username), "realm": "", "nonce": "", "uri": path}
        echoed = ("realm", "nonce", "opaque", "algorithm")
        fields |= {name: self._fields[name] for name in echoed if name in self._fields}
        if "qop" in self._fields:
            fields |= {"qop": "auth", "nc": f"{next(self._uses):08x}"}
            fields["cnonce"] = secrets.token_hex(8)
        fields["response"] = digest_response(fields, method, login.password)
        return "Digest " + ", ".join(
            f"{name}={value if name in ('algorithm', 'qop', 'nc') else _quoted(value)}"
            for name, value in fields.items()
        )


def choose_challenge(header: str) -> Challenge | None:
    """The first digest login that we can do, or else the basic one, if either is offered."""
    offered = parse_schemes(header)
    for scheme, fields in offered:
        algorithm = fields.get("algorithm", "MD5").upper().removesuffix("-SESS")
        protections = re.split(r"[,\s]+", fields.get("qop", "auth").lower())
        if scheme == "digest" and algorithm in _HASHES and "auth" in protections:
            return Challenge(scheme, fields)
    return Challenge("basic", {}) if "basic" in dict(offered) else None


def _as_header(text: str) -> str:
    """UTF-8, with one character for each byte, as Python holds a header."""
    return text.encode(errors="surrogateescape").decode("latin-1")


def _quoted(value: str) -> str:
    return '"' + re.sub(r'(["\\])', r"\\\1", re.sub(r"[\r\n]", " ", value)) + '"'
