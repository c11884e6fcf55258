"""Cameras that speak HTTP, for the tests of ONVIF and VAPIX."""

import contextlib
import re
import socketserver
import threading
from urllib.parse import quote

from sharecam_ros.cameras import Supervisor, open_backend
from sharecam_ros.cameras.probe import probe
from support.contract import Bench

PASSWORD = "s3cr@t:/pä&ss"
ACCOUNT = {"username": "operator", "password": PASSWORD}


def with_login(url, password=PASSWORD):
    return url.replace("://", f"://operator:{quote(password, safe='')}@")


def logged_in(simulator, settings=(), **options):
    """A rig for the contract suite: a simulator with an account, and a back end that has it."""

    @contextlib.contextmanager
    def rig(**more):
        with simulator(**ACCOUNT, **options) as camera:
            yield camera, open_backend(with_login(camera.url), **dict(settings), **more)

    return rig


def probed(camera, password=PASSWORD, **settings):
    return probe(open_backend(with_login(camera.url, password), **settings))


@contextlib.contextmanager
def driven(camera, **settings):
    """A Bench whose driver is ready."""
    with Supervisor(open_backend(with_login(camera.url), **settings)) as driver:
        bench = Bench(camera, driver, 0.01)
        bench.ready()
        yield bench


def edit_replies(camera, edits):
    """Replace regular expressions in the simulator's replies. Return a list of its requests."""
    answer, requests = camera.answer, []

    def edited(path, body, logged_in):
        requests.append(path + body)
        served = answer(path, body, logged_in)
        for pattern, replacement in edits.items():
            served = served._replace(text=re.sub(pattern, replacement, served.text, flags=re.S))
        return served

    camera.answer = edited
    return requests


@contextlib.contextmanager
def raw_server(reply):
    """A server that writes the pieces of `reply(request)`. It has `address` and `requests`."""

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            server.requests.append(request := self.request.recv(1 << 16))
            with contextlib.suppress(OSError):
                for piece in reply(request):
                    self.request.sendall(piece)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.address = [], f"127.0.0.1:{server.server_address[1]}"
        threading.Thread(target=server.serve_forever, args=(0.02,)).start()
        try:
            yield server
        finally:
            server.shutdown()
