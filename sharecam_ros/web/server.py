"""Runs the gateway and its HTTP server on a thread of their own."""

import asyncio
import errno
import logging
import os
import resource
import socket
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

import aiohttp
from aiohttp import web
from aiohttp.http import HttpProcessingError

from sharecam_ros.exceptions import InputError
from sharecam_ros.web.app import make_app
from sharecam_ros.web.gateway import Gateway
from sharecam_ros.web.outlet import Outlet
from sharecam_ros.web.settings import WebSettings

__all__ = ["WebServer"]

_T = TypeVar("_T")
_BACKLOG = 1024  # After a restart every page comes back within a second or two.
_SPARE_FILES = 1024  # For DDS, and for browsers that are still loading the page.
_SHUTDOWN: dict[str, Any] = {"shutdown_timeout": 1.0}
_OLD_AIOHTTP = aiohttp.__version__.startswith("3.8.")  # Ubuntu 22.04's: the site takes the timeout.


def _is_our_fault(record: logging.LogRecord) -> bool:
    """aiohttp logs a broken request with its first line, which may hold the token."""
    error = record.exc_info[1] if record.exc_info else None
    return not isinstance(error, HttpProcessingError | ConnectionError)


_LOGGER = logging.getLogger(__name__)
_LOGGER.addFilter(_is_our_fault)


class WebServer:
    """Listens from construction until `close()`. Reach the gateway through `call()`."""

    def __init__(self, settings: WebSettings, outlet: Outlet) -> None:
        listener = _listen(settings.host, settings.port)
        _allow_open_files(settings.max_connections + _SPARE_FILES, outlet.warn)
        host = f"[{settings.host}]" if ":" in settings.host else settings.host
        self.url = f"http://{host}:{listener.getsockname()[1]}{settings.path_prefix.rstrip('/')}/"
        self._stop = asyncio.Event()
        started: Future[tuple[asyncio.AbstractEventLoop, Gateway]] = Future()

        def run() -> None:
            try:
                asyncio.run(self._serve(settings, outlet, listener, started))
            except Exception as error:
                if started.done():
                    raise
                listener.close()
                started.set_exception(error)

        self._thread = threading.Thread(target=run, name="web", daemon=True)
        self._thread.start()
        self._loop, self.gateway = started.result()

    def call(self, function: Callable[[_T], None], argument: _T) -> None:
        """Have the server's thread call one of the gateway's methods."""
        self._loop.call_soon_threadsafe(function, argument)

    def close(self) -> None:
        if self._thread.is_alive():
            self._loop.call_soon_threadsafe(self._stop.set)
            self._thread.join()

    async def _serve(
        self,
        settings: WebSettings,
        outlet: Outlet,
        listener: socket.socket,
        started: "Future[tuple[asyncio.AbstractEventLoop, Gateway]]",
    ) -> None:
        gateway = Gateway(settings, outlet)
        runner = web.AppRunner(
            make_app(settings, gateway, outlet.warn),
            access_log=None,
            logger=_LOGGER,
            keepalive_timeout=10.0,
            **({} if _OLD_AIOHTTP else _SHUTDOWN),
        )
        await runner.setup()
        site = web.SockSite(
            runner, listener, backlog=_BACKLOG, **(_SHUTDOWN if _OLD_AIOHTTP else {})
        )
        await site.start()
        started.set_result((asyncio.get_running_loop(), gateway))
        await self._stop.wait()
        await site.stop()
        await gateway.close()
        await runner.cleanup()


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family, backlog=_BACKLOG)
    except OSError as error:
        number = error.errno or 0
        cause = os.strerror(number) if number > 0 else "unknown host"
        if number == errno.EADDRINUSE:
            cause = "the port is in use. Stop what holds it, or choose another port"
        raise InputError(f"cannot listen on {host}:{port}: {cause}") from None


def _allow_open_files(count: int, warn: Callable[[str], None]) -> None:
    """The usual soft limit of 1,024 open files is less than a thousand visitors need."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if hard != resource.RLIM_INFINITY and hard < count:
        warn(f"max_connections needs {count} open files, but the limit (ulimit -Hn) is {hard}")
        count = hard
    if soft != resource.RLIM_INFINITY and soft < count:
        resource.setrlimit(resource.RLIMIT_NOFILE, (count, hard))
