"""Keeps the passwords in URLs out of logs, errors, parameters and pages."""

import argparse
import re
from typing import NoReturn

__all__ = ["RedactingParser", "redact"]

# Up to the last @, since users paste passwords that hold @, /, # or spaces without escaping them.
# After a space that must be the first @, and what is before the space must not look like a port.
_IN_LOGIN = re.compile(r"(://[^\s:/]*:)(?:\S*|(?!\d+\b)[^\n@'\"]{1,64})@")
# Some cameras take the login in a query or a path: ?user=admin&password=secret.
_IN_QUERY = re.compile(
    r"([?&;/_](?:login)?(?:password|passphrase|passwd|pass|pas|pwd)=)[^&\s]*", re.IGNORECASE
)
# A URL whose scheme was forgotten or mistyped, as the whole text: admin:secret@camera.
_BARE_LOGIN = re.compile(r"^(\s*\w[^\s:]*:)\S.*@")


def redact(text: str) -> str:
    """Return `text` with *** in place of the password of each URL in it."""
    if "://" not in text:
        return _BARE_LOGIN.sub(r"\1***@", text)
    return _IN_QUERY.sub(r"\1***", _IN_LOGIN.sub(r"\1***@", text))


class RedactingParser(argparse.ArgumentParser):
    """A usage error quotes the argument that was misplaced, which may be a camera's URL."""

    def error(self, message: str) -> NoReturn:
        super().error(redact(message))
