"""Finds out whether an RTSP server redirects, since an old FFmpeg would take the login along."""

import socket
from contextlib import suppress
from http.client import HTTPException, parse_headers
from urllib.parse import SplitResult

from sharecam_ros.cameras.address import Login
from sharecam_ros.cameras.http.authentication import choose_challenge

__all__ = ["redirects"]

_TIMEOUT_SEC = 3.0


def redirects(url: SplitResult, login: Login) -> bool:
    """Ask what FFmpeg asks first. Any other fault is left for FFmpeg to find and name."""
    address, target, challenge = (url.hostname, url.port or 554), url.geturl(), None
    with (
        suppress(OSError, HTTPException),
        socket.create_connection(address, _TIMEOUT_SEC) as link,
        link.makefile("rb") as replies,
    ):
        methods = ["OPTIONS", "DESCRIBE"]
        for number, method in enumerate(methods, 1):
            lines = [f"{method} {target} RTSP/1.0", f"CSeq: {number}"]
            if challenge:
                lines.append(f"Authorization: {challenge.answer(login, method, target)}")
            link.sendall("\r\n".join([*lines, "", ""]).encode())
            status, headers = replies.readline(200).partition(b" ")[2], parse_headers(replies)
            if status.startswith(b"3"):
                return True
            if status.startswith(b"401"):
                if challenge:
                    break
                challenge = choose_challenge(", ".join(headers.get_all("WWW-Authenticate", [])))
                if challenge:
                    methods.insert(number, method)
    return False
