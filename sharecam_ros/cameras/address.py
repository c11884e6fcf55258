"""A camera's URL, and its login, which is kept apart so that no message can show it."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import SplitResult, unquote, urlsplit

from sharecam_ros.cameras.settings import CameraSettings
from sharecam_ros.exceptions import InputError
from sharecam_ros.redaction import redact

__all__ = ["Login", "find_login", "split_url"]

# Up to the last @, since users paste passwords that hold @, / or # without escaping them.
_LOGIN = re.compile(r"(?<=://)([^:/]*)(?::(.*))?@", re.DOTALL)
_MAX_PASSWORD_BYTES = 4096


@dataclass(frozen=True)
class Login:
    """A user name and a password. Either may be empty."""

    username: str = ""
    password: str = field(default="", repr=False)


def split_url(url: str) -> tuple[SplitResult, Login]:
    """Return a URL's parts without its login, and the login. Raise InputError if it is no URL."""
    login = Login()
    if match := _LOGIN.search(url):
        password = "" if match[2] == "***" else match[2] or ""  # As in a dump of the parameters.
        login = Login(unquote(match[1]), unquote(password))
        url = url[: match.start()] + url[match.end() :]
    try:
        parts = urlsplit(url.strip())
        _ = parts.port
    except ValueError:  # Its text is not shown: in onvif://admin:secret, the port is a password.
        shown = redact(re.sub(r"(://[^:/]*:).*", r"\1...", url, flags=re.DOTALL))
        raise InputError(f"{shown!r} is not a URL: write SCHEME://HOST or HOST:PORT") from None
    return parts, login


def find_login(in_url: Login, settings: CameraSettings) -> Login:
    """Take the password from `password_file`, or else the URL, or else SHARECAM_PASSWORD."""
    password = in_url.password or os.environ.get("SHARECAM_PASSWORD", "")
    if settings.password_file:
        try:
            with Path(settings.password_file).expanduser().open("rb") as file:
                password = file.readline(_MAX_PASSWORD_BYTES).decode("utf-8-sig").rstrip("\r\n")
        except (OSError, UnicodeError) as error:
            cause = getattr(error, "strerror", "it is not UTF-8 text")
            raise InputError(
                f"cannot read the password_file {settings.password_file}: {cause}"
            ) from None
    return Login(settings.username or in_url.username, password)
